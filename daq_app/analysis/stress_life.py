"""The life that an S-N curve gives a test's plan, before any load is applied."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from daq_app.analysis.notch_life import block_loops
from daq_app.analysis.notch_model import notch_factor
from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.loading.plan import Plan, Stretch
from daq_app.mechanics.block_life import LONGEST_CYCLES, block_life
from daq_app.mechanics.stress_life import DamageRule, Played, Rule, SNCurve, Wear, fill_factor
from daq_app.setup import FatigueTest
from daq_app.setup.messages import problem

_MEAN_SHARE_TO_WARN = 0.1


@dataclass(frozen=True)
class StressLife:
    blocks: float
    """After the `first` steps; 0 if the specimen fails during them, inf if it never does."""
    cycles: float
    """With those of the `first` steps."""
    fill_factor: float
    peak_amplitude_MPa: float
    """The block's largest, with the notch factor."""
    notch_factor: float
    warnings: tuple[str, ...]


def stress_life(test: FatigueTest, plan: Plan) -> StressLife | None:
    """None for a specimen that starts cracked, or unless `damage` works from an S-N curve.

    Raises InputError, naming the key, if a property is missing.
    """
    planned = planned_wear(test, plan)
    if planned is None:
        return None
    block = planned.block
    return StressLife(
        blocks=max(planned.cycles - planned.first.cycles, 0.0) / block.cycles,
        cycles=planned.cycles,
        fill_factor=fill_factor(block.amplitude_MPa, block.count),
        peak_amplitude_MPa=float(block.amplitude_MPa.max()),
        notch_factor=notch_factor(test),
        warnings=planned.warnings,
    )


@dataclass(frozen=True)
class Spectrum:
    """The rainflow loops of some steps, in closing order. A row stands for `count` equal loops."""

    amplitude_MPa: Floats
    mean_MPa: Floats
    count: Floats
    end_cycle: Floats
    cycles: float

    def after(self, cycle: float) -> "Spectrum":
        """The loops still to close."""
        ahead = self.end_cycle > cycle
        end_cycle = self.end_cycle[ahead] - cycle
        count = np.minimum(self.count[ahead], np.ceil(end_cycle))
        return Spectrum(self.amplitude_MPa[ahead], self.mean_MPa[ahead], count, end_cycle, max(self.cycles - cycle, 0))

    def cycles_to_failure(self, played: Played) -> float:
        row = played.failed_row
        return max(float(self.end_cycle[row] - self.count[row]) + played.failed_after, 0.0)


class PlannedWear:
    """A rule, and the course that its damage takes under a plan. `cycles` is the whole life."""

    def __init__(self, test: FatigueTest, plan: Plan, rule: DamageRule, MPa_per_N: float) -> None:
        self.rule, self.MPa_per_N = rule, MPa_per_N
        self.first = _spectrum(test, plan.first, MPa_per_N)
        self.block = block = _spectrum(test, plan.block, MPa_per_N)
        start = rule.play(Wear(), self.first.amplitude_MPa, self.first.count)
        self._life = life = block_life(rule, start.wear, block.amplitude_MPa, block.count)
        self._block_cycles = math.inf
        if life.last is not None:
            self._block_cycles = float(life.blocks[-1]) * block.cycles + block.cycles_to_failure(life.last)
        self.cycles = self.first.cycles_to_failure(start) if start.failed else self.first.cycles + self._block_cycles
        self.warnings = tuple(self._warnings(plan))

    def cycles_left(self, wear: Wear, place: float) -> float:
        """From a place in the plan: cycles since the start of the first block, negative during `first`."""
        block, cycles = self.block, 0.0
        rest = self.first.after(self.first.cycles + place) if place < 0 else block.after(place % block.cycles)
        for spectrum in (rest, block):
            played = self.rule.play(wear, spectrum.amplitude_MPa, spectrum.count)
            if played.failed:
                return cycles + spectrum.cycles_to_failure(played)
            wear, cycles = played.wear, cycles + spectrum.cycles
        blocks_spent = float(np.interp(wear.damage, self._life.damage, self._life.blocks))
        return cycles + self._block_cycles - blocks_spent * block.cycles

    def _warnings(self, plan: Plan) -> Iterator[str]:
        rule, curve, block = self.rule, self.rule.curve, self.block
        amplitude_MPa = np.concatenate([self.first.amplitude_MPa, block.amplitude_MPa, block.amplitude_MPa[:1]])
        mean_MPa = np.abs(np.concatenate([self.first.mean_MPa, block.mean_MPa])).max()
        recovers = rule.name == "damage-lines" and rule.recovery > 0
        if math.isinf(self.cycles):
            healing = "recovery heals all that a block does, or " if recovers else ""
            yield f"The life is unbounded: {healing}the S-N curve gives more than {LONGEST_CYCLES:.0e} cycles."
        strength_MPa = min(rule.strength_MPa, curve.upper_intercept_MPa)
        if (peak_MPa := plan.largest_force_N * self.MPa_per_N) >= strength_MPa:
            yield (
                f"The stress reaches {peak_MPa:.4g} MPa, and the material's strength is {strength_MPa:.4g} MPa: "
                "the specimen may break at that peak."
            )
        if mean_MPa > _MEAN_SHARE_TO_WARN * amplitude_MPa.max():
            yield (
                f"The mean stress reaches {mean_MPa:.3g} MPa, and the stress-life rules use the amplitude only. "
                "The life holds only if the S-N curve was measured at a like stress ratio."
            )
        if recovers:
            yield "models.recovery is reconstructed and experimental. Compare recovery = 0."
        mixed = (amplitude_MPa > curve.knee_MPa) & (amplitude_MPa < curve.lower_intercept_MPa)
        if rule.name == "damage-lines" and (mixed[1:] & (amplitude_MPa[:-1] <= curve.knee_MPa)).any():
            yield (
                f"The load steps from below the knee into the mixed region, {curve.knee_MPa:.4g} to "
                f"{curve.lower_intercept_MPa:.4g} MPa, where the damage lines are reconstructed. "
                'Compare damage = "miner".'
            )


def planned_wear(test: FatigueTest, plan: Plan) -> PlannedWear | None:
    """None, or InputError, as for `stress_life`."""
    material, models, nominal = test.material, test.models, test.specimen.stress_per_force_MPa_per_N
    if test.specimen.precracked or not models.by_stress_life:
        return None
    if material.stress_life is None or nominal is None:
        key = "specimen.nominal_stress_per_force" if material.stress_life else "material.stress_life"
        raise InputError(problem(test.source, key, f'is missing, and damage = "{models.damage}" needs it'))
    upper, lower = material.stress_life.lines[0], material.stress_life.lines[-1]
    curve = SNCurve(upper.intercept_MPa, upper.slope_MPa, lower.intercept_MPa, lower.slope_MPa)
    strength_MPa = material.tensile_strength_MPa or upper.intercept_MPa
    rule = DamageRule(cast(Rule, models.damage), curve, strength_MPa, models.recovery)
    return PlannedWear(test, plan, rule, notch_factor(test) * nominal)


def _spectrum(test: FatigueTest, stretches: tuple[Stretch, ...], MPa_per_N: float) -> Spectrum:
    """Counted as if repeated, so that the largest loop closes too."""
    if not stretches:
        return Spectrum(np.empty(0), np.empty(0), np.empty(0), np.empty(0), 0.0)
    plan = Plan((), stretches, ())
    loops = block_loops(test, plan)
    max_MPa, min_MPa = loops.force_max_N * MPa_per_N, loops.force_min_N * MPa_per_N
    return Spectrum((max_MPa - min_MPa) / 2, (max_MPa + min_MPa) / 2, loops.count, loops.cycle, plan.cycles_per_block)

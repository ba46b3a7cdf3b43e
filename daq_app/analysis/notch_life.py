"""The loops that a test's plan will make, their damage and the life to initiation, before any load is applied."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.loops import LoopAnalysis
from daq_app.analysis.notch_model import notch_factor
from daq_app.arrays import Floats, Rows
from daq_app.errors import InputError
from daq_app.loading.plan import Plan, Stretch
from daq_app.setup import FatigueTest
from daq_app.setup.fatigue_test import NEUBER_AGREEMENT_LIMIT
from daq_app.setup.messages import problem, refuse

_SETTLED_PASS = 3
"""Whatever came before, a repeated sequence closes the same loops in this pass as in every later one."""
_LEAST_SHARE_TO_WARN = 0.1


@dataclass(frozen=True)
class BlockLoops:
    """The closed loops of one block in steady state, in closing order. A row stands for `count` equal loops."""

    force_max_N: Floats
    force_min_N: Floats
    count: Floats
    strain_range_neuber: Floats
    damage: Floats
    """Of one loop of the row; NaN without notch data."""
    cycle: Floats
    """The cycles of the block that have been played when the row's last loop closes."""
    first_damage: float
    """Of the `first` steps, from zero force, with the loops that they leave open as halves."""


@dataclass(frozen=True)
class InitiationLife:
    blocks: float
    """After the `first` steps; 0 if the crack starts during them, inf if it never does."""
    cycles: float
    """With those of the `first` steps."""
    notch_factor: float
    damage_per_block: float
    """In steady state."""
    first_damage: float
    warnings: tuple[str, ...]


def initiation_life(test: FatigueTest, plan: Plan) -> InitiationLife | None:
    """The life to a damage sum of 1. None for a specimen that starts cracked, or if `damage` works from an S-N curve.

    Raises InputError, naming the keys, if a property is missing.
    """
    specimen, material = test.specimen, test.material
    if specimen.precracked or test.models.by_stress_life:
        return None
    needed = {"modulus": material.modulus_MPa, "cyclic": material.cyclic, "strain_life": material.strain_life}
    cause = "is missing, and the life to initiation needs it"
    refuse(problem(test.source, f"material.{key}", cause) for key, value in needed.items() if value is None)
    if specimen.stress_per_force_MPa_per_N is None:
        raise InputError(problem(test.source, "specimen.nominal_stress_per_force", cause))

    loops = block_loops(test, plan)
    per_block = float(loops.damage @ loops.count)
    # The first block is followed on its own: until its peak has passed, the mean stresses are not yet the steady ones.
    opening = plan.first + plan.block
    ends, done = _step_ends(opening), _damage_by_step(test, opening)
    if done[-1] >= 1:
        cycles = float(np.interp(1, done, ends))
    elif per_block > 0 and math.isfinite(steady := (1 - float(done[-1])) / per_block):
        whole, share = divmod(steady, 1)
        cycles = float(ends[-1]) + whole * plan.cycles_per_block + _cycles_to_share(share, loops, plan.block)
    else:
        cycles = math.inf
    blocks = max(cycles - float(ends[len(plan.first)]), 0.0) / plan.cycles_per_block
    warnings = tuple(_warnings(test, plan, loops))
    return InitiationLife(blocks, cycles, notch_factor(test), per_block, loops.first_damage, warnings)


def block_loops(test: FatigueTest, plan: Plan) -> BlockLoops:
    """The `first` steps are played before it, so that an overload among them sets its mean stresses."""
    first_N, _, _ = _shorten(plan.first)
    block_N, weights, cycles = _shorten(plan.block)

    analysis = LoopAnalysis(test, tolerance=0.0)
    _play(analysis, np.concatenate([[0.0], first_N, np.tile(block_N, _SETTLED_PASS - 1)]))
    loops = _play(analysis, block_N)
    closed_at = loops["cycle"]
    return BlockLoops(
        force_max_N=loops["force_max_N"],
        force_min_N=loops["force_min_N"],
        count=weights[closed_at],
        strain_range_neuber=loops["strain_range_neuber"],
        damage=loops["damage"],
        cycle=cycles[closed_at],
        first_damage=float(_damage_by_step(test, plan.first)[-1]),
    )


def _damage_by_step(test: FatigueTest, stretches: tuple[Stretch, ...]) -> Floats:
    """The sum before the first step and after each, from a virgin notch, with the loops then open as halves."""
    analysis = LoopAnalysis(test, tolerance=0.0)
    _play(analysis, np.zeros(1))
    closed, sums = 0.0, [0.0]
    for stretch in stretches:
        levels_N, weights, _ = _shorten((stretch,))
        loops = _play(analysis, levels_N)
        closed += float(loops["damage"] @ weights[loops["cycle"]])
        state = analysis.state()
        sums.append(closed + analysis.finish()["damage"].sum())
        analysis.restore(state)
    return np.maximum.accumulate(sums)


def _step_ends(stretches: tuple[Stretch, ...]) -> Floats:
    return np.cumsum([0.0, *(stretch.cycles for stretch in stretches)])


def _cycles_to_share(share: float, loops: BlockLoops, stretches: tuple[Stretch, ...]) -> float:
    """Until that share of a block's damage is done. The steps come in order, and each spreads its damage evenly."""
    ends = _step_ends(stretches)
    done = np.cumsum(np.bincount(np.searchsorted(ends, loops.cycle), loops.damage * loops.count, len(ends)))
    return float(np.interp(share * done[-1], done, ends))


def _warnings(test: FatigueTest, plan: Plan, loops: BlockLoops) -> Iterator[str]:
    specimen, yield_MPa = test.specimen, test.material.yield_strength_MPa
    if specimen.notch_kt is None:
        return
    largest_N = max(float(np.abs(stretch.levels_N).max()) for stretch in plan.first + plan.block)
    nominal_MPa = largest_N * (specimen.stress_per_force_MPa_per_N or 0.0)
    if yield_MPa is not None and nominal_MPa > yield_MPa:
        yield (
            f"The net section yields: the nominal stress reaches {nominal_MPa:.0f} MPa, and the yield strength is "
            f"{yield_MPa:.0f} MPa. The notch rules assume that it stays elastic, so the notch strain may be higher."
        )
    damage = loops.damage * loops.count
    beyond = damage[loops.strain_range_neuber > NEUBER_AGREEMENT_LIMIT].sum()
    if test.models.notch_rule == "neuber" and beyond > _LEAST_SHARE_TO_WARN * damage.sum():
        yield (
            f"{100 * beyond / damage.sum():.0f} % of the initiation damage comes from strain ranges above "
            f"{NEUBER_AGREEMENT_LIMIT} (up to {loops.strain_range_neuber.max():.4f}), where Neuber's rule "
            'overestimated the strain on keyhole specimens. Compare notch_rule = "esed".'
        )


def _play(analysis: LoopAnalysis, levels_N: Floats) -> Rows:
    """The loops that close, with the position of the closing level as their `cycle`."""
    count = len(levels_N)
    return analysis.feed({"cycle": np.arange(count), "force_N": levels_N, "strain": np.full(count, np.nan)})


def _shorten(stretches: tuple[Stretch, ...]) -> tuple[Floats, Floats, Floats]:
    """The levels with long repeats cut short, how many each stands for, and the cycle at which the last is reached."""
    levels_N, weights, cycles = [np.empty(0)], [np.empty(0)], [np.empty(0)]
    played = 0.0
    for stretch in stretches:
        size = len(stretch.levels_N)
        passes = min(stretch.repeats, _SETTLED_PASS)
        for number in range(1, passes + 1):
            weight = stretch.repeats - passes + 1 if number == passes else 1
            played += weight * size / 2
            levels_N.append(stretch.levels_N)
            weights.append(np.full(size, float(weight)))
            cycles.append(played - np.arange(size)[::-1] / 2)
    return np.concatenate(levels_N), np.concatenate(weights), np.concatenate(cycles)

"""Growth and remaining life where the forces follow the crack: K control, and precracking.

The rate is then a function of the crack's length alone, so the clock is the cycle count itself.
"""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.curve import Curve
from daq_app.analysis.growth_belief import DRAWS, GrowthBelief
from daq_app.analysis.growth_model import GrowthModel, loads_of
from daq_app.analysis.growth_prior import Bins, growth_prior
from daq_app.analysis.life_left import PERCENTILES, Forecast, LearningLife, percentiles
from daq_app.analysis.life_priors import toughness_above
from daq_app.arrays import Floats, Rows
from daq_app.loading.plan import Position, Stretch
from daq_app.mechanics.growth import GrowthCurve, lengths_between
from daq_app.setup import FatigueTest

_LENGTHS_AT_ONCE = 32
_FAN_POINTS = 13


@dataclass(frozen=True)
class KGrowth:
    """As far as the forces are defined, or to where the crack falls under the threshold."""

    length_mm: Floats
    cycles: Floats
    k_max: Floats
    """The largest so far."""
    precrack_mm: float
    arrests: bool
    warnings: tuple[str, ...]


def k_growth(test: FatigueTest, model: GrowthModel) -> KGrowth:
    plan = model.plan
    controlled = any(stretch.law for stretch in plan.block)
    last_mm = (test.stop_length_mm if controlled else None) or model.geometry.valid_mm[1]
    length_mm = lengths_between(model.start_mm, last_mm)
    middle_mm = (length_mm[1:] + length_mm[:-1]) / 2
    rate_mm, k_max = _rates(model, plan.block, middle_mm)
    precracks = [(stretch, stretch.law.end_mm) for stretch in plan.first if stretch.law and stretch.law.ends_step]
    for stretch, end_mm in reversed(precracks):
        within = middle_mm < end_mm
        rate_mm[within], k_max[within] = _rates(model, (stretch,), middle_mm[within])
    growing = int(np.argmin(np.append(rate_mm, 0.0) > 0))
    cycles = np.append(0.0, np.cumsum(np.diff(length_mm)[:growing] / rate_mm[:growing]))
    k_max = np.maximum.accumulate(np.append(k_max[0], k_max[:growing]))
    left_out = len(plan.first) > len(precracks) or plan.when or model.law.willenborg_yield_MPa
    warning = "With K control or a precrack, the life leaves out retardation and other steps that are played once."
    precrack_mm = max((end_mm for _, end_mm in precracks), default=model.start_mm)
    return KGrowth(
        length_mm[: growing + 1], cycles, k_max, precrack_mm, growing < len(rate_mm), (warning,) * bool(left_out)
    )


def _rates(model: GrowthModel, stretches: tuple[Stretch, ...], length_mm: Floats) -> tuple[Floats, Floats]:
    """The mean growth in a cycle of those steps, and their largest K."""
    law, k_per_force = model.law, model.geometry.k_per_force(length_mm)
    drive, peak_N = np.zeros(len(length_mm)), np.zeros(len(length_mm))

    def above_threshold(max_N: Floats, min_N: Floats, k: Floats) -> Floats:
        return np.where(law.counted_range(max_N, min_N) * k > law.threshold_MPa_sqrt_m, law.drive(max_N, min_N), 0.0)

    for stretch in stretches:
        if stretch.law:
            max_N, min_N = stretch.law.forces_N(length_mm)
            drive += stretch.repeats * above_threshold(max_N, min_N, k_per_force)
            peak_N = np.maximum(peak_N, max_N)
    if fixed := tuple(stretch for stretch in stretches if not stretch.law):
        loads = loads_of(fixed, repeated=True)
        for at in range(0, len(length_mm), _LENGTHS_AT_ONCE):
            k = k_per_force[at : at + _LENGTHS_AT_ONCE, np.newaxis]
            drive[at : at + _LENGTHS_AT_ONCE] += above_threshold(loads.force_max_N, loads.force_min_N, k) @ loads.count
        peak_N = np.maximum(peak_N, loads.force_max_N.max())
    cycles = sum(stretch.cycles for stretch in stretches)
    return law.coefficient_mm * k_per_force**law.exponent * drive / cycles, peak_N * k_per_force


class KLife(LearningLife):
    """It takes the forces to be as planned, and tells nothing until there is a crack."""

    _saved = ("can_tell", "_belief", "_length_mm", "_seen_cycle")

    def __init__(self, test: FatigueTest, model: GrowthModel, growth: KGrowth) -> None:
        self.can_tell = test.specimen.precracked
        self.model = model
        self.unused: list[str] = []
        self._growth = growth
        bins = Bins(GrowthCurve(growth.length_mm, growth.cycles))
        self._belief = GrowthBelief(bins, growth_prior(bins, model.scatter, []))
        self._length_mm, self._seen_cycle = model.start_mm, 0
        self.revise(test)

    def revise(self, test: FatigueTest) -> None:
        self._stop = test.stop
        self._last_mm = min(test.stop_length_mm or math.inf, float(self._growth.length_mm[-1]))

    def replay(self, curve: Curve, measured_drive: Floats | None = None, damage: float = math.nan) -> Position:
        """In place of feeding: a whole curve. The blocks begin where it reaches the end of the precrack."""
        for cycle, length_mm in zip(curve.cycle.tolist(), curve.length_mm.tolist(), strict=True):
            self.feed_crack(round(cycle), length_mm, length_mm >= self.model.start_mm)
        cycles, lengths_mm = round(curve.cycle[-1]), np.maximum.accumulate(curve.length_mm)
        if lengths_mm[-1] < self._growth.precrack_mm:
            return Position(cycles)
        in_blocks = curve.cycle[-1] - np.interp(self._growth.precrack_mm, lengths_mm, curve.cycle)
        blocks, rest = divmod(float(in_blocks), self.model.plan.cycles_per_block)
        return Position(cycles, int(blocks) + 1, rest)

    def feed_loops(self, loops: Rows) -> None:
        """The measured forces are no guide: they are meant to change."""

    def feed_crack(self, cycle: int, length_mm: float, initiated: bool) -> None:
        self.can_tell = self.can_tell or initiated
        if self.can_tell:
            self._length_mm, self._seen_cycle = max(length_mm, float(self._growth.length_mm[0])), cycle
            self._belief.track.observe(cycle, self._length_mm)

    def remaining(self, position: Position) -> Forecast:
        growth, belief = self._growth, self._belief
        end_mm = np.full(DRAWS, self._last_mm)
        if (toughness := self.model.toughness_MPa_sqrt_m) is not None:
            survived = float(np.interp(self._length_mm, growth.length_mm, growth.k_max))
            end_mm = np.minimum(end_mm, np.interp(toughness_above(toughness, survived), growth.k_max, growth.length_mm))
        fan_mm = np.linspace(self._length_mm, max(float(np.median(end_mm)), self._length_mm), _FAN_POINTS)
        clock = belief.clock_at(np.append(fan_mm, growth.precrack_mm))
        shift = self._seen_cycle - position.cycles + belief.wait() - clock[0]
        cycles = np.minimum(belief.clock_at_each(end_mm) + shift, self._allowed(position, clock[-1] + shift))
        p05, p50, p95 = np.maximum(percentiles(cycles), 1.0).tolist()
        ahead = position.cycles + np.maximum(percentiles(clock[:-1] + shift), 0.0)
        return Forecast(
            p05, p50, p95, {"length_mm": fan_mm.tolist(), **dict(zip(PERCENTILES, ahead.T.tolist(), strict=True))}
        )

    def _allowed(self, position: Position, to_precrack: Floats) -> Floats:
        """By draws, the cycles that the counts in `[stop]` leave."""
        per_block, stop = self.model.plan.cycles_per_block, self._stop
        done = (
            (position.block - 1) * per_block + position.cycles_in_block if position.block else -np.fmax(to_precrack, 0)
        )
        by_blocks = (stop.blocks or math.inf) * per_block - done
        return np.asarray(np.minimum(np.full(DRAWS, (stop.cycles or math.inf) - position.cycles), by_blocks))

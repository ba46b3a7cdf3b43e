"""Remaining life with a 90 % band, before a crack shows and after."""

import math
from collections.abc import Sequence

import numpy as np

from daq_app.analysis.curve import Curve
from daq_app.analysis.earlier import earlier_curves
from daq_app.analysis.growth_model import GrowthModel, growth_model
from daq_app.analysis.growth_warnings import arrest_warning, growth_warnings
from daq_app.analysis.k_life import KLife, k_growth
from daq_app.analysis.life_left import PERCENTILES, Forecast, Life, damage_clock, percentiles
from daq_app.analysis.life_priors import damage_left
from daq_app.analysis.load_clock import LoadClock, place_of
from daq_app.analysis.notch_life import BlockLoops, block_loops
from daq_app.analysis.outlook import cycles_allowed
from daq_app.arrays import Rows, row_count
from daq_app.loading.plan import SHEDDING, Plan, Position
from daq_app.mechanics.growth import GrowthCurve
from daq_app.setup import FatigueTest
from daq_app.state import Stateful

__all__ = ["Forecast", "LifeForecast"]

_NO_DAMAGE = "the initiation model lacks the material's data, or finds no damage in the block"


class LifeForecast(Stateful):
    """`warnings` are known at the start: why there is no forecast, or what may cut the test short.

    `earlier` adds to the curves that the test file names. With `guessed_law`, the test's Paris law is only a start.
    Raises InputError if an earlier curve cannot be read.
    """

    _saved = ("_life",)

    def __init__(
        self, test: FatigueTest, plan: Plan, earlier: Sequence[Curve] = (), *, guessed_law: bool = False
    ) -> None:
        self._life: Life | KLife | _Initiation | None = None
        model, loops = growth_model(test, plan), block_loops(test, plan)
        earlier = [*earlier_curves(test, plan), *earlier]
        if model is None:
            self.warnings = self._start_without_growth(test, plan, loops)
        elif plan.follows_crack:
            self.warnings = self._start_under_k(test, model)
            self.warnings += ["Under K control or with a precrack, earlier specimens are not used."] * bool(earlier)
        else:
            self.warnings = self._start_with_growth(test, model, loops, earlier, guessed_law)
        self.warnings += [note for curve in earlier for note in curve.notes]
        self.warnings += [SHEDDING] * bool(plan.stiffness_N_per_mm)

    @property
    def growth(self) -> "Life | KLife | None":
        """None where the forecast has no growth stage."""
        return self._life if isinstance(self._life, Life | KLife) else None

    def _start_without_growth(self, test: FatigueTest, plan: Plan, loops: BlockLoops) -> list[str]:
        if test.specimen.geometry == "plain":
            cause = "a plain specimen has no growth stage"
        elif test.specimen.crack_geometry() is None:
            cause = "the specimen has no k_table"
        else:
            cause = "the material has no [material.paris]"
        if test.specimen.precracked:
            return [f"There is no forecast of life: {cause}."]
        clock = damage_clock(plan, loops)
        if clock is None:
            return [f"There is no forecast of life: {cause}, and {_NO_DAMAGE}."]
        self._life = _Initiation(test, plan, clock)
        return [f"The forecast is of initiation alone, with no growth after it: {cause}."]

    def _start_under_k(self, test: FatigueTest, model: GrowthModel) -> list[str]:
        growth = k_growth(test, model)
        if growth.arrests:
            return [f"There is no forecast of life. {arrest_warning(model, float(growth.length_mm[-1]))}"]
        self._life = KLife(test, model, growth)
        return [*growth.warnings, *["There is no forecast of life until a crack shows."] * (not self._life.can_tell)]

    def _start_with_growth(
        self, test: FatigueTest, model: GrowthModel, loops: BlockLoops, earlier: list[Curve], guessed_law: bool
    ) -> list[str]:
        block_drive = float(model.law.drive(loops.force_max_N, loops.force_min_N) @ loops.count)
        if not block_drive > 0 or model.peak_N <= 0:
            return ["There is no forecast of life: the block never pulls the crack open."]
        if model.start_mm >= model.geometry.valid_mm[1]:
            return ["There is no forecast of life: the crack starts beyond the range of the solution for K."]
        # Threshold, retardation and the delay after each overload are all in this curve, and cost nothing later.
        lengths_mm, _, drive = model.grow(model.geometry.valid_mm[1])[0].path()
        if len(lengths_mm) < 2 or lengths_mm[-1] < model.final_mm:
            return [f"There is no forecast of life. {arrest_warning(model, float(lengths_mm[-1]))}"]
        self._life = Life(test, model, loops, GrowthCurve(lengths_mm, drive / block_drive), earlier, guessed_law)
        warnings = growth_warnings(test, model, model.final_mm)
        warnings += [f"{name}: too little growth to learn from, so it is not used." for name in self._life.unused]
        if not self._life.can_tell:
            warnings.append(f"There is no forecast of life until a crack shows: {_NO_DAMAGE}.")
        return warnings

    def feed_loops(self, loops: Rows) -> None:
        if self._life is not None and row_count(loops):
            self._life.feed_loops(loops)

    def feed_crack(self, cycle: int, length_mm: float, initiated: bool) -> None:
        """A new measurement, never an old one again. Feed the loops up to it first: they are the clock."""
        if isinstance(self._life, KLife):
            self._life.feed_crack(cycle, length_mm, initiated)
        elif self._life is not None and math.isfinite(length_mm):
            self._life.feed_crack(length_mm, initiated)

    def revise(self, test: FatigueTest) -> None:
        """The same test with another `[stop]`."""
        if self._life is not None:
            self._life.revise(test)

    def remaining(self, position: Position) -> Forecast | None:
        return self._life.remaining(position) if self._life is not None and self._life.can_tell else None


class _Initiation(Stateful):
    """Cycles until a crack starts. There is nothing more to tell once one has."""

    _saved = ("can_tell", "_damage")

    def __init__(self, test: FatigueTest, plan: Plan, clock: LoadClock) -> None:
        self._stop, self._plan, self._clock = test.stop, plan, clock
        self.can_tell = True
        self._damage = 0.0

    def revise(self, test: FatigueTest) -> None:
        self._stop = test.stop

    def feed_loops(self, loops: Rows) -> None:
        if math.isfinite(damage := float(loops["damage_sum"][-1])):
            self._damage = damage

    def feed_crack(self, length_mm: float, initiated: bool) -> None:
        self.can_tell = self.can_tell and not initiated

    def remaining(self, position: Position) -> Forecast:
        clock, place = self._clock, place_of(position, self._plan)
        now = float(clock.at(np.array(place)))
        per_block = clock.gain(self._damage / clock.per_block, now) * clock.per_block
        cycles = clock.place(now + percentiles(damage_left(self._damage)) / per_block) - place
        p05, p50, p95 = np.minimum(np.maximum(cycles, 1.0), cycles_allowed(self._stop, self._plan, position)).tolist()
        return Forecast(p05, p50, p95, {name: [] for name in ("length_mm", *PERCENTILES)})

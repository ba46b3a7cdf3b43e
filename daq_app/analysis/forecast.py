"""Remaining life with a 90 % band, before a crack shows and after.

Each of a fixed set of draws is one specimen that could be this one: with its own damage at initiation, its own growth
along the crack and its own toughness. Their lives are reckoned in growth drive, and turned into cycles last.
"""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.growth_belief import DRAWS, GrowthBelief
from daq_app.analysis.growth_model import GrowthModel, growth_model
from daq_app.analysis.growth_warnings import arrest_warning, growth_warnings
from daq_app.analysis.life_priors import damage_left, outlived_shares, toughness_above
from daq_app.analysis.load_clock import PEAK_SHARE, LoadClock, place_of
from daq_app.analysis.notch_life import BlockLoops, block_loops
from daq_app.analysis.outlook import Outlook, Schedule, cycles_allowed
from daq_app.arrays import Floats, Rows, row_count
from daq_app.loading.plan import Plan, Position
from daq_app.mechanics.growth import GrowthCurve
from daq_app.setup import FatigueTest
from daq_app.state import Stateful

_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_FAN_STEPS = np.linspace(0.0, 1.0, 13) ** 1.5
_FEWEST_SURVIVORS = DRAWS // 16
_NO_DAMAGE = "the initiation model lacks the material's data, or finds no damage in the block"


@dataclass(frozen=True)
class Forecast:
    """Cycles until the specimen breaks or the test stops; or until a crack starts, where there is no growth stage."""

    p05: float
    p50: float
    p95: float
    fan: dict[str, list[float]]
    """`length_mm`, and the cycle at which each length is reached under p05, p50 and p95."""


class LifeForecast(Stateful):
    """`warnings` are known at the start: why there is no forecast, or what may cut the test short."""

    _saved = ("_life",)

    def __init__(self, test: FatigueTest, plan: Plan) -> None:
        self._life: _Life | _Initiation | None = None
        model, loops = growth_model(test, plan), block_loops(test, plan)
        if model is None:
            self.warnings = self._start_without_growth(test, plan, loops)
        else:
            self.warnings = self._start_with_growth(test, model, loops)

    def _start_without_growth(self, test: FatigueTest, plan: Plan, loops: BlockLoops) -> list[str]:
        if test.specimen.geometry == "plain":
            cause = "a plain specimen has no growth stage"
        elif test.specimen.crack_geometry() is None:
            cause = "the specimen has no k_table"
        else:
            cause = "the material has no [material.paris]"
        if test.specimen.precracked:
            return [f"There is no forecast of life: {cause}."]
        clock = _damage_clock(plan, loops)
        if clock is None:
            return [f"There is no forecast of life: {cause}, and {_NO_DAMAGE}."]
        self._life = _Initiation(test, plan, clock)
        return [f"The forecast is of initiation alone, with no growth after it: {cause}."]

    def _start_with_growth(self, test: FatigueTest, model: GrowthModel, loops: BlockLoops) -> list[str]:
        block_drive = float(model.law.drive(loops.force_max_N, loops.force_min_N) @ loops.count)
        if not block_drive > 0 or model.peak_N <= 0:
            return ["There is no forecast of life: the block never pulls the crack open."]
        if model.start_mm >= model.geometry.valid_mm[1]:
            return ["There is no forecast of life: the crack starts beyond the range of the solution for K."]
        # Threshold, retardation and the delay after each overload are all in this curve, and cost nothing later.
        lengths_mm, _, drive = model.grow(model.geometry.valid_mm[1])[0].path()
        if len(lengths_mm) < 2 or lengths_mm[-1] < model.final_mm:
            return [f"There is no forecast of life. {arrest_warning(model, float(lengths_mm[-1]))}"]
        self._life = _Life(test, model, loops, GrowthCurve(lengths_mm, drive / block_drive))
        warnings = growth_warnings(test, model, model.final_mm)
        if not self._life.can_tell:
            warnings.append(f"There is no forecast of life until a crack shows: {_NO_DAMAGE}.")
        return warnings

    def feed_loops(self, loops: Rows) -> None:
        if self._life is not None and row_count(loops):
            self._life.feed_loops(loops)

    def feed_crack(self, cycle: int, length_mm: float, initiated: bool) -> None:
        """A new measurement, never an old one again. Feed the loops up to it first: they are the clock."""
        if self._life is not None and math.isfinite(length_mm):
            self._life.feed_crack(length_mm, initiated)

    def remaining(self, position: Position) -> Forecast | None:
        return self._life.remaining(position) if self._life is not None and self._life.can_tell else None


class _Initiation(Stateful):
    """Cycles until a crack starts. There is nothing more to tell once one has."""

    _saved = ("can_tell", "_damage")

    def __init__(self, test: FatigueTest, plan: Plan, clock: LoadClock) -> None:
        self._stop, self._plan, self._clock = test.stop, plan, clock
        self.can_tell = True
        self._damage = 0.0

    def feed_loops(self, loops: Rows) -> None:
        if math.isfinite(damage := float(loops["damage_sum"][-1])):
            self._damage = damage

    def feed_crack(self, length_mm: float, initiated: bool) -> None:
        self.can_tell = self.can_tell and not initiated

    def remaining(self, position: Position) -> Forecast:
        clock, place = self._clock, place_of(position, self._plan)
        now = float(clock.at(np.array(place)))
        per_block = clock.gain(self._damage / clock.per_block, now) * clock.per_block
        cycles = clock.place(now + _percentiles(damage_left(self._damage)) / per_block) - place
        p05, p50, p95 = np.minimum(np.maximum(cycles, 1.0), cycles_allowed(self._stop, self._plan, position)).tolist()
        return Forecast(p05, p50, p95, {name: [] for name in ("length_mm", *_PERCENTILES)})


class _Life(Stateful):
    _saved = (
        *("_belief", "_cracked", "_length_mm", "_drive", "_damage"),
        *("_drive_when_seen", "_damage_when_seen", "_drive_at_peak", "_largest_N", "_survived_k"),
    )

    def __init__(self, test: FatigueTest, model: GrowthModel, loops: BlockLoops, curve: GrowthCurve) -> None:
        self._model = model
        self._schedule = Schedule(test.stop, model, loops)
        self._damage_clock = _damage_clock(model.plan, loops)
        self._last_mm = min(test.stop_length_mm or math.inf, model.geometry.valid_mm[1])
        self._lengths_mm = curve.length_mm
        self._k_per_force = np.maximum.accumulate(model.geometry.k_per_force(curve.length_mm))
        self._belief = GrowthBelief(curve, model.scatter)
        self._cracked = test.specimen.precracked
        self._length_mm = model.start_mm
        self._drive = 0.0  # in blocks' worth
        self._damage = 0.0
        self._drive_when_seen = 0.0  # at the last crack measurement
        self._damage_when_seen = 0.0
        self._drive_at_peak = 0.0  # at the last peak that the specimen survived
        self._largest_N = 0.0  # since the last crack measurement
        self._survived_k = 0.0

    @property
    def can_tell(self) -> bool:
        return self._cracked or self._damage_clock is not None

    def feed_loops(self, loops: Rows) -> None:
        force_max_N = loops["force_max_N"]
        drive = self._model.law.drive(force_max_N, loops["force_min_N"]) @ loops["count"]
        self._drive += float(drive) / self._schedule.clock.per_block
        if math.isfinite(damage := float(loops["damage_sum"][-1])):
            self._damage = damage
        largest_N = float(np.fmax.reduce(force_max_N))
        self._largest_N = max(self._largest_N, largest_N)
        if largest_N >= PEAK_SHARE * self._model.peak_N:
            self._drive_at_peak = self._drive

    def feed_crack(self, length_mm: float, initiated: bool) -> None:
        self._cracked = self._cracked or initiated
        if self._cracked:
            # An overload that tears a ductile specimen without breaking it proves no more than the block's peak does.
            force_N = min(self._largest_N, self._model.peak_N)
            k = force_N * float(np.interp(self._length_mm, self._lengths_mm, self._k_per_force))
            self._survived_k = max(self._survived_k, k)
            self._length_mm = max(length_mm, self._model.start_mm)
            self._belief.observe(self._drive, self._length_mm)
        self._drive_when_seen, self._damage_when_seen, self._largest_N = self._drive, self._damage, 0.0

    def remaining(self, position: Position) -> Forecast:
        outlook = Outlook(self._schedule, position, self._drive)
        critical_mm = self._critical_lengths_mm(outlook.gain)
        fan_end_mm = max(min(float(np.partition(critical_mm, DRAWS // 2)[DRAWS // 2]), self._last_mm), self._length_mm)
        fan_mm = self._length_mm + (fan_end_mm - self._length_mm) * _FAN_STEPS
        interludes_mm = [interlude.length_mm for interlude in outlook.interludes]

        # Drive from now until each length is reached, by draws: negative where that draw is there already.
        clock = self._belief.clock_at(np.concatenate([fan_mm, interludes_mm, [self._last_mm]]))
        shift = self._drive_to_last_length(outlook) - clock[0]
        to_critical, drive = self._belief.clock_at_each(critical_mm) + shift, clock + shift
        to_critical, drive = self._survivors(to_critical, drive)

        to_fan, to_interludes, to_last = drive[: len(fan_mm)], drive[len(fan_mm) : -1], drive[-1]
        to_fracture = outlook.cycles(to_critical, to_interludes, then_peak=True)
        cycles = _percentiles(np.minimum(to_fracture, outlook.cycles(to_last, to_interludes)))
        allowed = cycles_allowed(self._schedule.stop, self._model.plan, position)
        at_stop = self._cracked and self._length_mm >= self._last_mm < self._model.geometry.valid_mm[1]
        p05, p50, p95 = np.maximum(cycles, 0.0 if at_stop else min(allowed, 1.0)).tolist()

        ahead = outlook.cycles(_percentiles(to_fan), _percentiles(to_interludes))
        shown = ahead[:, 0] < allowed
        fan = dict(zip(_PERCENTILES, (position.cycles + ahead[shown].T).tolist(), strict=True))
        return Forecast(p05, p50, p95, {"length_mm": fan_mm[shown].tolist(), **fan})

    def _critical_lengths_mm(self, gain: float) -> Floats:
        toughness = self._model.toughness_MPa_sqrt_m
        if toughness is None:
            return np.full(DRAWS, self._lengths_mm[-1])
        peak_N = self._model.peak_N * gain ** (1 / self._model.law.exponent)
        k_per_force = toughness_above(toughness, self._survived_k) / peak_N
        lengths_mm: Floats = np.interp(k_per_force, self._k_per_force, self._lengths_mm)
        return lengths_mm

    def _drive_to_last_length(self, outlook: Outlook) -> Floats | float:
        """To the length last measured, which lies behind; or to initiation, which lay ahead at the last measurement."""
        clock = self._damage_clock
        if self._cracked or clock is None:
            return self._drive_when_seen - self._drive
        now = float(clock.at(np.array(outlook.place)))
        gain = clock.gain(self._damage / clock.per_block, now)
        left = damage_left(self._damage_when_seen) - (self._damage - self._damage_when_seen)
        blocks = left / (gain * clock.per_block)
        return np.where(blocks > 0, outlook.drive_until(clock.place(now + blocks)), blocks * outlook.gain)

    def _survivors(self, to_critical: Floats, drive: Floats) -> tuple[Floats, Floats]:
        """While the crack is not measured, each peak survived rules out the draws that it would have broken."""
        if self._drive_at_peak <= self._drive_when_seen:
            return to_critical, drive
        to_end = np.minimum(to_critical, drive[-1])
        alive = to_end > self._drive_at_peak - self._drive
        if np.count_nonzero(alive) >= _FEWEST_SURVIVORS:
            return to_critical[alive], drive[:, alive]
        late = (self._drive - self._drive_when_seen) * outlived_shares() - to_end
        return to_critical + late, drive + late


def _damage_clock(plan: Plan, loops: BlockLoops) -> LoadClock | None:
    if not loops.damage @ loops.count > 0:
        return None
    return LoadClock(plan, loops.damage, loops.count, loops.cycle, loops.first_damage)


def _percentiles(draws: Floats) -> Floats:
    """Along the last axis. np.percentile takes several times as long."""
    count = draws.shape[-1]
    return np.sort(draws)[..., [int(share * count) for share in _PERCENTILES.values()]]

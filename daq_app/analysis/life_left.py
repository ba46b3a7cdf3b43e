"""The life left to a specimen with a growth stage.

Each of a fixed set of draws is one specimen that could be this one: with its own damage at initiation, its own growth
along the crack and its own toughness. Their lives are reckoned in growth drive, and turned into cycles last.
"""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.curve import Curve
from daq_app.analysis.growth_belief import DRAWS, GrowthBelief, Track
from daq_app.analysis.growth_model import GrowthModel
from daq_app.analysis.growth_prior import Bins, Evidence, growth_prior
from daq_app.analysis.life_priors import damage_left, least_toughness, outlived_shares, toughness_above
from daq_app.analysis.load_clock import PEAK_SHARE, LoadClock, place_of
from daq_app.analysis.notch_life import BlockLoops
from daq_app.analysis.outlook import Outlook, Schedule, cycles_allowed
from daq_app.arrays import Floats, Rows
from daq_app.loading.plan import Plan, Position
from daq_app.mechanics.growth import GrowthCurve
from daq_app.setup import FatigueTest
from daq_app.state import Stateful

PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_FAN_STEPS = np.linspace(0.0, 1.0, 13) ** 1.5
_FEWEST_SURVIVORS = DRAWS // 16
_START_SLACK_MM = 0.02


@dataclass(frozen=True)
class Forecast:
    """Cycles until the specimen breaks or the test stops; or until a crack starts, where there is no growth stage."""

    p05: float
    p50: float
    p95: float
    fan: dict[str, list[float]]
    """`length_mm`, and the cycle at which each length is reached under p05, p50 and p95."""


class LearningLife(Stateful):
    """A life that learns from the growth seen."""

    _belief: GrowthBelief

    @property
    def stretches_seen(self) -> int:
        return len(self._belief.track.stretches)

    @property
    def stalled(self) -> bool:
        return bool(self._belief.wait().any())


class Life(LearningLife):
    _saved = (
        *("_belief", "_cracked", "_length_mm", "_drive", "_damage"),
        *("_drive_when_seen", "_damage_when_seen", "_drive_at_peak", "_largest_N", "_survived_k"),
    )

    def __init__(
        self,
        test: FatigueTest,
        model: GrowthModel,
        loops: BlockLoops,
        curve: GrowthCurve,
        earlier: list[Curve],
        guessed_law: bool,
    ) -> None:
        self.model = model
        self._schedule = Schedule(test.stop, model, loops)
        self._damage_clock = damage_clock(model.plan, loops)
        self.revise(test)
        self._lengths_mm = curve.length_mm
        self._k_per_force = np.maximum.accumulate(model.geometry.k_per_force(curve.length_mm))
        bins = Bins(curve)
        seen = [self._evidence(bins, each) for each in earlier]
        self.unused = [each.source for each, growth in zip(earlier, seen, strict=True) if not len(growth.values)]
        log_k = np.log(np.interp(bins.edges_mm[1:], curve.length_mm, self._k_per_force)) if guessed_law else None
        prior = growth_prior(bins, model.scatter, [growth for growth in seen if len(growth.values)], log_k)
        self._belief = GrowthBelief(bins, prior)
        self._cracked = test.specimen.precracked
        self._length_mm = model.start_mm
        self._drive = 0.0  # in blocks' worth
        self._damage = 0.0
        self._drive_when_seen = 0.0  # at the last crack measurement
        self._damage_when_seen = 0.0
        self._drive_at_peak = 0.0  # at the last peak that the specimen survived
        self._largest_N = 0.0  # since the last crack measurement
        self._survived_k = least_toughness(test)

    def revise(self, test: FatigueTest) -> None:
        self._schedule.stop = test.stop
        self._last_mm = min(test.stop_length_mm or math.inf, self.model.geometry.valid_mm[1])

    @property
    def can_tell(self) -> bool:
        return self._cracked or self._damage_clock is not None

    def replay(self, curve: Curve, measured_drive: Floats | None = None, damage: float = math.nan) -> Position:
        """In place of feeding: a whole curve, under the planned loads unless each point has its Σ ΔP^m."""
        drive, position = self._schedule.follow(curve.cycle, curve.length_mm)
        if measured_drive is not None:
            drive = measured_drive / self._schedule.clock.per_block
        if math.isfinite(damage):
            self._damage = damage
        elif (clock := self._damage_clock) is not None:
            self._damage = float(clock.total(np.array(place_of(position, self.model.plan)))) * clock.per_block
        for so_far, length_mm in self._readings(drive, curve):
            self._drive = so_far
            self.feed_crack(length_mm, initiated=True)
        self._drive = float(drive[-1])
        self._largest_N = self.model.peak_N if position.block > 1 else 0.0
        self.feed_crack(float(curve.length_mm[-1]), initiated=False)
        return position

    def _evidence(self, bins: Bins, curve: Curve) -> Evidence:
        track = Track(bins)
        for clock, length_mm in self._readings(self._schedule.follow(curve.cycle, curve.length_mm)[0], curve):
            track.observe(clock, length_mm)
        return bins.evidence(track.stretches)

    def _readings(self, drive: Floats, curve: Curve) -> list[tuple[float, float]]:
        """Growth short of the length at which the law's curve starts is no part of it."""
        within = curve.length_mm >= self.model.start_mm - _START_SLACK_MM
        lengths_mm = np.maximum(curve.length_mm[within], self.model.start_mm)
        return list(zip(drive[within].tolist(), lengths_mm.tolist(), strict=True))

    def feed_loops(self, loops: Rows) -> None:
        force_max_N = loops["force_max_N"]
        drive = self.model.law.drive(force_max_N, loops["force_min_N"]) @ loops["count"]
        self._drive += float(drive) / self._schedule.clock.per_block
        if math.isfinite(damage := float(loops["damage_sum"][-1])):
            self._damage = damage
        largest_N = float(np.fmax.reduce(force_max_N))
        self._largest_N = max(self._largest_N, largest_N)
        if largest_N >= PEAK_SHARE * self.model.peak_N:
            self._drive_at_peak = self._drive

    def feed_crack(self, length_mm: float, initiated: bool) -> None:
        self._cracked = self._cracked or initiated
        if self._cracked:
            # An overload that tears a ductile specimen without breaking it proves no more than the block's peak does.
            force_N = min(self._largest_N, self.model.peak_N)
            k = force_N * float(np.interp(self._length_mm, self._lengths_mm, self._k_per_force))
            self._survived_k = max(self._survived_k, k)
            self._length_mm = max(length_mm, self.model.start_mm)
            self._belief.track.observe(self._drive, self._length_mm)
        self._drive_when_seen, self._damage_when_seen, self._largest_N = self._drive, self._damage, 0.0

    def remaining(self, position: Position) -> Forecast:
        outlook = Outlook(self._schedule, position, self._drive)
        critical_mm = self._critical_lengths_mm(outlook.gain)
        fan_end_mm = max(min(float(np.partition(critical_mm, DRAWS // 2)[DRAWS // 2]), self._last_mm), self._length_mm)
        fan_mm = self._length_mm + (fan_end_mm - self._length_mm) * _FAN_STEPS
        interludes_mm = [interlude.length_mm for interlude in outlook.interludes]

        # Drive from now until each length is reached, by draws: negative where that draw is there already.
        clock = self._belief.clock_at(np.concatenate([fan_mm, interludes_mm, [self._last_mm]]))
        shift = self._drive_to_last_length(outlook) + self._belief.wait() - clock[0]
        to_critical, drive = self._belief.clock_at_each(critical_mm) + shift, clock + shift
        to_critical, drive = self._survivors(to_critical, drive)

        to_fan, to_interludes, to_last = drive[: len(fan_mm)], drive[len(fan_mm) : -1], drive[-1]
        to_fracture = outlook.cycles(to_critical, to_interludes, then_peak=True)
        cycles = percentiles(np.minimum(to_fracture, outlook.cycles(to_last, to_interludes)))
        allowed = cycles_allowed(self._schedule.stop, self.model.plan, position)
        at_stop = self._cracked and self._length_mm >= self._last_mm < self.model.geometry.valid_mm[1]
        p05, p50, p95 = np.maximum(cycles, 0.0 if at_stop else min(allowed, 1.0)).tolist()

        ahead = outlook.cycles(percentiles(to_fan), percentiles(to_interludes))
        shown = ahead[:, 0] < allowed
        fan = dict(zip(PERCENTILES, (position.cycles + ahead[shown].T).tolist(), strict=True))
        return Forecast(p05, p50, p95, {"length_mm": fan_mm[shown].tolist(), **fan})

    def _critical_lengths_mm(self, gain: float) -> Floats:
        toughness = self.model.toughness_MPa_sqrt_m
        if toughness is None:
            return np.full(DRAWS, self._lengths_mm[-1])
        peak_N = self.model.peak_N * gain ** (1 / self.model.law.exponent)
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


def damage_clock(plan: Plan, loops: BlockLoops) -> LoadClock | None:
    if not loops.damage @ loops.count > 0:
        return None
    return LoadClock(plan, loops.damage, loops.count, loops.cycle, loops.first_damage)


def percentiles(draws: Floats) -> Floats:
    """Along the last axis. np.percentile takes several times as long."""
    count = draws.shape[-1]
    return np.sort(draws)[..., [int(share * count) for share in PERCENTILES.values()]]

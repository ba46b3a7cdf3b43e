"""The loads still to come, and the limits at which the test will stop: from growth drive to cycles."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.growth_model import GrowthModel, loads_of
from daq_app.analysis.load_clock import LoadClock, Peaks, place_of
from daq_app.analysis.notch_life import BlockLoops
from daq_app.arrays import Floats
from daq_app.loading.plan import Plan, Position
from daq_app.setup.fatigue_test import Stop

_LONGEST_CYCLES = 1e15
"""Far beyond any test, and still a whole number in floating point."""


@dataclass(frozen=True)
class Interlude:
    """The steps of a `when`. One that only waits or holds has no cycles."""

    length_mm: float
    cycles: float
    drive: float
    """In blocks' worth."""


class Schedule:
    """What the plan does to a crack, in blocks' worth of drive."""

    def __init__(self, stop: Stop, model: GrowthModel, loops: BlockLoops) -> None:
        self.plan = plan = model.plan
        self.stop = stop
        each = model.law.drive(loops.force_max_N, loops.force_min_N)
        self.clock = LoadClock(plan, each, loops.count, loops.cycle, model.drive(loads_of(plan.first)))
        self.peaks = Peaks(plan)
        self.interludes = [
            Interlude(
                trigger.crack_length_mm,
                sum(stretch.cycles for stretch in trigger.stretches),
                model.drive(loads_of(trigger.stretches)) / self.clock.per_block,
            )
            for trigger in plan.when
        ]

    def follow(self, cycle: Floats, length_mm: Floats) -> tuple[Floats, Position]:
        """The planned drive at each point of a curve, and the position at its last. Cycle 0 starts the plan."""
        reached_mm = np.maximum.accumulate(length_mm)
        place = cycle - sum(stretch.cycles for stretch in self.plan.first)
        inserted, begun = np.zeros(len(cycle)), 0
        for interlude in self.interludes:
            if interlude.length_mm < reached_mm[-1]:
                start = np.interp(interlude.length_mm, reached_mm, cycle, left=0.0)
                played = np.clip(cycle - start, 0.0, interlude.cycles)
                place, inserted = place - played, inserted + interlude.drive * played / (interlude.cycles or 1)
                begun += 1
        blocks, within = divmod(float(place[-1]), self.plan.cycles_per_block)
        position = Position(round(cycle[-1]), max(int(blocks) + 1, 0), within, begun)
        return self.clock.total(place) + inserted, position


class Outlook:
    """The schedule as seen from one position, by a frame that has delivered `drive` so far."""

    def __init__(self, schedule: Schedule, position: Position, drive: float) -> None:
        self._schedule = schedule
        self._cycles = position.cycles
        self.place = place_of(position, schedule.plan)
        self._now = float(schedule.clock.at(np.array(self.place)))
        played = sum(interlude.drive for interlude in schedule.interludes[: position.triggers_played])
        self.gain = schedule.clock.gain(drive, self._now + played)
        self.interludes = schedule.interludes[position.triggers_played :]

    def drive_until(self, place: Floats) -> Floats:
        return self.gain * (self._schedule.clock.at(place) - self._now)

    def cycles(self, drive: Floats, to_interludes: Floats, *, then_peak: bool = False) -> Floats:
        """Until that much more drive has been delivered, or until the block's first peak from then.

        `to_interludes` holds, for each one ahead, the drive after which it is played.
        """
        drive = np.maximum(drive, 0.0)
        in_blocks, inserted = drive, np.zeros_like(drive)
        for interlude, starts in zip(self.interludes, to_interludes, strict=True):
            whole = max(self.gain * interlude.drive, 1e-12)
            share = np.minimum(np.maximum(drive - np.maximum(starts, 0.0), 0.0) / whole, 1.0)
            in_blocks, inserted = in_blocks - share * whole, inserted + share * interlude.cycles
        place = np.maximum(self._schedule.clock.place(self._now + in_blocks / self.gain), self.place)
        if then_peak:
            place = self._schedule.peaks.next_from(place)
        stop = self._schedule.stop
        last_place = math.inf if stop.blocks is None else stop.blocks * self._schedule.plan.cycles_per_block
        return np.minimum(np.minimum(place, last_place) - self.place + inserted, _cycles_to_stop(stop, self._cycles))


def cycles_allowed(stop: Stop, plan: Plan, position: Position) -> float:
    """The most that `[stop]` leaves, not counting interludes."""
    by_blocks = math.inf if stop.blocks is None else stop.blocks * plan.cycles_per_block - place_of(position, plan)
    return max(min(by_blocks, _cycles_to_stop(stop, position.cycles)), 0.0)


def _cycles_to_stop(stop: Stop, cycles: int) -> float:
    return min((stop.cycles or math.inf) - cycles, _LONGEST_CYCLES)

"""The force command, sample by sample.

A move is half a cosine, unless the test asks for a straight one, so the command and its slope are continuous wherever
two meet. A move is cut short only by slowing its own clock to a standstill, which keeps both continuous too.
"""

import math
from collections import deque

import numpy as np
from numba import njit

from daq_app.arrays import Floats
from daq_app.loading.compensation import Compensation
from daq_app.loading.plan import Stretch
from daq_app.loading.sequence import Move, Sequence
from daq_app.loading.timeline import Timeline, Turn

RAMP_S = 1.0
"""Time taken to unload, and the least time taken by the first move away from no load."""
_BRAKE_S = 0.02
_RUN_IN_S = 1.0  # after a rest the frame follows differently, so compensation waits
_SLOW_MOVE_S = 0.25  # a hold does not wait for a longer move to end


@njit(cache=True)
def _sweep(
    out: Floats,
    at: int,
    origin: float,
    target: float,
    length: float,
    time: float,
    pace: float,
    push: float,
    straight: bool,
) -> tuple[int, float, float, bool]:
    """Fill `out` from `at` until it is full, the move is done or its clock stands. Times are in samples."""
    while at < len(out):
        pace = min(1.0, max(0.0, pace + push))
        if pace == 0.0:
            break
        if time + pace > length:
            return at, time - length, pace, True
        time += pace
        share = time / length if straight else 0.5 * (1.0 - math.cos(math.pi * time / length))
        out[at] = origin + (target - origin) * share
        at += 1
    return at, time, pace, False


class Command:
    """Starts at rest at no load, and holds there until `proceed`."""

    def __init__(
        self,
        sequence: Sequence,
        rate_hz: float,
        first_sample: int = 0,
        compensation: Compensation | None = None,
        first_move_s: float = RAMP_S,
    ) -> None:
        self.timeline = Timeline(sequence.start)
        self.sample = first_sample
        """The next one to be rendered."""
        self.rest_since: int | None = first_sample
        self.last_peak = (first_sample, 0.0)
        """Sample and level of the last peak rendered."""
        self.steps_opened: deque[tuple[int, Stretch]] = deque()
        self.ran_out = False
        self.waits: deque[str] = deque()
        """The words of each `wait` step at which it has begun to hold."""
        self.first_move: Turn | None = None
        """The slow move away from the level found."""
        self._first_move_s = first_move_s
        self._compensation = compensation
        self._steady_from = first_sample
        self._straight = False
        self._sequence = sequence
        self._rate_hz = rate_hz
        self._holding = True
        self._unloading = self._for_good = False
        self._unloaded = self._first = True
        self._dwell_N: float | None = None
        self._midway = self._waiting = False
        self._preset: Turn | None = None
        self._way_down: Turn | None = None
        self._level_N = 0.0
        self._next: Move | None = None
        self._place = sequence.start
        self._turn: Turn | None = None
        self._origin_N = self._target_N = self._length = self._time = 0.0
        self._pace = 1.0

    def hold(self, unloaded: bool = False) -> None:
        """Come to rest where the waveform is nearest to no load, adding no reversal. A slow move stops where it is.

        With `unloaded`, break off and rest at no load. The move that was broken off counts as played.
        """
        self._holding = True
        self._unloading |= unloaded

    def proceed(self) -> None:
        self._holding = False
        if self._unloading and not self._for_good:
            self._unloading, self._first = False, True

    def preset(self, force_N: float, seconds: float) -> None:
        """Before the first move: go to the force that the specimen is found to carry."""
        self._unloaded, self.rest_since = False, None
        self._start(self.sample, force_N, seconds)
        self._preset = self._turn

    def dwell(self, force_N: float | None) -> None:
        """Rest the next time the command rises through that force, until called with None."""
        self._dwell_N = force_N

    @property
    def dwelling(self) -> bool:
        return self._turn is None and self._level_N == self._dwell_N

    def unload(self) -> None:
        """Break off and go to no load, for good."""
        self._unloading = self._for_good = True

    @property
    def arrived(self) -> bool:
        """No way down is still to be played."""
        return self.unloaded or not self._unloading

    @property
    def unloaded(self) -> bool:
        return self._unloading and self._unloaded and self._turn is None

    def render(self, count: int) -> Floats:
        out = np.empty(count)
        at = 0
        while at < count and (self._turn is not None or self._begin(self.sample + at)):
            reached = self._advance(out, at)
            if reached == at and self._turn is not None:
                break
            at = reached
        if at < count:
            out[at:] = self._level_N
            self._steady_from = self.sample + count + round(_RUN_IN_S * self._rate_hz)
        if at == count:
            self.rest_since = None
        elif at or self.rest_since is None:
            self.rest_since = self.sample + at
        self.sample += count
        return out

    def _advance(self, out: Floats, at: int) -> int:
        turn = self._turn
        assert turn is not None
        slow = self._length > _SLOW_MOVE_S * self._rate_hz and turn is not self._preset
        final = self._unloading and turn is self._way_down
        braking = not final and (self._unloading or (self._holding and slow))
        push = (-1.0 if braking else 1.0) / (_BRAKE_S * self._rate_hz)
        reached, self._time, self._pace, done = _sweep(
            out, at, self._origin_N, self._target_N, self._length, self._time, self._pace, push, self._straight
        )
        if done:
            self._level_N, self._turn, turn.end = self._target_N, None, self.sample + reached
            if self._target_N > self._origin_N:
                self.last_peak = (self.sample + reached, turn.level_N)
        elif reached > at:
            self._level_N = float(out[reached - 1])
        if self._pace == 0.0 and self._unloading:
            turn.level_N, turn.key, self._turn, self._time = self._level_N, None, None, 0.0
        return reached

    def _begin(self, sample: int) -> bool:
        """Start the next move, if there is one to play now."""
        if self._waiting and self._holding and not self._unloading:
            return False
        self._waiting = False
        if not self._unloading and self._next is None:
            self._next = self._sequence.next_move()
            if self._next is None:
                self.ran_out = self._unloading = self._for_good = True
        if self._unloading or self._next is None:
            if self._unloaded:
                return False
            self._unloaded = True
            self._start(sample, 0.0, RAMP_S)
            self._way_down = self._turn
            return True
        move = self._next
        if self._holding and not self._midway:
            away_from_zero = (move.level_N - self._level_N) * self._level_N >= 0
            if away_from_zero or move.duration_s > _SLOW_MOVE_S or move.step is None:
                return False
            if move.level_N * self._level_N < 0:
                return self._start(sample, 0.0, move.duration_s)
        if move.wait is not None:
            self.waits.append(move.wait)
            self._next, self._holding, self._waiting = None, True, True
            return False
        duration_s = move.duration_s
        if self._first and move.level_N != self._level_N:
            duration_s = max(duration_s, self._first_move_s)
        if self._dwell_N is not None and not self._holding:
            if self._level_N == self._dwell_N:
                return False
            if self._level_N < self._dwell_N < move.level_N:
                self._unloaded, self._first, self._midway = False, False, True
                if move.straight:
                    share = (self._dwell_N - self._level_N) / (move.level_N - self._level_N)
                    duration_s *= share
                    self._next = move._replace(duration_s=max(move.duration_s * (1 - share), _BRAKE_S))
                return self._start(sample, self._dwell_N, duration_s, move.straight)
        if move.opens is not None:
            self.steps_opened.append((sample, move.opens))
        self._unloaded = self._unloaded and move.level_N == 0.0
        self._first = self._first and move.level_N == self._level_N
        self._next, self._place, self._midway = None, move.place, False
        return self._start(sample, move.level_N, duration_s, move.straight, move)

    def _start(
        self, sample: int, level_N: float, duration_s: float, straight: bool = False, move: Move | None = None
    ) -> bool:
        """A ramp that was given no time, as from a force other than the planned one, takes that of braking."""
        self._turn = turn = Turn(sample, level_N, self._place)
        rising = level_N > self._level_N
        if duration_s > _SLOW_MOVE_S and not (move and move.step and duration_s == move.duration_s):
            self._steady_from = max(self._steady_from, sample + round((duration_s + _RUN_IN_S) * self._rate_hz))
        if self._compensation and move and move.step and sample >= self._steady_from:
            self._compensation.trim(turn, move.step, move.at, rising, duration_s)
        self._origin_N, self._target_N, self._straight = self._level_N, level_N + turn.trim_N, straight
        self._length, self._pace = (duration_s or _BRAKE_S) * self._rate_hz, 1.0
        if level_N != self._level_N:
            self.timeline.add(turn, rising)
            if (move or (self._midway and not self._unloading)) and (
                self.first_move is None or self.first_move.end < 0
            ):
                self.first_move = turn
        return True

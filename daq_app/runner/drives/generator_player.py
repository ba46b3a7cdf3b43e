"""The thread that plays a plan on a frame's own generator.

The generator cycles about a mean: it starts there going up, and ends there going up. So a ramp upwards before or after
it adds no reversal. Where the next mean is lower, or a step is too short to be worth arming the counter, whole cycles
are played as ramps from level to level. The force never leaves the levels of the steps.
"""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from daq_app.loading.command import RAMP_S
from daq_app.loading.plan import Stretch
from daq_app.loading.sequence import Place
from daq_app.rig.generator import most_at_once
from daq_app.runner.drives.generator_score import Leg, Score
from daq_app.runner.drives.generator_watch import Locator, Ramp, Run
from daq_app.setup.units import format_force
from drivers.contracts import DeviceError, FrameStatus, GeneratorFrame, Progress

_LEAST_AT_ONCE = 2
_LEAST_RAMP_S = 0.2
_SLOW_RAMP_S = 2.0  # a hold does not wait for a longer one
_POLL_S = 0.05
_STATUS_EVERY_S = 0.2
_TRIES = 3
_ARRIVAL_S = 3.0
_LATE_S = 10.0
_ARRIVED = 0.02  # share of the level, on top of the force that counts as none
_PROVING = 1 / 3
_BETWEEN_DWELLS_S = 10.0  # getting back onto the generator takes seconds, and the test must still advance

T = TypeVar("T")
_log = logging.getLogger(__name__)


class Seen(NamedTuple):
    """The force over the last few samples."""

    stop: int
    least_N: float
    most_N: float

    @property
    def force_N(self) -> float:
        return (self.least_N + self.most_N) / 2


@dataclass
class Orders:
    """Written by the control loop, read by the player."""

    running: bool = False
    retreating: bool = False
    """The hold is to be at no load."""
    dwell_N: float | None = None
    unloading: bool = False
    halted: bool = False
    triggers_due: int = 0
    seen: Seen | None = None
    blind: bool = False
    """No more samples will come."""


class NoForce(DeviceError):
    """The frame was asked to pull, and nothing came."""


class _Halted(Exception):
    pass


class Player(threading.Thread):
    """Every motion ends with the measured force at rest where it should be, before the next begins."""

    def __init__(self, frame: GeneratorFrame, score: Score, place: Place, rate_hz: float, none_N: float) -> None:
        super().__init__(name="generator", daemon=True)
        self.orders = Orders()
        self.lock = threading.Lock()
        """Held to change `orders.running` together with `holding`."""
        self.locator = Locator(rate_hz)
        self.opened: deque[Stretch] = deque()
        self.ramped: dict[str, None] = {}
        """The labels of the steps of which some cycle was played as ramps, in order."""
        self.motion: Ramp | Run | None = None
        self.status = FrameStatus(True)
        self.failure: DeviceError | None = None
        self.end_reason = ""
        self.holding = True
        self.dwelling_at_N: float | None = None
        self.unloaded = False
        self._frame = frame
        self.score = score
        self._place = place
        self._rate_hz = rate_hz
        self._none_N = none_N
        self._level_N = 0.0
        self._rising: bool | None = None
        self._proven = False
        self._announced: set[str] = set()
        self._status_due = 0.0
        self._dwell_from = 0

    def run(self) -> None:
        try:
            while self._may_go_on():
                self._advance()
            if self.motion is not None:
                self._ramp(0.0, RAMP_S, self._place, to_the_end=True)
            self.unloaded = True
        except _Halted:
            pass
        except DeviceError as error:
            self.failure = error
        except Exception as error:  # whatever it was, the control loop must hear of it
            _log.exception("The generator's thread failed")
            self.failure = DeviceError(f"a fault in fatigue-daq: {error!r}")

    def _may_go_on(self) -> bool:
        """Waits out a hold or a dwell."""
        orders = self.orders
        while not orders.unloading:
            dwelling = self.motion is not None and orders.dwell_N == self._level_N and bool(self._rising)
            if self.dwelling_at_N is not None and not dwelling:
                self._dwell_from = self._seen.stop + round(_BETWEEN_DWELLS_S * self._rate_hz)
            self.dwelling_at_N = self._level_N if dwelling else None
            if orders.retreating and self.motion is not None and self._level_N and not self._at_peak:
                self._ramp(0.0, RAMP_S, self._place, to_the_end=True)
                continue
            with self.lock:
                loaded = orders.retreating and self.motion is not None and bool(self._level_N)
                self.holding = not (orders.running or self._at_peak or loaded)
                if loaded and not self._at_peak:
                    continue
            if not (self.holding or dwelling or self.end_reason or orders.seen is None):
                return True
            self._idle()
        return False

    @property
    def _at_peak(self) -> bool:
        """A hold goes on to the next valley, so as not to park at the top of a cycle."""
        leg = self.score.ahead(self._place)
        if self.motion is None or isinstance(leg, str):
            return False
        return bool(self._rising) and not leg.rising and self._level_N > 0 and leg.period_s <= 2 * _SLOW_RAMP_S

    @property
    def _seen(self) -> Seen:
        assert self.orders.seen is not None
        return self.orders.seen

    def _advance(self) -> None:
        if self.motion is None:
            self._level_N = self._seen.force_N
        leg = self.score.ahead(self._place, self.orders.triggers_due)
        # Part of the way up, a trigger whose peak lies lower must wait for the next valley.
        deferring = self._is_passed(leg)
        if deferring:
            leg = self.score.ahead(self._place)
        if isinstance(leg, str):
            self.end_reason = leg
            return
        if leg.opens and leg.stretch.label not in self._announced:
            self._announced.add(leg.stretch.label)
            self.opened.append(leg.stretch)
        self._place = leg.place
        near_N, far_N = (leg.low_N, leg.high_N) if leg.rising else (leg.high_N, leg.low_N)
        dwell_N = self._dwell_in(leg)
        if (far_N - self._level_N) * (far_N - near_N) <= 0:
            self._move(leg, near_N, 0)  # the step lies wholly beyond the last level: go on past it first
        elif leg.rising and dwell_N is not None and self._level_N < dwell_N < far_N:
            self._move(leg, dwell_N, 0)
        elif deferring or dwell_N is not None or (count := self._cycles_for_generator(leg)) < _LEAST_AT_ONCE:
            self._move(leg, far_N, 1)
        elif self._level_N < leg.mean_N:
            self._move(leg, leg.mean_N, 0)
        else:
            self._cycle(leg, count)

    def _is_passed(self, leg: Leg | str) -> bool:
        """Whether the force is on its way up, and already above what comes next."""
        if isinstance(leg, str) or not (leg.rising and self._rising):
            return False
        return leg.high_N <= self._level_N

    def _dwell_in(self, leg: Leg) -> float | None:
        dwell_N = self.orders.dwell_N
        due = dwell_N is not None and self._seen.stop >= self._dwell_from and leg.low_N < dwell_N <= leg.high_N
        return dwell_N if due else None

    def _cycles_for_generator(self, leg: Leg) -> int:
        if not (self._proven and leg.rising and self._level_N <= leg.mean_N):
            return 0
        count = leg.moves // 2
        if leg.moves % 2 == 0:
            then = self.score.ahead(leg.after(leg.moves))
            count -= leg.mean_N > 0 if isinstance(then, str) else then.high_N <= leg.mean_N
        return min(count, most_at_once(leg.period_s))

    def _move(self, leg: Leg, level_N: float, moves: int) -> None:
        seconds = leg.period_s / 2 * min(1.0, abs(level_N - self._level_N) / (leg.high_N - leg.low_N))
        if not self._proven:
            # A wrong scale shows on the first third, long before it could overload the specimen.
            seconds, moved = max(seconds, RAMP_S), self.motion is not None
            part_N = self._level_N + _PROVING * (level_N - self._level_N)
            if not self._ramp(part_N, _PROVING * seconds, leg.place):
                return
            self._proven = moved or abs(part_N) > 2 * self._none_N
            seconds *= 1 - _PROVING
            if self.orders.unloading:
                return
        if moves:
            self.ramped.setdefault(leg.stretch.label)
        if self._ramp(level_N, seconds, leg.after(moves)):
            self._place = leg.after(moves)

    def _ramp(self, level_N: float, seconds: float, place: Place, *, to_the_end: bool = False) -> bool:
        """False if it was broken off."""
        if level_N == self._level_N:
            return True
        orders, seconds = self.orders, max(seconds, _LEAST_RAMP_S)
        self._begin(Ramp(self._seen.stop, self._level_N, level_N, place))
        self._rising = level_N > self._level_N
        self._frame.ramp(level_N, seconds)

        def broken_off() -> bool:
            return not to_the_end and (orders.unloading or (not orders.running and seconds > _SLOW_RAMP_S))

        if self._follow(seconds, broken_off)[1]:
            found_N = self._settle(None)
            if not (found_N >= level_N if self._rising else found_N <= level_N):
                self._level_N = found_N
                return False
        self._level_N = self._settle(level_N)
        return True

    def _cycle(self, leg: Leg, count: int) -> None:
        orders, score = self.orders, self.score
        self._begin(run := Run(self._seen.stop, leg, count))
        self._frame.cycle(leg.cycling(count))

        def broken_off() -> bool:
            triggered = not leg.triggered and orders.triggers_due > leg.place.triggers_played
            run.ending = orders.unloading or not orders.running or triggered or self._dwell_in(leg) is not None
            run.ending |= self.score is not score
            return run.ending

        progress, ended_early = self._follow(count * leg.period_s * 1.01 + leg.period_s, broken_off)
        done = round(progress.cycles)
        if done < count and not ended_early:
            self._check_status()
            raise DeviceError(f"the generator stopped after {done:,} of {count:,} cycles. Was it stopped at the panel?")
        run.count, run.ending = done, True
        self._place, self._rising = leg.after(2 * done), True
        self._settle(leg.mean_N)

    def _begin(self, motion: Ramp | Run) -> None:
        if self.orders.halted:
            raise _Halted
        self.locator.add(motion)
        self.motion = motion

    def _follow(self, seconds: float, broken_off: Callable[[], bool]) -> tuple[Progress, bool]:
        """Until the frame is still. Also says whether it was asked to end early."""
        deadline = time.monotonic() + seconds + _LATE_S
        asked = False
        while (progress := _retried(self._frame.progress)).moving:
            if not asked and broken_off():
                asked = True
                _retried(self._frame.finish)
            elif time.monotonic() > deadline:
                raise DeviceError(f"the frame is still moving {_LATE_S:g} s after it should have ended")
            else:
                self._idle()
        return progress, asked

    def _settle(self, level_N: float | None) -> float:
        """Wait for samples that show the force at rest: at that level, or wherever it is."""
        since = self._seen.stop
        while not self.orders.blind:
            seen = self._seen
            wanted_N = seen.force_N if level_N is None else level_N
            off_N = max(seen.most_N - wanted_N, wanted_N - seen.least_N)
            if off_N <= self._none_N + _ARRIVED * abs(wanted_N) and (level_N is not None or seen.stop > since):
                return wanted_N
            if self.orders.unloading and seen.least_N == seen.most_N and level_N is not None:
                return level_N  # a stuck channel must not keep the load on
            if seen.stop - since > _ARRIVAL_S * self._rate_hz:
                self._check_status()
                raise (NoForce if abs(seen.force_N) <= self._none_N < wanted_N else DeviceError)(
                    f"the force reads {format_force(seen.force_N)} where the frame was sent to "
                    f"{format_force(wanted_N)}. Check the scale and the zero of the force channel against the panel"
                )
            self._idle()
        return math.nan if level_N is None else level_N

    def _idle(self) -> None:
        if time.monotonic() >= self._status_due:
            self._check_status()
        time.sleep(_POLL_S)
        if self.orders.halted:
            raise _Halted

    def _check_status(self) -> None:
        self.status = _retried(self._frame.status)
        self._status_due = time.monotonic() + _STATUS_EVERY_S
        if not self.status.ready and self.motion is not None:
            raise _Halted


def _retried(call: Callable[[], T]) -> T:
    """Only for calls that do no harm twice. One lost reply must not end a test of days."""
    for _ in range(_TRIES - 1):
        with suppress(DeviceError):
            return call()
    return call()

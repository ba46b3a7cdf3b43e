"""The measured force, held against what the generator was told to do. There is no command to compare it with."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.reversals import ReversalDetector
from daq_app.arrays import Floats
from daq_app.loading.plan import Plan
from daq_app.loading.sequence import Place
from daq_app.loading.timeline import Timeline, Turn
from daq_app.runner.drives.generator_score import Leg
from daq_app.runner.fracture import PATIENCE_S, tension_levels_N
from daq_app.setup.units import format_force

_OVERSHOOT = 0.08  # share of the test's largest force
_JUDGED_CYCLES = 3
_LEAST_GAIN = 0.7  # between a servo loop's loss and the half that the other meaning of amplitude gives
_STROBE_LEAD_S = 0.2


@dataclass(frozen=True)
class Ramp:
    start: int
    """A sample before it began, and after the motion before it had ended."""
    from_N: float
    to_N: float
    place: Place


@dataclass
class Run:
    """Cycles on the generator, from the mean upwards and back to the mean."""

    start: int
    leg: Leg
    count: int
    ending: bool = False
    """It has been asked to end early, or has ended."""


class Watch:
    """Follows one motion after another."""

    def __init__(self, plan: Plan, rate_hz: float, noise_N: float) -> None:
        self.overshoot = ""
        self.doubt = ""
        """Why the generator's cycles are not the ones that were asked for."""
        self.slack = False
        self._rate_hz = rate_hz
        self._margin_N = _OVERSHOOT * plan.largest_force_N + noise_N
        self._slack_N, self._pulled_N = tension_levels_N(plan)
        self._motion: Ramp | Run | None = None
        self._detector = ReversalDetector(0.0)
        self._trusted = False
        self._extremes_N: list[float] = []
        self._peaks = self._last_peak = self._stop = 0
        self._last_pull: int | None = None

    def feed(self, motion: Ramp | Run | None, start: int, force_N: Floats) -> None:
        if start != self._stop and self._last_pull is not None:
            self._last_pull = start  # lost samples are no evidence
        self._stop = start + len(force_N)
        if motion is None:
            return
        if motion is not self._motion:
            self._motion, self._peaks, self._extremes_N = motion, 0, []
            origin_N = motion.from_N if isinstance(motion, Ramp) else motion.leg.mean_N
            self._last_pull = start if origin_N > self._pulled_N else None
            if isinstance(motion, Run):
                self._detector = ReversalDetector((motion.leg.high_N - motion.leg.low_N) / 8)
        if isinstance(motion, Run):
            self._check_envelope(force_N, motion.leg.low_N, motion.leg.high_N)
            self._follow(motion, start, force_N)
            self._check_slack(start, force_N, self._longest_slack_s(motion))
        else:
            self._check_envelope(force_N, *sorted((motion.from_N, motion.to_N)))
            self._check_slack(start, force_N, 0.0 if motion.to_N > self._pulled_N else math.inf)

    def next_peak(self) -> tuple[int, float] | None:
        run = self._motion
        if not isinstance(run, Run) or run.ending or not self._peaks:
            return None
        period = run.leg.period_s * self._rate_hz
        ahead = math.ceil((self._stop + _STROBE_LEAD_S * self._rate_hz - self._last_peak) / period)
        return (self._last_peak + round(ahead * period), run.leg.high_N) if self._peaks + ahead <= run.count else None

    def _check_envelope(self, force_N: Floats, low_N: float, high_N: float) -> None:
        """A force that falls towards zero is no overshoot: that is how a fracture looks. Nor is a stuck reading."""
        if force_N.min() == force_N.max():
            return
        for found_N, bound_N, sign in ((force_N.max(), max(high_N, 0.0), 1), (force_N.min(), min(low_N, 0.0), -1)):
            if sign * (found_N - bound_N) > self._margin_N:
                self.overshoot = (
                    f"the force reached {format_force(found_N)} where the Instron was asked for no more than "
                    f"{format_force(bound_N)}. Check the scale of the force channel, frame.amplitude and the tuning"
                )

    def _follow(self, run: Run, start: int, force_N: Floats) -> None:
        found = self._detector.feed(start, force_N[np.newaxis])
        for sample, level_N, peak in zip(found.samples.tolist(), found.values[0], found.peaks, strict=True):
            if not (self._trusted or self.doubt):
                self._judge(run, float(level_N), bool(peak))
            if peak:
                self._peaks += cycles_between(self._last_peak, sample, run, self._rate_hz) if self._peaks else 1
                self._last_peak = sample

    def _judge(self, run: Run, level_N: float, peak: bool) -> None:
        if not (peak or self._extremes_N):
            self.doubt = "the Instron's cycles begin downwards, so steps cannot be joined without a spurious reversal"
        self._extremes_N.append(level_N)
        if len(self._extremes_N) == 2 * min(_JUDGED_CYCLES, run.count):
            gain = (max(self._extremes_N) - min(self._extremes_N)) / (run.leg.high_N - run.leg.low_N)
            self._trusted = gain >= _LEAST_GAIN
            if not self._trusted:
                self.doubt = (
                    f"the Instron's cycles have {gain:.0%} of the range asked for. If it is half at any frequency, "
                    'set frame.amplitude = "peak-to-peak"; otherwise tune the loop or lower the frequency'
                )

    def _longest_slack_s(self, run: Run) -> float:
        """How long the command itself may fail to pull."""
        leg = run.leg
        below = (self._pulled_N - leg.mean_N) / (leg.high_N - leg.mean_N)
        # About a mean that does not pull, the rest before the first peak and after the last has no known length.
        if below >= 1 or (below >= 0 and (run.ending or not 0 < self._peaks < run.count - 1)):
            return math.inf
        return leg.period_s * (0.5 + math.asin(max(below, -1.0)) / math.pi)

    def _check_slack(self, start: int, force_N: Floats, allowed_s: float) -> None:
        """Counts only from a pull that was measured, for the moment at which a motion begins is not known."""
        if self._last_pull is None and not (force_N > self._pulled_N).any():
            return
        if len(taut := np.flatnonzero(force_N > self._slack_N)):
            self._last_pull = start + int(taut[-1])
        assert self._last_pull is not None
        self.slack |= self._stop - self._last_pull > (allowed_s + PATIENCE_S) * self._rate_hz + 1


class Locator:
    """Which move of the plan each measured reversal ends. Within a run, the measured peaks are counted."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._waiting: deque[Ramp | Run] = deque()
        self._timeline = Timeline()
        self._run: Run | None = None
        self._peaks = self._last_peak = 0

    def add(self, motion: Ramp | Run) -> None:
        """Safe to call from another thread."""
        self._waiting.append(motion)

    def turn_at(self, sample: int, peak: bool) -> Turn:
        """Ask in order of time."""
        while self._waiting and self._waiting[0].start <= sample:
            motion = self._waiting.popleft()
            if ended := self._run:
                self._timeline.add(_rest(ended), rising=True)
            self._run, self._peaks = (motion if isinstance(motion, Run) else None), 0
            if isinstance(motion, Ramp):
                self._timeline.add(Turn(motion.start, motion.to_N, motion.place), motion.to_N > motion.from_N)
        if (run := self._run) is None or not (peak or self._peaks):
            return self._timeline.turn_at(sample, peak)
        leg = run.leg
        if peak:
            if run.ending and self._peaks >= run.count:
                return _rest(run)
            self._peaks += cycles_between(self._last_peak, sample, run, self._rate_hz) if self._peaks else 1
            self._last_peak = sample
            return Turn(run.start, leg.high_N, leg.after(2 * self._peaks - 1))
        return Turn(run.start, leg.low_N, leg.after(2 * self._peaks))


def cycles_between(peak: int, next_peak: int, run: Run, rate_hz: float) -> int:
    """One, unless samples were lost between the two."""
    return max(1, round((next_peak - peak) / (run.leg.period_s * rate_hz)))


def _rest(run: Run) -> Turn:
    """The rest at the mean, which ends a run, is a peak if the test is stopped there."""
    return Turn(run.start, run.leg.mean_N, run.leg.after(2 * run.count))

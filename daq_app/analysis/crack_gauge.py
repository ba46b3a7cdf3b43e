"""What potential drop and compliance share: many readings, precise, and only as true as their calibration."""

import math
from typing import Any, ClassVar

from daq_app.analysis.baseline import Baseline
from daq_app.analysis.crack_filter import CrackFilter
from daq_app.analysis.recalibration import Recalibration
from daq_app.setup import FatigueTest
from daq_app.state import Stateful

_SHORTER_MM = 2.0
"""A crack cannot shrink, so a length this far below the first is a fault, and neither noise nor drift."""
_LONGEST_SHARE = 0.95
"""Of the widest crack. An open lead reads as a crack right through."""
_NOTCH_SIGMA_MM, _PRECRACK_SIGMA_MM = 0.02, 0.1
"""Assumed error of the starting length in the test file."""
_DRIFT_S = 3600.0
"""The time in which drift can reach its full size."""
_JUMP_MM = 0.5
"""A step of this size may be the gauge's and not the crack's."""
_JUMPY_READINGS = 10
_LOST_READINGS = 30
_STEP = 0.01


class Gauge(Stateful):
    """A signal in; a smoothed and recalibrated length out. A subclass says what length a signal means."""

    name = ""
    _saved: ClassVar[tuple[str, ...]] = (
        *("_baseline", "_filter", "_recalibration", "_time_s"),
        *("_unusable", "_set_aside", "_calm_in", "unconfirmed"),
    )

    def __init__(self, test: FatigueTest) -> None:
        specimen = test.specimen
        self._start_mm = specimen.start_length_mm
        # A `notched` part's widest crack is only the end of its table of K.
        widest_mm = None if specimen.geometry == "notched" else specimen.widest_crack_mm
        self._longest_mm = _LONGEST_SHARE * (widest_mm or math.inf)
        self._baseline = Baseline()
        self._filter = CrackFilter()
        self._recalibration = Recalibration(
            self._start_mm, _PRECRACK_SIGMA_MM if specimen.initial_crack_length_mm else _NOTCH_SIGMA_MM
        )
        self._time_s = 0.0
        self._unusable = 0  # readings in a row
        self._set_aside = 0.0  # the share of recent readings
        self._calm_in = 0  # readings
        self.unconfirmed = False
        """It has jumped, and the crack has not been seen since."""

    @property
    def started(self) -> bool:
        return not math.isnan(self._filter.length_mm)

    @property
    def lost(self) -> str:
        """Why it has long given no length. Empty while it does."""
        return f"its last {_LOST_READINGS} readings made no sense" if self._unusable >= _LOST_READINGS else ""

    @property
    def jumpy(self) -> bool:
        return self._calm_in > 0 or self._set_aside > 0.35

    @property
    def rate_mm(self) -> float:
        return self._filter.rate_mm

    @property
    def correction_mm(self) -> float:
        """What recalibration now adds to its length."""
        return self._recalibration.length_mm(self._filter.length_mm) - self._filter.length_mm

    @property
    def reading_sigma_mm(self) -> float:
        """The noise of one reading."""
        return self._filter.noise_mm

    def estimate(self, cycle: float) -> tuple[float, float]:
        """Length and standard deviation, in mm, at a cycle near that of the last reading."""
        length_mm = self._recalibration.length_mm(self._filter.length_at(cycle))
        return length_mm, math.hypot(self._filter.sigma_mm(cycle), self._recalibration.sigma_mm)

    def recalibrate(self, cycle: float, length_mm: float, sigma_mm: float, *, overrule: bool) -> None:
        surprise_mm = length_mm - self.estimate(cycle)[0]
        self.unconfirmed = False
        if overrule:
            self._recalibration.loosen(100 * surprise_mm**2)
        self._recalibration.learn(surprise_mm, sigma_mm**2 + self._filter.sigma_mm(cycle) ** 2)

    def calibration(self) -> dict[str, Any]:
        baseline = self._baseline
        known = {"signal": baseline.signal, "scatter": baseline.scatter, "readings": baseline.count}
        return {"start_length_mm": self._start_mm, "baseline": known if baseline.count else None}

    def _length_mm(self, signal: float, known_signal: float) -> float:
        raise NotImplementedError

    def _drift_share(self) -> float:
        """The standard deviation of the signal's drift, as a share of it."""
        raise NotImplementedError

    def _take(self, signal: float, time_s: float, cycle: float) -> tuple[float, bool]:
        """The reading's own length, by the calibration alone, and whether it was used. NaN is an invalid signal."""
        self._unusable += 1
        baseline, track = self._baseline, self._filter
        if not math.isnan(signal):
            baseline.feed(signal)
        if math.isnan(signal) or not baseline.count:
            return math.nan, False
        length_mm = self._length_mm(signal, baseline.signal)
        if not self._start_mm - _SHORTER_MM < length_mm < self._longest_mm:
            return math.nan, False
        mm_per_share = (self._length_mm(signal * (1 + _STEP), baseline.signal) - length_mm) / _STEP
        mm_per_share = mm_per_share if mm_per_share > 0 else 0.0  # NaN at the end of a table
        if not self.started:
            track.start(cycle, self._start_mm, baseline.scatter * mm_per_share)
            self._recalibration.loosen(track.noise_mm**2 / baseline.count)
            self._time_s = time_s
        expected_mm = track.length_at(cycle)
        used = track.feed(cycle, length_mm)
        self._set_aside += (int(not used) - self._set_aside) / _JUMPY_READINGS
        if used:
            self._unusable, self._calm_in = 0, max(self._calm_in - 1, 0)
            jump_mm = track.length_mm - expected_mm
            if not -_JUMP_MM / 2 < jump_mm < _JUMP_MM:
                self._calm_in, self.unconfirmed = _JUMPY_READINGS, True
                self._recalibration.loosen(jump_mm**2)
            drift_mm = self._drift_share() * mm_per_share
            self._recalibration.loosen(drift_mm**2 * max(time_s - self._time_s, 0.0) / _DRIFT_S, drift_mm)
            self._recalibration.grow(track.length_mm)
            self._time_s = time_s
        return length_mm, used

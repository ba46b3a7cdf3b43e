"""The crack's length from the camera and the operator alone: few readings, far apart, and each nearly true."""

import math

from daq_app.state import Stateful

GATE = 4.0
"""Standard deviations from the expected length beyond which a reading is set aside."""
_LEAP_MM = 0.5
_LEAP_FACTOR = 3.0
"""Growth beyond `_LEAP_MM` and this many times what the rate so far would give is a leap."""
_RATE_SPAN_MM = 0.2


class SeenCrack(Stateful):
    """A reading that would shorten the crack waits for a second one, and so does a leap that the camera sees."""

    _saved = ("length_mm", "rate_mm", "leapt", "_variance", "_cycle", "_anchor", "_doubted_mm")

    def __init__(self, start_mm: float) -> None:
        self.length_mm = start_mm
        self.rate_mm = 0.0
        """A cycle."""
        self.leapt = False
        """The last reading was far from the one before."""
        self._variance = math.inf
        self._cycle = 0
        self._anchor = [0.0, start_mm]  # cycle and length from which the rate is next taken
        self._doubted_mm = math.nan

    def estimate(self, cycle: int) -> tuple[float, float]:
        """The length last seen, and its standard deviation as the length at that cycle."""
        return self.length_mm, math.sqrt(self._variance + (self.rate_mm * (cycle - self._cycle)) ** 2)

    def feed(self, cycle: int, length_mm: float, sigma_mm: float, *, by_person: bool) -> bool:
        """False if the reading was set aside."""
        first = math.isinf(self._variance)
        slack_mm = GATE * math.sqrt(sigma_mm**2 + (0.0 if first else self._variance))
        step_mm = length_mm - self.length_mm
        expected_mm = self.rate_mm * max(cycle - self._cycle, 0)
        leap = step_mm > slack_mm + _LEAP_MM + _LEAP_FACTOR * expected_mm
        shorter = step_mm < -slack_mm - first * _LEAP_MM
        self.leapt = leap and not first
        if shorter or (leap and not by_person):
            doubted_mm, self._doubted_mm = self._doubted_mm, length_mm
            same_side = (doubted_mm < self.length_mm) == shorter
            if not (same_side and length_mm > doubted_mm - slack_mm):
                self.leapt = True
                return False
        self._doubted_mm = math.nan
        if first or shorter or leap:
            self.set(cycle, length_mm, sigma_mm)
            return True
        variance = self._variance + max(expected_mm, 2 * (step_mm - sigma_mm), 0.0) ** 2
        gain = variance / (variance + sigma_mm**2)
        self.set(cycle, self.length_mm + expected_mm + gain * (step_mm - expected_mm), sigma_mm * math.sqrt(gain))
        return True

    def set(self, cycle: int, length_mm: float, sigma_mm: float) -> None:
        self.length_mm, self._variance, self._cycle = length_mm, sigma_mm**2, cycle
        since, from_mm = self._anchor
        if length_mm < from_mm - _RATE_SPAN_MM:
            self._anchor = [cycle, length_mm]
        elif cycle > since and length_mm >= from_mm + _RATE_SPAN_MM:
            self.rate_mm, self._anchor = (length_mm - from_mm) / (cycle - since), [cycle, length_mm]
        elif cycle > since:
            self.rate_mm = min(self.rate_mm, _RATE_SPAN_MM / (cycle - since))

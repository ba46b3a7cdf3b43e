"""What must be added to a gauge's length to make it the length that is seen."""

import math

from daq_app.state import Stateful

_SCALE_SIGMA = 0.04
"""Assumed error of a calibration that nothing has checked, as a share of the growth."""
_SCALE_WANDER = 0.01
"""By how much that share may change over 1 mm of growth. It goes as the root of the growth."""
_EASED_SHARE = 0.1
"""Of the growth: less than a crack's own rate wanders."""
_MOST_WITHHELD_MM = 1.0
"""A forecast from a length that is more wrong than this would be worse than one that has seen a step."""


class Recalibration(Stateful):
    """A Kalman filter of the gauge's offset, and of the offset's slope against the gauge's length."""

    _saved = ("_offset_mm", "_slope", "_at_mm", "_covariance")

    def __init__(self, start_mm: float, sigma_mm: float) -> None:
        self._offset_mm = 0.0
        self._slope = 0.0
        self._at_mm = start_mm  # the gauge's greatest length, to which the state refers
        self._covariance = [sigma_mm**2, 0.0, _SCALE_SIGMA**2]  # of offset, offset with slope, and slope

    @property
    def sigma_mm(self) -> float:
        return math.sqrt(self._covariance[0])

    def length_mm(self, gauge_mm: float) -> float:
        return gauge_mm + self._offset_mm + self._slope * (gauge_mm - self._at_mm)

    def grow(self, gauge_mm: float) -> None:
        if (grown_mm := gauge_mm - self._at_mm) > 0:
            of_offset, of_both, of_slope = self._covariance
            self._offset_mm += self._slope * grown_mm
            self._at_mm = gauge_mm
            self._covariance = [
                of_offset + grown_mm * (2 * of_both + grown_mm * of_slope),
                of_both + grown_mm * of_slope,
                of_slope + _SCALE_WANDER**2 * grown_mm,
            ]

    def loosen(self, variance: float, most_mm: float = math.inf) -> None:
        """The offset may have moved. This does not take its standard deviation past `most_mm`."""
        self._covariance[0] += min(variance, max(most_mm**2 - self._covariance[0], 0.0))

    def learn(self, surprise_mm: float, variance: float) -> None:
        """`surprise_mm` is a length seen, less `length_mm` at that time."""
        of_offset, of_both, of_slope = self._covariance
        total = of_offset + variance
        self._offset_mm += surprise_mm * of_offset / total
        self._slope += surprise_mm * of_both / total
        self._covariance = [of_offset * variance / total, of_both * variance / total, of_slope - of_both**2 / total]


class SteadyGrowth(Stateful):
    """The length for a forecast, which would take a step for a burst of growth. It eases each recalibration in."""

    _saved = ("_eased_mm", "_grown_to_mm")

    def __init__(self) -> None:
        self._eased_mm = 0.0
        self._grown_to_mm = math.nan

    def feed(self, length_mm: float, recalibrated_mm: float) -> float:
        """`recalibrated_mm` is the sum of the steps in `length_mm` that were not growth."""
        stepless_mm = length_mm - recalibrated_mm
        if math.isnan(self._grown_to_mm):
            self._grown_to_mm = stepless_mm
        grown_mm = max(stepless_mm - self._grown_to_mm, 0.0)
        self._grown_to_mm += grown_mm
        owed_mm = recalibrated_mm - self._eased_mm
        withheld_mm = min(max(abs(owed_mm) - _EASED_SHARE * grown_mm, 0.0), _MOST_WITHHELD_MM)
        self._eased_mm = recalibrated_mm - math.copysign(withheld_mm, owed_mm)
        return stepless_mm + self._eased_mm

"""What a gauge reads before the crack has grown."""

import math
from itertools import pairwise
from statistics import fmean, median

from daq_app.state import Stateful

_FIRST_READINGS = 3
_MOST_READINGS = 20
_STEADY_SHARE = 0.03
"""Readings that differ by more than this share of themselves are noise, as with the current off."""
_SIGMA_PER_STEP = 1.0483
"""A standard deviation over the median difference between neighbours."""


class Baseline(Stateful):
    """Known after a few steady readings. Later ones refine it, until there are enough or they show growth."""

    _saved = ("signal", "scatter", "count", "_readings", "_firm")

    def __init__(self) -> None:
        self.signal = math.nan
        self.scatter = 0.0
        """Of one reading, as a share of the signal."""
        self.count = 0
        self._readings: list[float] = []
        self._firm = False

    def feed(self, signal: float) -> None:
        if self._firm:
            return
        readings = self._readings
        readings.append(signal)
        if not self.count:
            del readings[:-_FIRST_READINGS]
            if len(readings) < _FIRST_READINGS or max(readings) - min(readings) >= _STEADY_SHARE * abs(signal):
                return
        sigma = _SIGMA_PER_STEP * median(abs(b - a) for a, b in pairwise(readings))
        self._firm = len(readings) == _MOST_READINGS
        half = len(readings) // 2
        grown = abs(median(readings[-half:])) - abs(median(readings[:half]))
        if half >= _FIRST_READINGS and grown > 3.5 * sigma / math.sqrt(half):
            # Back along the trend to the first reading. Medians, so that an outlier does not tilt it.
            step = math.copysign(grown, signal) / (len(readings) - half)
            self._firm, self.count = True, _FIRST_READINGS
            self.signal = median(reading - step * number for number, reading in enumerate(readings))
        else:
            middle = median(readings)
            kept = [reading for reading in readings if abs(reading - middle) <= 4 * sigma] or [middle]
            self.signal, self.count = fmean(kept), len(kept)
        self.scatter = sigma / abs(self.signal)

"""Putting every channel, and the present moment, on the count of the sample clock."""

import math
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_MOST_DRIFT = 2e-4  # between two crystals of 100 ppm


class Aligner:
    """Moves each channel earlier by its delay, in samples. The fraction is interpolated by a cubic."""

    def __init__(self, delays: Sequence[float]) -> None:
        self._taps = [_taps(delay) for delay in delays]
        self._reach = max(first + len(weights) - 1 for first, weights in self._taps)
        self._raw = np.empty((len(delays), 0))

    def lacking(self, count: int) -> int:
        """How many more raw samples `take(count)` needs."""
        return max(count + self._reach - int(self._raw.shape[1]), 0)

    def add(self, raw: NDArray[np.float64]) -> None:
        self._raw = np.hstack([self._raw, raw])

    def take(self, count: int) -> NDArray[np.float64]:
        aligned = np.zeros((len(self._taps), count))
        for row, raw, (first, weights) in zip(aligned, self._raw, self._taps, strict=True):
            for at, weight in enumerate(weights, first):
                row += weight * raw[at : at + count]
        self._raw = self._raw[:, count:]
        return aligned


def _taps(delay: float) -> tuple[int, list[float]]:
    if abs(delay - round(delay)) < 1e-6:
        return round(delay), [1.0]
    first = max(math.floor(delay) - 1, 0)
    return first, [math.prod((delay - first - j) / (i - j) for j in range(4) if j != i) for i in range(4)]


class SampleClock:
    """The count now, without asking the device: it runs a little slow, and each read pulls it up.

    So it is never ahead and never goes back, and it goes on after an overrun, which gives the size of the gap.
    """

    def __init__(self, first_sample: int, rate_hz: float) -> None:
        self._rate_hz = rate_hz * (1 - _MOST_DRIFT)
        self._anchor = (first_sample, time.perf_counter())  # replaced whole, so that any thread may read it

    def now(self) -> int:
        sample, when = self._anchor
        return sample + int((time.perf_counter() - when) * self._rate_hz)

    def reached(self, sample: int) -> None:
        if sample > self.now():
            self._anchor = (sample, time.perf_counter())

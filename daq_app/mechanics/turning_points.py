"""Peaks and valleys of a noisy signal, by a hysteresis gate."""

import numpy as np
from numba import njit

from daq_app.arrays import Bools, Floats, Ints


@njit(cache=True)
def leave_start(signal: Floats, gate: float, band: Floats) -> tuple[int, int]:
    """Where the signal first moves by more than the gate, and which way (+1, -1, or 0 if it does not).

    `band` is the lowest and highest value so far, and is updated in place.
    """
    for i in range(len(signal)):
        value = signal[i]
        if value - band[0] > gate:
            return i, 1
        if band[1] - value > gate:
            return i, -1
        if value < band[0]:
            band[0] = value
        if value > band[1]:
            band[1] = value
    return len(signal), 0


@njit(cache=True)
def gated_turning_points(
    values: Floats, start: int, gate: float, direction: int, extreme: Floats, extreme_sample: int
) -> tuple[Ints, Floats, Bools, int, int]:
    """The extremes of row 0 from which it has come back by more than the gate. A plateau counts at its first sample.

    `direction` is +1 while a peak is awaited and -1 for a valley. `extreme` is the column of the candidate so far, and
    is updated in place. Returns the sample numbers, their columns, which are peaks, and the new direction and sample.
    """
    channels, count = values.shape
    found = np.empty(count, np.int64)
    total = 0
    first_is_peak = direction > 0
    sign = float(direction)
    best, best_at = sign * extreme[0], -1  # -1: the candidate that came from an earlier call
    for i in range(count):
        value = sign * values[0, i]
        if value > best:
            best, best_at = value, i
        elif best - value > gate:
            found[total] = best_at
            total += 1
            sign, best, best_at = -sign, -value, i

    samples = np.empty(total, np.int64)
    columns = np.empty((channels, total))
    peaks = np.empty(total, np.bool_)
    for k in range(total):
        at = found[k]
        samples[k] = extreme_sample if at < 0 else start + at
        peaks[k] = first_is_peak == (k % 2 == 0)
        for channel in range(channels):
            columns[channel, k] = extreme[channel] if at < 0 else values[channel, at]
    if best_at >= 0:
        extreme_sample = start + best_at
        for channel in range(channels):
            extreme[channel] = values[channel, best_at]
    return samples, columns, peaks, int(sign), extreme_sample

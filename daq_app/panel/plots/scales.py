"""Axis ranges that step, and traces thinned to a fixed number of points."""

import math

import numpy as np

from daq_app.arrays import Floats, Ints

Span = tuple[float, float]


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is no less than `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


def stepped(shown: Span | None, low: float, high: float) -> Span:
    """A range with round ends that holds low..high. The one shown stays while the data fit and fill enough of it."""
    if shown and shown[0] <= low and high <= shown[1] and high - low >= 0.6 * (shown[1] - shown[0]):
        return shown
    step = round_step((high - low or abs(high) or 1.0) / 12)
    return math.floor(low / step) * step, (math.floor(high / step) + 1) * step


def widened(shown: Span | None, low: float, high: float) -> Span:
    """A range that only grows, for a trace: the large cycles of a block come back."""
    if shown is None:
        return stepped(None, low, high)
    if shown[0] <= low and high <= shown[1]:
        return shown
    wider = stepped(None, min(low, shown[0]), max(high, shown[1]))
    return wider[0] if low < shown[0] else shown[0], wider[1] if high > shown[1] else shown[1]


def extent(*columns: Floats | list[float]) -> Span:
    """The least and greatest finite value; (0, 0) if there is none."""
    values = np.concatenate([np.asarray(column, dtype=float) for column in columns])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)


def keep_peaks(values: Floats, most: int) -> Ints:
    """The indices of at most `most` samples, in order, among them the extremes of every stretch."""
    if len(values) <= most:
        return np.arange(len(values))
    width = math.ceil(len(values) / (most // 2))
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(stretches))
    return np.unique(np.concatenate([starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]))

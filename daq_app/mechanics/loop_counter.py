"""Rainflow counting for measured reversals: it allows for noise, and says when each loop closed and what it carried."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from daq_app.arrays import Floats, Ints
from daq_app.mechanics.stack import Stack
from daq_app.state import Stateful


@dataclass(frozen=True)
class Loops:
    ends: Floats
    """(loops, 2, width): the two points of each loop as they were fed, the earlier first."""
    closed_at: Ints
    """Which point of this `feed` closed each loop. Empty for the residue."""
    count: float | Floats
    """1 for closed loops, 0.5 for the residue; or each loop's own."""


class LoopCounter(Stateful):
    """The four-point rule on column 0 of each point; the other columns travel with it. NaN is passed over.

    With a `tolerance` of zero the loops are those of `Rainflow`. There noise decides whether a repeat of the largest
    loop closes, and one that does not may stay open for ever. So `tolerance` is a share of the span of the signal so
    far, under a quarter: a loop within twice that of the span closes when its neighbours fall short by no more than it.
    """

    _saved = ("_open", "_extremes")

    def __init__(self, width: int, tolerance: float) -> None:
        self._tolerance = float(tolerance)
        self._open = Stack(width)
        self._extremes = np.array([np.inf, -np.inf])

    def feed(self, points: Floats) -> Loops:
        """`points` is (points, width)."""
        stack = self._open
        rows = stack.with_room(len(points))
        if points.shape[1] != rows.shape[1]:
            raise ValueError(f"Expected points of width {rows.shape[1]}, not {points.shape[1]}.")
        ends, closed_at, stack.depth = _count(points, rows, stack.depth, self._extremes, self._tolerance)
        return Loops(ends, closed_at, 1.0)

    def finish(self) -> Loops:
        """Each range of the residue, as half a loop."""
        self._extremes = np.array([np.inf, -np.inf])
        return Loops(self._open.pop_pairs(), np.empty(0, np.int64), 0.5)


@njit(cache=True)
def _count(points: Floats, stack: Floats, depth: int, extremes: Floats, tolerance: float) -> tuple[Floats, Ints, int]:
    count, width = points.shape
    ends = np.empty(((depth + count) // 2, 2, width))
    closed_at = np.empty(len(ends), np.int64)
    total = 0
    for i in range(count):
        point = points[i, 0]
        if np.isnan(point) or (depth > 0 and point == stack[depth - 1, 0]):
            continue
        extremes[0], extremes[1] = min(extremes[0], point), max(extremes[1], point)
        span = extremes[1] - extremes[0]
        rising = depth > 0 and point > stack[depth - 1, 0]
        if depth > 1 and rising == (stack[depth - 1, 0] > stack[depth - 2, 0]):
            depth -= 1  # the last point was on the way, not a turning point
        sign = 1.0 if rising else -1.0  # mirrors the loop so that it runs from a peak to a valley
        while depth > 2:
            before, peak, valley = sign * stack[depth - 3, 0], sign * stack[depth - 2, 0], sign * stack[depth - 1, 0]
            slack = tolerance * span if peak - valley >= (1 - 2 * tolerance) * span else 0.0
            if sign * point < peak - slack or before > valley + slack:
                break
            depth -= 2
            for column in range(width):
                ends[total, 0, column], ends[total, 1, column] = stack[depth, column], stack[depth + 1, column]
            closed_at[total] = i
            total += 1
        for column in range(width):
            stack[depth, column] = points[i, column]
        depth += 1
    return ends[:total], closed_at[:total], depth

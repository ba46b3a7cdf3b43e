"""Rainflow counting by the four-point rule: unbinned, and the same in chunks of any size."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from daq_app.arrays import Floats, Ints
from daq_app.mechanics.stack import Stack
from daq_app.state import Stateful

# The columns of a point on the stack. A float holds an index exactly up to 2^53.
_VALUE, _INDEX, _TAGS = 0, 1, 2


@dataclass(frozen=True)
class Cycles:
    """One row a cycle, in closing order. The axis of length 2 is its two turning points, the earlier first."""

    values: Floats
    """(cycles, 2)"""
    indices: Ints
    """(cycles, 2), counted from the first point ever fed. A plateau counts at its first point."""
    closed_at: Ints
    """The index of the point that closed the cycle; for the residue, of the last point fed."""
    tags: Floats
    """(cycles, 2, tags): what was fed beside the two points."""
    count: float
    """1 for closed cycles, 0.5 for the residue."""

    @property
    def ranges(self) -> Floats:
        return np.abs(self.values[:, 0] - self.values[:, 1])

    @property
    def means(self) -> Floats:
        return (self.values[:, 0] + self.values[:, 1]) / 2


class Rainflow(Stateful):
    """Counts samples or turning points; the first and the last are turning points, and NaN is passed over.

    `feed` gives the cycles that close. `finish` gives each range of the residue as half a cycle, which makes the
    totals those of ASTM E1049.

    The count is exact unless `tolerance` is given: a share of the span of the signal so far, well under a quarter.
    Then a cycle within twice that of the span also closes when its neighbours fall short of it by no more than that.
    Otherwise noise decides whether a repeat of the largest cycle closes, and those that do not may stay open for ever.
    """

    _saved = ("_open", "_extremes", "fed")

    def __init__(self, *, tags: int = 0, tolerance: float = 0.0) -> None:
        self._tag_count = tags
        self._tolerance = float(tolerance)
        self._open = Stack(_TAGS + tags)
        self._extremes = np.array([np.inf, -np.inf])
        self.fed = 0

    def feed(self, values: ArrayLike, tags: Floats | None = None) -> Cycles:
        """`tags` is (tags, points): numbers that travel with each point and come back with its cycle."""
        points = np.ascontiguousarray(values, dtype=np.float64)
        count = len(points)
        if tags is None:
            tags = np.empty((0, count))
        if tags.shape != (self._tag_count, count):
            raise ValueError(f"Expected tags of shape {(self._tag_count, count)}, not {tags.shape}.")
        stack = self._open
        ends, indices, closed_at, end_tags, stack.depth = _count(
            points, tags, self.fed, stack.with_room(count), stack.depth, self._extremes, self._tolerance
        )
        self.fed += count
        return Cycles(ends, indices, closed_at, end_tags, 1.0)

    def finish(self) -> Cycles:
        """The residue. What is fed afterwards is a new signal, whose indices run on."""
        rows = self._open.rows
        halves = np.stack([rows[:-1], rows[1:]], axis=1)
        self._open.depth = 0
        self._extremes = np.array([np.inf, -np.inf])
        closed_at = np.full(len(halves), self.fed - 1, np.int64)
        return Cycles(halves[:, :, _VALUE], halves[:, :, _INDEX].astype(np.int64), closed_at, halves[:, :, _TAGS:], 0.5)


@njit(cache=True)
def _count(
    points: Floats, tags: Floats, first_index: int, stack: Floats, depth: int, extremes: Floats, tolerance: float
) -> tuple[Floats, Ints, Ints, Floats, int]:
    most = (depth + len(points)) // 2
    ends = np.empty((most, 2))
    indices = np.empty((most, 2), np.int64)
    closed_at = np.empty(most, np.int64)
    end_tags = np.empty((most, 2, len(tags)))
    total = 0
    lowest, highest = extremes[0], extremes[1]
    for i in range(len(points)):
        point = points[i]
        if np.isnan(point) or (depth > 0 and point == stack[depth - 1, _VALUE]):
            continue
        lowest, highest = min(lowest, point), max(highest, point)
        slack = tolerance * (highest - lowest)
        rising = depth > 0 and point > stack[depth - 1, _VALUE]
        if depth > 1 and rising == (stack[depth - 1, _VALUE] > stack[depth - 2, _VALUE]):
            depth -= 1  # the last point was on the way, not a turning point
        sign = 1.0 if rising else -1.0
        while depth > 2:
            # Mirrored so that the cycle runs from a peak to a valley.
            before = sign * stack[depth - 3, _VALUE]
            peak = sign * stack[depth - 2, _VALUE]
            valley = sign * stack[depth - 1, _VALUE]
            allowed = slack if peak - valley >= highest - lowest - 2 * slack else 0.0
            if sign * point < peak - allowed or before > valley + allowed:
                break
            depth -= 2
            for end in range(2):
                ends[total, end] = stack[depth + end, _VALUE]
                indices[total, end] = stack[depth + end, _INDEX]
                for tag in range(len(tags)):
                    end_tags[total, end, tag] = stack[depth + end, _TAGS + tag]
            closed_at[total] = first_index + i
            total += 1
        stack[depth, _VALUE] = point
        stack[depth, _INDEX] = first_index + i
        for tag in range(len(tags)):
            stack[depth, _TAGS + tag] = tags[tag, i]
        depth += 1
    extremes[0], extremes[1] = lowest, highest
    return ends[:total], indices[:total], closed_at[:total], end_tags[:total], depth

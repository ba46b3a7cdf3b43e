"""Rainflow counting by the four-point rule: exact, unbinned, and the same in chunks of any size."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from daq_app.arrays import Floats, Ints
from daq_app.mechanics.stack import Stack
from daq_app.state import Stateful

# The columns of a point on the stack. A float holds an index exactly up to 2^53.
_VALUE, _INDEX = 0, 1

_BATCH = 2048
"""Samples reduced to turning points at a time, so that they are still in the processor's cache when counted."""


@dataclass(frozen=True)
class Cycles:
    """One row a cycle, in closing order. The two columns are its turning points, the earlier first."""

    values: Floats
    indices: Ints
    """Counted from the first point ever fed. A plateau counts at its first point."""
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
    """

    _saved = ("_open", "_fed")

    def __init__(self) -> None:
        self._open = Stack(2)
        self._fed = 0

    def feed(self, values: ArrayLike) -> Cycles:
        points = np.ascontiguousarray(values, dtype=np.float64)
        stack = self._open
        most = (stack.depth + len(points)) // 2 + 1
        ends, indices = np.empty((most, 2)), np.empty((most, 2), np.int64)
        total, stack.depth = _count(points, self._fed, stack.with_room(len(points)), stack.depth, ends, indices)
        self._fed += len(points)
        return Cycles(ends[:total], indices[:total], 1.0)

    def finish(self) -> Cycles:
        """The residue. What is fed afterwards is a new signal, whose indices run on."""
        halves = self._open.pop_pairs()
        return Cycles(halves[:, :, _VALUE], halves[:, :, _INDEX].astype(np.int64), 0.5)


# These loops do arithmetic on their conditions because a random load defeats the processor's branch prediction, and
# index with unsigned numbers because numba tests a signed index for being negative.


@njit(cache=True)
def _count(points: Floats, first_index: int, stack: Floats, depth: int, ends: Floats, indices: Ints) -> tuple[int, int]:
    total = 0
    for start in range(0, len(points), _BATCH):
        stop = _push_turning_points(points[start : start + _BATCH], first_index + start, stack, depth)
        depth = max(depth - 1, 0)  # the old top may have moved on
        unread = depth
        while unread < stop:
            point, index = stack[np.uint64(unread), _VALUE], stack[np.uint64(unread), _INDEX]
            closes = 0
            if depth > 2:
                before = stack[np.uint64(depth - 3), _VALUE]
                first, second = stack[np.uint64(depth - 2), _VALUE], stack[np.uint64(depth - 1), _VALUE]
                closes = int((min(before, point) <= min(first, second)) & (max(first, second) <= max(before, point)))
                row = np.uint64(total)
                ends[row, 0], ends[row, 1] = first, second
                indices[row, 0] = stack[np.uint64(depth - 2), _INDEX]
                indices[row, 1] = stack[np.uint64(depth - 1), _INDEX]
            stack[np.uint64(depth), _VALUE], stack[np.uint64(depth), _INDEX] = point, index
            total += closes
            depth += 1 - 3 * closes
            unread += 1 - closes
    return total, depth


@njit(cache=True)
def _push_turning_points(points: Floats, first_index: int, stack: Floats, depth: int) -> int:
    """A point that goes on in the same direction replaces the top of the stack. Returns the new depth."""
    last = stack[depth - 1, _VALUE] if depth > 0 else np.nan
    was_rising = depth > 1 and last > stack[depth - 2, _VALUE]
    for i in range(len(points)):
        point = points[np.uint64(i)]
        if np.isnan(point) or point == last:
            continue
        rising = point > last
        depth += int((rising != was_rising) | (depth < 2))
        stack[np.uint64(depth - 1), _VALUE], stack[np.uint64(depth - 1), _INDEX] = point, first_index + i
        last, was_rising = point, rising
    return depth

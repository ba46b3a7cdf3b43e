"""Loops for the cycles that a log counts but leaves out."""

import numpy as np

from daq_app.arrays import Floats, Ints
from daq_app.mechanics.loop_counter import LoopCounter, Loops

_MOST_REVERSALS = 4000
"""That stand in for one skip."""


class StandIns:
    """The cycles logged just before a skip are taken to repeat through it; at the start of a log, those just after."""

    def __init__(self, width: int) -> None:
        self._recent = np.empty((0, width))
        self._since = 0  # where in `_recent` the last skip ended
        self._owed = 0.0  # cycles skipped before any was logged

    def feed(self, points: Floats, skipped: Floats, closed: Loops) -> Loops:
        """`closed`, and rows whose counts add up to `skipped`: the cycles left out just before each point."""
        known = len(self._recent)
        points = np.concatenate([self._recent, points])
        skipped = np.concatenate([np.zeros(known), skipped])
        self._owed += float(skipped[:2].sum())
        skipped[:2] = 0
        if self._owed:
            due = int(min(2 * np.ceil(self._owed), _MOST_REVERSALS, *np.flatnonzero(skipped)[:1]))
            if due < len(points):
                skipped[due] += self._owed
                self._owed = 0.0
        stops = np.flatnonzero(skipped)
        starts = np.concatenate([[self._since], stops])
        forgotten = max(len(points) - _MOST_REVERSALS, 0)
        self._recent, self._since = points[forgotten:], max(int(starts[-1]) - forgotten, 0)
        if not len(stops):
            return closed
        standing = _repeated(points, starts[:-1], stops, skipped[stops])
        closed_at = np.concatenate([standing.closed_at - known, closed.closed_at])
        order = np.argsort(closed_at, kind="stable")
        return Loops(
            np.concatenate([standing.ends, closed.ends])[order], closed_at[order], _counts(standing, closed)[order]
        )

    def finish(self, residue: Loops) -> Loops:
        """`residue`, after the rows that a short log still owes."""
        if not self._owed or len(self._recent) < 2:
            return residue
        standing = _repeated(self._recent, np.array([0]), np.array([len(self._recent)]), np.array([self._owed]))
        self._owed = 0.0
        return Loops(np.concatenate([standing.ends, residue.ends]), residue.closed_at, _counts(standing, residue))


def _counts(*parts: Loops) -> Floats:
    return np.concatenate([np.full(len(part.ends), part.count) for part in parts])


def _repeated(points: Floats, starts: Ints, stops: Ints, cycles: Floats) -> Loops:
    """For each skip, the loops of the last whole cycles between `starts` and `stops`, played over and over."""
    sizes = 2 * np.clip(np.minimum((stops - starts) // 2, np.ceil(cycles)), 1, _MOST_REVERSALS // 2).astype(np.int64)
    single = sizes == 2
    ends = [np.stack([points[stops[single] - 2], points[stops[single] - 1]], axis=1)]
    closed_at, counts = [stops[single]], [cycles[single]]
    counter = LoopCounter(points.shape[1], 0.0)
    for stop, size, total in zip(stops[~single], sizes[~single], cycles[~single], strict=True):
        # From its highest point round to the same, all loops close but the largest, which is left as two halves.
        burst = points[stop - size : stop]
        inner = counter.feed(burst[(burst[:, 0].argmax() + np.arange(size + 1)) % size])
        loops = np.concatenate([inner.ends, counter.finish().ends[::2]])
        ends.append(loops)
        closed_at.append(np.full(len(loops), stop))
        counts.append(np.full(len(loops), total / max(len(loops), 1)))
    return Loops(np.concatenate(ends), np.concatenate(closed_at), np.concatenate(counts))

"""Between cycles and what they do. A place is cycles from the start of the first block: negative during `first`."""

import numpy as np

from daq_app.arrays import Floats
from daq_app.loading.plan import Plan, Position

PEAK_SHARE = 0.95
"""A force of this share of the block's peak counts as one that can break the specimen."""
_TRUSTED_LOOPS = 50
"""The plan weighs as much as this many of its largest loops, so that open loops do not read as a lack of force."""


def place_of(position: Position, plan: Plan) -> float:
    if position.block == 0:
        return min(position.cycles - sum(stretch.cycles for stretch in plan.first), 0.0)
    return (position.block - 1) * plan.cycles_per_block + position.cycles_in_block


class LoadClock:
    """The planned sum of something that adds over loops (damage, or growth drive), in blocks' worth.

    `each`, `count` and `end_cycle` describe the block's loops in closing order; `first` sums over the first steps.
    """

    def __init__(self, plan: Plan, each: Floats, count: Floats, end_cycle: Floats, first: float) -> None:
        sums = np.cumsum(each * count)
        self.per_block = float(sums[-1])
        self._block_cycles = plan.cycles_per_block
        ends = np.minimum(np.maximum.accumulate(end_cycle), self._block_cycles)
        starts = np.maximum(ends - count, np.concatenate([[0.0], ends[:-1]]))
        before = np.concatenate([[0.0], sums[:-1]])
        self._cycles = np.concatenate([[0.0], np.column_stack([starts, ends]).ravel(), [self._block_cycles]])
        self._shares = np.concatenate([[0.0], np.column_stack([before, sums]).ravel() / self.per_block, [1.0]])
        self._first = max(first / self.per_block, 1e-12)
        self._first_cycles = max(sum(stretch.cycles for stretch in plan.first), 1e-12)
        self._trust = _TRUSTED_LOOPS * float(each.max()) / self.per_block

    def at(self, place: Floats) -> Floats:
        blocks = np.floor(place / self._block_cycles)
        clock = blocks + np.interp(place - blocks * self._block_cycles, self._cycles, self._shares)
        return np.where(place < 0, place * (self._first / self._first_cycles), clock)

    def total(self, place: Floats) -> Floats:
        """From the start of the test, with the `first` steps."""
        return self.at(place) + self._first

    def place(self, clock: Floats) -> Floats:
        blocks = np.floor(clock)
        place = blocks * self._block_cycles + np.interp(clock - blocks, self._shares, self._cycles)
        return np.where(clock < 0, clock * (self._first_cycles / self._first), place)

    def gain(self, measured: float, planned: float) -> float:
        """What the frame really delivers for each unit planned. `planned` is as from `at`, plus any steps put in."""
        return min(max((measured + self._trust) / (planned + self._first + self._trust), 0.02), 50.0)


class Peaks:
    """Where in the block the force comes to its peak."""

    def __init__(self, plan: Plan) -> None:
        self._block_cycles = plan.cycles_per_block
        spans: list[tuple[float, float]] = []
        start = 0.0
        for stretch in plan.block:
            places = start + (np.flatnonzero(stretch.levels_N >= PEAK_SHARE * plan.block_peak_N) + 1) / 2
            if stretch.repeats == 1:
                spans += [(place, place) for place in places]
            elif len(places):
                spans.append((start, start + stretch.cycles))
            start += stretch.cycles
        spans.append((spans[0][0] + self._block_cycles, np.inf))
        self._starts, self._ends = np.array(spans).T

    def next_from(self, place: Floats) -> Floats:
        within = place % self._block_cycles
        wait: Floats = np.maximum(self._starts[np.searchsorted(self._ends, within)] - within, 0.0)
        return place + wait

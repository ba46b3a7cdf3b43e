"""The memory of a load history: the turning points whose loops are still open."""

import numpy as np

from daq_app.arrays import Floats
from daq_app.state import State, Stateful


class Stack(Stateful):
    """Rows that a kernel pushes and pops in place. It has no size limit: a falling amplitude never closes a loop."""

    _saved = ("_rows", "depth")

    def __init__(self, width: int) -> None:
        self._rows = np.empty((0, width))
        self.depth = 0

    @property
    def rows(self) -> Floats:
        return self._rows[: self.depth]

    def with_room(self, count: int) -> Floats:
        """The storage, with at least `count` free rows above `depth`."""
        if self.depth + count > len(self._rows):
            grown = np.empty((2 * self.depth + count, self._rows.shape[1]))
            grown[: self.depth] = self.rows
            self._rows = grown
        return self._rows

    def pop_pairs(self) -> Floats:
        """Empties the stack into (pairs, 2, width): each row with the one above it."""
        rows, self.depth = self.rows, 0
        return np.stack([rows[:-1], rows[1:]], axis=1)

    def state(self) -> State:
        return {"_rows": self.rows.copy(), "depth": self.depth}

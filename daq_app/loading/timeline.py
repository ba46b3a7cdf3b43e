"""Which commanded move a measured reversal belongs to."""

import math
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

from daq_app.loading.sequence import BEGINNING, Place

_MOST_WAITING = 100_000  # reached only if the force shows no reversal while the command goes on


@dataclass(slots=True)
class Turn:
    start: int
    """The sample at which the move began."""
    level_N: float
    place: Place
    trim_N: float = 0.0
    """What compensation adds to the level."""
    key: Hashable = None
    """With `span_N`, what compensation learns it under."""
    span_N: float = 0.0
    end: int = -1
    """The sample at which it ended, where that is known."""
    level_mm: float = math.nan
    """Under displacement control, in place of `level_N`."""


class Timeline:
    """A measured peak answers the last rising move begun before it, so any lag under half a cycle is allowed for."""

    def __init__(self, start: Place = BEGINNING) -> None:
        self._turns = {rising: deque([Turn(-1, 0.0, start)], maxlen=_MOST_WAITING) for rising in (False, True)}

    def add(self, turn: Turn, rising: bool) -> None:
        self._turns[rising].append(turn)

    def turn_at(self, sample: int, peak: bool) -> Turn:
        """Ask in order of time."""
        turns = self._turns[peak]
        while len(turns) > 1 and turns[1].start <= sample:
            turns.popleft()
        return turns[0]

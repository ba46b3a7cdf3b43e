"""Samples to the rows of the reversals table, and how far the test has come."""

import math
from bisect import bisect
from collections import deque
from collections.abc import Callable

import numpy as np

from daq_app.analysis.reversals import ReversalDetector, Reversals
from daq_app.arrays import Floats, Rows
from daq_app.loading.plan import Plan, Position
from daq_app.loading.sequence import Place
from daq_app.loading.timeline import Turn
from daq_app.setup import RigSetup
from daq_app.state import State

Locate = Callable[[Reversals], list[Turn]]
"""Where in the plan each reversal lies."""

_RECENT = 20_000


def reversal_gate_N(plan: Plan, rig: RigSetup) -> float:
    """Well under the smallest commanded range, and well over a load cell's noise."""
    if rig.daq.reversal_gate_N is not None:
        return rig.daq.reversal_gate_N
    return min(max(0.4 * plan.smallest_range_N, 0.005 * plan.largest_force_N), 0.02 * plan.largest_force_N)


class ReversalCounter:
    """It stands apart from the rest of the analysis, so that counts and limits outlive an error there."""

    def __init__(self, gate_N: float, channels: tuple[str, ...], rate_hz: float, locate: Locate) -> None:
        self.place = Place()
        """That of the last reversal."""
        self._detector = ReversalDetector(gate_N)
        self._columns = [name for name in channels if name in ("strain", "displacement_mm", "clip_mm")]
        rows = [0, *map(channels.index, self._columns)]
        self._rows = slice(len(rows)) if rows[-1] == len(rows) - 1 else rows  # a slice is several times as quick
        self._rate_hz = rate_hz
        self._locate = locate
        self._recent: deque[int] = deque(maxlen=_RECENT)
        self._count = 0
        self._after_peak: bool | None = None

    @property
    def cycles(self) -> int:
        return self._count // 2

    @property
    def position(self) -> Position:
        place = self.place
        return Position(self.cycles, place.block, place.moves_in_block / 2, place.triggers_played)

    def cycle_at(self, sample: int) -> int:
        """The cycle that was being played at a recent sample."""
        return (self._count - len(self._recent) + bisect(self._recent, sample)) // 2 + 1

    def feed(self, start: int, values: Floats) -> Rows:
        """`values` has a row for each channel."""
        return self._describe(self._detector.feed(start, values[self._rows]))

    def finish(self) -> Rows:
        """The last extreme counts if it completes a cycle: otherwise it is only the end of unloading."""
        return self._describe(self._detector.finish()) if self._count % 2 else {}

    def state(self) -> State:
        return {"count": self._count, "place": list(self.place), "after_peak": self._after_peak}

    def restore(self, state: State) -> None:
        """Whatever the force does first stands for the reversal that was due, so an interruption adds no cycle."""
        self._count, self.place, self._after_peak = state["count"], Place(*state["place"]), state["after_peak"]
        if self._after_peak is not None:
            self._detector.expect(peak=not self._after_peak, channels=1 + len(self._columns))

    def _describe(self, found: Reversals) -> Rows:
        count = len(found.samples)
        if not count:
            return {}
        turns = self._locate(found)
        self._recent.extend(found.samples.tolist())
        rows: Rows = {
            "time_s": found.samples / self._rate_hz,
            "cycle": np.arange(self._count + 2, self._count + 2 + count) // 2,
            "block": np.array([turn.place.block for turn in turns]),
            "command_N": np.array([turn.level_N for turn in turns]),
            "command_mm": np.array([turn.level_mm for turn in turns]),
            "force_N": found.values[0],
        }
        for row, name in enumerate(self._columns, 1):
            rows[name] = found.values[row]
        if "strain" not in rows:
            rows["strain"] = np.full(count, math.nan)
        self._count += count
        self.place, self._after_peak = turns[-1].place, bool(found.peaks[-1])
        return rows

"""The live analysis and the record, driven by reversals and readings that are already known."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from daq_app.analysis.pipeline import Analysis, Tables
from daq_app.arrays import Rows, join_rows, one_row, row_count, rows_at
from daq_app.loading.plan import Plan, Position
from daq_app.record.writer import Recorder
from daq_app.replay.places import Places
from daq_app.setup import FatigueTest, RigSetup

Listener = Callable[[str, str], None]
"""Hears the kind and text of each event that the import adds."""

NO_FORECAST: dict[str, Any] = {"remaining_cycles": None, "fan": None}
_STORED = ("time_s", "cycle", "block", "command_N", "force_N", "strain", "displacement_mm", "clip_mm", "command_mm")


class Scribe:
    """Reversals wait in a queue, so that each reading reaches the analysis after the loads that came before it."""

    recorder: Recorder

    def __init__(self, test: FatigueTest, rig: RigSetup, plan: Plan, listener: Listener) -> None:
        self.test, self.rig, self.plan = test, rig, plan
        self.analysis = Analysis(test, rig, plan)
        self.places = Places(plan, 0.0)
        self.position = Position()
        self.time_s = 0.0
        self.queue: Rows = {}
        self.analysed = 0
        """Reversals that have left the queue."""
        self.known: set[tuple[str, str]] = set()
        """Events that the analysis need not tell again."""
        self._listener = listener
        self._last: Rows = {}

    def event(self, kind: str, text: str) -> None:
        row = one_row(time_s=self.time_s, cycle=self.position.cycles, kind=kind, text=text, wall_time_s=time.time())
        self.recorder.append("events", row)
        self._listener(kind, text)

    def take(self, reversals: Rows) -> None:
        """Records and queues them. They have `peak`, and may bring their own `block` and `command_N`."""
        if not row_count(reversals):
            return
        placed = self.places.feed(reversals)
        stored = placed | reversals
        self.recorder.append("reversals", {name: stored[name] for name in _STORED if name in stored})
        if "skipped" in reversals and len(rows := np.flatnonzero(reversals["skipped"])):
            first = self.analysed + row_count(self.queue)
            skips = {"cycle": reversals["cycle"][rows], "count": reversals["skipped"][rows], "row": first + rows}
            self.recorder.append("skips", skips)
        self.queue = join_rows([self.queue, reversals | placed])

    def advance(self, reversals: int, cycles: int, time_s: float, *, foresee: bool) -> None:
        """Analyses that many of the queue, which brings the test to `cycles` and `time_s`."""
        rows: Rows = {}
        if reversals > 0 and self.queue:
            self._last = rows = rows_at(self.queue, slice(reversals))
            self.queue = rows_at(self.queue, slice(reversals, None)) if reversals < row_count(self.queue) else {}
            self.analysed += row_count(rows)
        self.position = self.places.position(max(cycles, self.position.cycles), self._last)
        self.time_s = max(time_s, self.time_s)
        if "sound" in rows:  # what a failed force channel gave does no damage
            rows = rows_at(rows, rows["sound"]) if rows["sound"].any() else {}
        self.store(self.analysis.feed(rows, self.position, self.time_s, foresee=foresee and not self.places.unrelated))

    def store(self, tables: Tables, *, quietly: bool = False) -> None:
        """`quietly` is for a caller that words the analysis's warning itself."""
        for table, rows in tables.items():
            if rows:
                self.recorder.append(table, rows)
        for kind, text in self.analysis.take_events():
            if not quietly and (kind, text) not in self.known:
                self.event(kind, text)

    def readouts(self) -> dict[str, Any]:
        """Fields of `Status`."""
        values = self.position.readouts(self.plan) | self.analysis.readouts()
        values |= {"time_s": self.time_s, "devices": self.analysis.health, "precracked": self.test.specimen.precracked}
        return values | NO_FORECAST if self.places.unrelated else values

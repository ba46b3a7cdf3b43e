"""Keep a fixed amount of a record, however long the test is."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from daq_app.arrays import join_rows
from daq_app.panel import stored
from daq_app.panel.snapshot import Alarm, History
from daq_app.panel.thinning import MOST_NEW_ROWS, Thinned, distinct
from daq_app.record.reader import Run

CURVE_POINTS = 1000
READING_POINTS = 300
LOOP_POINTS = 4000
END_LOOPS = 1000
"""Read whole at each end of a long table, since an even sample misses the rare large loops of a block."""
EVENTS = 200
ALARMS = 20
ALARM_KINDS = ("limit", "fault", "gap")
"""So is a warning, once the test has started."""

_LENGTH = ("cycle", "length_mm")
_STRAINS = ("strain_range_measured", "strain_range_neuber", "strain_range_esed")
_CURVES = {
    "crack/best": ("crack", (*_LENGTH, "sigma_mm"), CURVE_POINTS),
    "crack/optical": ("optical", _LENGTH, READING_POINTS),
    "crack/compliance": ("compliance", _LENGTH, READING_POINTS),
    "crack/manual": ("manual", _LENGTH, CURVE_POINTS),
    "crack/corrected": ("corrected", _LENGTH, CURVE_POINTS),
    "forecast": ("forecast", ("cycle", "p05", "p50", "p95"), CURVE_POINTS),
}

_Reader = Callable[[int], dict[str, Any]]
"""From a table's length to the fields of `History` that change."""


class HistoryReader:
    """Keeps a `History` up to date, and reads only the rows that are new."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._lengths: dict[str, int] = {}
        self._history = History()
        self._started = self._ended = False
        self._readers: dict[str, _Reader] = {
            "events": self._events,
            "loops": self._loops,
            "images": lambda length: {"photo": stored.photo(run, length - 1), "photo_count": length},
            "waveforms/spans": lambda length: {"waveform_count": length},
        } | {table: self._curve(table) for table in _CURVES}

    def read(self) -> History:
        for table, reader in self._readers.items():
            length = self._run.length(table)
            if length > self._lengths.get(table, 0):
                self._history = replace(self._history, **reader(length))
                self._lengths[table] = length
        ended = not self._run.status.live
        if ended != self._ended:
            self._history = replace(self._history, last_loaded=stored.last_loaded(self._run) if ended else None)
            self._ended = ended
        return self._history

    def _curve(self, table: str) -> _Reader:
        name, columns, most = _CURVES[table]
        thinned = Thinned(self._run, table, columns, most)
        return lambda length: {name: thinned.read(length)}

    def _loops(self, length: int) -> dict[str, Any]:
        if self._history.gauge_void_cycle is not None:
            return {}
        run, known = self._run, self._lengths.get("loops", 0)
        changes: dict[str, Any] = {}

        def void(row: int) -> bool:
            return bool(np.isnan(stored.cell(run, "loops", "strain_range_measured", row)))

        gauged = length
        if void(length - 1):
            gauged = bisect_left(range(length), True, lo=known, key=void)
            cycle = int(stored.cell(run, "loops", "cycle", gauged - 1)) if gauged else 0
            changes = {"gauge_void_cycle": cycle, "last_gauged": stored.waveform_before(run, cycle)}
        if gauged - known > MOST_NEW_ROWS:
            new = [
                run.read("loops", 0, END_LOOPS, _STRAINS),
                run.sample("loops", LOOP_POINTS, _STRAINS),
                run.read("loops", gauged - END_LOOPS, gauged, _STRAINS),
            ]
        else:
            new = [run.read("loops", known, gauged, _STRAINS)]
        return {"loops": distinct(join_rows([self._history.loops, *new]), *_STRAINS[:2]), **changes}

    def _events(self, length: int) -> dict[str, Any]:
        history = self._history
        new = self._run.read("events", history.event_count, length)
        alarms, count, broke_at = list(history.alarms), history.alarm_count, history.fracture_cycle
        for row, kind in enumerate(new["kind"]):
            if kind == "start":
                self._started = True
            elif kind == "acknowledge":
                alarms, count = [], 0
            elif kind == "fracture" and broke_at is None:
                broke_at = int(new["cycle"][row])
            elif kind in ALARM_KINDS or (kind == "warning" and self._started):
                alarms.append(Alarm(history.event_count + row, kind, new["text"][row], int(new["cycle"][row])))
                count += 1
        return {
            "events": {name: values[-EVENTS:].copy() for name, values in join_rows([history.events, new]).items()},
            "event_count": length,
            "alarms": tuple(alarms[-ALARMS:]),
            "alarm_count": count,
            "fracture_cycle": broke_at,
        }

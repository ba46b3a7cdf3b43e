"""Read a fixed amount of a record, however long the test is."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from daq_app.arrays import Rows, join_rows, row_count
from daq_app.panel.snapshot import Heading, History, Photo, Waveform
from daq_app.record.reader import Run
from daq_app.setup import thaw

CURVE_POINTS = 800
LOOP_POINTS = 4000
END_LOOPS = 1000
"""Read whole at each end of the table, since an even sample misses the rare large loops of a block."""
EVENTS = 200
WAVEFORM_SAMPLES = 20_000
SPANS = 200
UNLOADING_REVERSALS = 3
"""A run's last reversals may belong to the fracture or to the ramp to zero."""


def read_heading(run: Run) -> Heading:
    test = thaw(run.setup)
    specimen = test.specimen
    parts = (specimen.id and f"Specimen {specimen.id}", specimen.geometry, specimen.size, test.material.name)
    return Heading(
        name=test.name,
        specimen="  ·  ".join(part for part in parts if part),
        simulated=run.simulated,
        notch_depth_mm=specimen.notch_depth_mm,
        start_length_mm=specimen.start_length_mm,
    )


class HistoryReader:
    """Keeps a `History` up to date, and reads only the tables that have grown."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._lengths: dict[str, int] = {}
        self._history = History()

    def read(self) -> History:
        readers: dict[str, Callable[[int], dict[str, Any]]] = {
            "crack/best": self._crack,
            "forecast": self._forecast,
            "loops": self._loops,
            "events": self._events,
            "images": self._photo,
        }
        for table, reader in readers.items():
            length = self._run.length(table)
            if length != self._lengths.get(table, 0):
                self._history = replace(self._history, **reader(length))
                self._lengths[table] = length
        ended = not self._run.status.live
        if ended != (self._history.last_loaded is not None):
            self._history = replace(self._history, last_loaded=self._last_loaded() if ended else None)
        return self._history

    def _crack(self, _length: int) -> dict[str, Any]:
        return {"crack": self._run.sample("crack/best", CURVE_POINTS, ("cycle", "length_mm", "sigma_mm"))}

    def _forecast(self, _length: int) -> dict[str, Any]:
        return {"forecast": self._run.sample("forecast", CURVE_POINTS, ("cycle", "p05", "p50", "p95"))}

    def _loops(self, length: int) -> dict[str, Any]:
        if self._history.gauge_void_cycle is not None:
            return {}
        changes: dict[str, Any] = {}

        def void(row: int) -> bool:
            return bool(np.isnan(self._cell("loops", "strain_range_measured", row)))

        gauged = length
        if void(length - 1):
            gauged = bisect_left(range(length), True, key=void)
            cycle = int(self._cell("loops", "cycle", gauged - 1)) if gauged else 0
            changes = {"gauge_void_cycle": cycle, "last_gauged": self._last_gauged(cycle)}
        columns = ("strain_range_measured", "strain_range_neuber", "strain_range_esed")
        parts = [
            self._run.read("loops", 0, min(END_LOOPS, gauged), columns),
            self._run.sample("loops", LOOP_POINTS, columns),
            self._run.read("loops", max(gauged - END_LOOPS, 0), gauged, columns),
        ]
        return {"loops": join_rows(parts), **changes}

    def _events(self, length: int) -> dict[str, Any]:
        events = self._run.read("events", max(length - EVENTS, 0), length)
        fractures = events["cycle"][events["kind"] == "fracture"]
        return {
            "events": events,
            "event_count": length,
            "fracture_cycle": int(fractures[0]) if len(fractures) else self._history.fracture_cycle,
        }

    def _photo(self, length: int) -> dict[str, Any]:
        row = self._run.read("images", length - 1, length)
        return {"photo": Photo(row["pixels"][0], int(row["cycle"][0]), float(row["scale_mm_per_px"][0]))}

    def _last_gauged(self, void_cycle: int) -> Waveform | None:
        row = self._rows_below("reversals", "cycle", void_cycle)
        return self._waveform_until(self._cell("reversals", "time_s", row - 1)) if row else None

    def _last_loaded(self) -> Waveform | None:
        row = self._run.length("reversals") - 1 - UNLOADING_REVERSALS
        return self._waveform_until(self._cell("reversals", "time_s", row)) if row >= 0 else None

    def _waveform_until(self, end_s: float) -> Waveform | None:
        """The last unbroken stretch of stored samples before a time."""
        stop = self._rows_below("waveforms/spans", "time_s", end_s)
        if not stop:
            return None
        rate_hz = float(np.asarray(self._run.setup["sample_rate_hz"]))
        spans = self._run.read("waveforms/spans", max(stop - SPANS, 0), stop)
        breaks = np.flatnonzero(spans["start_sample"][1:] != (spans["start_sample"] + spans["count"])[:-1])
        first_row = int(spans["row"][breaks[-1] + 1 if len(breaks) else 0])
        span_row, span_s = int(spans["row"][-1]), float(spans["time_s"][-1])
        stop_row = span_row + min(int(spans["count"][-1]), round((end_s - span_s) * rate_hz) + 1)
        start_row = max(first_row, stop_row - WAVEFORM_SAMPLES)
        samples: Rows = dict(self._run.read("waveforms/samples", start_row, stop_row))
        if not row_count(samples):
            return None
        samples["time_s"] = span_s + (start_row - span_row + np.arange(row_count(samples))) / rate_hz
        reversal = self._rows_below("reversals", "time_s", float(samples["time_s"][-1]))
        return Waveform(samples, int(self._cell("reversals", "cycle", max(reversal - 1, 0))))

    def _rows_below(self, table: str, column: str, value: float) -> int:
        """How many rows of a rising column lie below a value."""
        return bisect_left(range(self._run.length(table)), value, key=lambda row: self._cell(table, column, row))

    def _cell(self, table: str, column: str, row: int) -> float:
        return float(self._run.read(table, row, row + 1, (column,))[column][0])

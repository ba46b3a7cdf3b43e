"""Single pictures and waveforms out of a record."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from daq_app.arrays import Rows, row_count
from daq_app.panel.snapshot import Photo, Waveform
from daq_app.record.reader import Run

WAVEFORM_SAMPLES = 20_000
SPANS = 200
UNLOADING_REVERSALS = 3
"""A run's last reversals may belong to the fracture or to the ramp to zero."""


def photo(run: Run, index: int) -> Photo:
    """With what was read from it."""
    row = run.read("images", index, index + 1)
    found = Photo(row["pixels"][0], int(row["cycle"][0]), float(row["scale_mm_per_px"][0]))
    time_s, at = float(row["time_s"][0]), run.length("crack/optical") - 1
    if at >= 0 and cell(run, "crack/optical", "time_s", at) != time_s:
        at = _rows_below(run, "crack/optical", "time_s", time_s)
    seen = {name: values[0] for name, values in run.read("crack/optical", at, at + 1).items() if len(values)}
    if seen.get("time_s") != time_s:
        return found
    root, tip = ((float(seen[f"{name}_x_px"]), float(seen[f"{name}_y_px"])) for name in ("root", "tip"))
    return replace(found, root_px=root, tip_px=tip, length_mm=float(seen["length_mm"]), reason=seen["reason"])


def waveform(run: Run, span: int, end_s: float = math.inf) -> Waveform | None:
    """The unbroken stretch of stored samples that ends with this span, or within it at a time."""
    rate_hz = float(np.asarray(run.setup["sample_rate_hz"]))
    spans = run.read("waveforms/spans", max(span + 1 - SPANS, 0), span + 1)
    breaks = np.flatnonzero(spans["start_sample"][1:] != (spans["start_sample"] + spans["count"])[:-1])
    first_row = int(spans["row"][breaks[-1] + 1 if len(breaks) else 0])
    span_row, span_s = int(spans["row"][-1]), float(spans["time_s"][-1])
    stop_row = span_row + round(min(int(spans["count"][-1]), (end_s - span_s) * rate_hz + 1))
    start_row = max(first_row, stop_row - WAVEFORM_SAMPLES)
    samples: Rows = dict(run.read("waveforms/samples", start_row, stop_row))
    if not row_count(samples):
        return None
    samples["time_s"] = span_s + (start_row - span_row + np.arange(row_count(samples))) / rate_hz
    reversal = _rows_below(run, "reversals", "time_s", float(samples["time_s"][-1]))
    return Waveform(samples, int(cell(run, "reversals", "cycle", reversal - 1)) if reversal else 0)


def waveform_before(run: Run, cycle: int) -> Waveform | None:
    return _until_reversal(run, _rows_below(run, "reversals", "cycle", cycle) - 1)


def last_loaded(run: Run) -> Waveform | None:
    return _until_reversal(run, run.length("reversals") - 1 - UNLOADING_REVERSALS)


def cell(run: Run, table: str, column: str, row: int) -> float:
    return float(run.read(table, row, row + 1, (column,))[column][0])


def _until_reversal(run: Run, row: int) -> Waveform | None:
    if row < 0:
        return None
    end_s = cell(run, "reversals", "time_s", row)
    spans = _rows_below(run, "waveforms/spans", "time_s", end_s)
    return waveform(run, spans - 1, end_s) if spans else None


def _rows_below(run: Run, table: str, column: str, value: float) -> int:
    """How many rows of a rising column lie below a value."""
    return bisect_left(range(run.length(table)), value, key=lambda row: cell(run, table, column, row))

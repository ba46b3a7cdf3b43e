"""The tables of an export, with a unit in each heading."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from daq_app.arrays import Rows, row_count
from daq_app.record.reader import Run
from daq_app.record.tables import Column, schema
from daq_app.report.findings import Findings
from daq_app.report.stream import chunks
from daq_app.report.text import moment

_PIECE_ROWS = 2048
_NOT_MEASURED = ("overview/", "truth")
_RATES = (
    Column("cycle", "cycles"),
    Column("length_mm", "mm"),
    Column("delta_k", "MPa m^0.5"),
    Column("rate_mm", "mm/cycle"),
    Column("valid", "1", np.uint8),
    Column("fitted", "1", np.uint8),
)
_LIVES = (
    Column("stage", "", object),
    Column("predicted", "cycles"),
    Column("measured", "cycles"),
    Column("not_ended_after", "cycles"),
    Column("outcome", "", object),
)
_RAINFLOW = (Column("range_N", "N"), Column("mean_N", "N"), Column("count", "cycles"))


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: tuple[Column, ...]
    length: int
    chunks: Callable[[], Iterator[Rows]]
    sample: Callable[[int], Rows]
    """At most that many rows, evenly spread."""

    def pieces(self) -> Iterator[Rows]:
        """Small enough for their text to stay in the processor's cache."""
        for rows in self.chunks():
            for start in range(0, row_count(rows), _PIECE_ROWS):
                yield {name: values[start : start + _PIECE_ROWS] for name, values in rows.items()}

    @property
    def headings(self) -> list[str]:
        return [_heading(column) for column in self.columns]

    @property
    def numeric(self) -> bool:
        return all(column.dtype is not object for column in self.columns)


def sheets_of(found: Findings, waveforms: bool) -> list[Sheet]:
    """What was worked out, then the record's own tables. One with no row is left out."""
    run = found.run
    sheets = [_held("lives", _LIVES, _lives(found))]
    if not isinstance(found.reduction, str):
        sheets.append(_held("rates", _RATES, {each.name: getattr(found.reduction, each.name) for each in _RATES}))
    if counted := found.rainflow:
        down, across = np.nonzero(counted.cycles)
        cells = counted.ranges_N.centres[down], counted.means_N.centres[across], counted.cycles[down, across]
        sheets.append(_held("rainflow", _RAINFLOW, dict(zip((each.name for each in _RAINFLOW), cells, strict=True))))
    for path, table in schema(run.channels, run.simulated).items():
        stale = path in ("crack/corrected", "crack/fracture_surface") and not found.corrected
        if not (stale or path.startswith(_NOT_MEASURED) or (path.startswith("waveforms/") and not waveforms)):
            columns = tuple(column for column in table.columns if not column.picture)
            sheets.append(_timed_samples(run, columns) if path == "waveforms/samples" else _stored(run, path, columns))
    return [sheet for sheet in sheets if sheet.length]


def summary(found: Findings) -> dict[str, str | float]:
    status, test = found.run.status, found.test
    facts: dict[str, str | float] = {
        "Test": test.name,
        "Specimen": test.specimen.id,
        "Material": test.material.name or "",
        "Run": found.name,
        "Simulated": "YES: not a real specimen" if found.run.simulated else "no",
        "Outcome": found.outcome,
        "As of": moment(status.wall_time_s, "%Y-%m-%d %H:%M:%S UTC%z"),
        "Cycles": status.cycles,
        "Blocks": status.blocks,
        "Test time (s)": status.time_s,
        "Lost samples": status.lost_samples,
    }
    if not isinstance(found.reduction, str) and (paris := found.reduction.paris):
        facts |= {"Paris C (mm/cycle, MPa m^0.5)": paris.coefficient_mm, "Paris m": paris.exponent}
    if not isinstance(found.reduction, str):
        facts |= {f"Note {number} on the rates": note for number, note in enumerate(found.reduction.notes, start=1)}
    return facts


def _heading(column: Column) -> str:
    name = column.name.removesuffix("_" + column.units.replace("/", "_per_").replace("^", ""))
    unit = "mm/mm" if "strain" in name and column.units == "1" else {"1": "-"}.get(column.units, column.units)
    return f"{name} ({unit})" if unit else name


def _lives(found: Findings) -> Rows:
    stages = found.stages
    cycles = np.array([stage.measured for stage in stages], dtype=float)
    reached = np.array([stage.outcome == "reached" for stage in stages])
    return {
        "stage": np.array([stage.name for stage in stages], dtype=object),
        "predicted": np.array([stage.predicted for stage in stages], dtype=float),
        "measured": np.where(reached, cycles, math.nan),
        "not_ended_after": np.where(reached, math.nan, cycles),
        "outcome": np.array([stage.outcome for stage in stages], dtype=object),
    }


def _held(name: str, columns: tuple[Column, ...], rows: Rows) -> Sheet:
    rows = {column.name: rows[column.name].astype(column.dtype) for column in columns}
    return Sheet(name, columns, row_count(rows), lambda: iter([rows]), lambda _most: rows)


def _stored(run: Run, path: str, columns: tuple[Column, ...]) -> Sheet:
    names = [column.name for column in columns]
    whole, sample = partial(chunks, run, path, names), partial(run.sample, path, columns=names)
    return Sheet(path.replace("/", "_"), columns, run.length(path), whole, sample)


def _timed_samples(run: Run, columns: tuple[Column, ...]) -> Sheet:
    """The record times only the start of each span. Samples far apart show no waveform, so none are offered."""
    spans, rate_hz = run.read("waveforms/spans"), float(run.setup.get("sample_rate_hz", math.nan))

    def timed() -> Iterator[Rows]:
        done, last_s = 0, 0.0
        for samples in chunks(run, "waveforms/samples"):
            row = np.arange(done, done := done + row_count(samples))
            span = np.searchsorted(spans["row"], row, side="right") - 1
            time_s = (spans["start_sample"][span] + row - spans["row"][span]) / rate_hz
            if "interval_s" in samples:  # an imported log's rows need not be evenly spaced
                sums_s, first = np.cumsum(samples["interval_s"], dtype=float), spans["row"][span] - row[0]
                time_s = sums_s + np.where(first < 0, last_s, spans["time_s"][span] - sums_s[np.maximum(first, 0)])
                last_s = float(time_s[-1])
            yield {"time_s": time_s} | samples

    length = run.length("waveforms/samples") if row_count(spans) else 0
    return Sheet("waveforms", (Column("time_s", "s"), *columns), length, timed, lambda _most: {})

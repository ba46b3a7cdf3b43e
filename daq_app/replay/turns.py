"""A log's rows to reversals."""

import numpy as np

from daq_app.analysis.reversals import ReversalDetector, Reversals
from daq_app.arrays import Rows, join_rows, row_count, rows_at
from daq_app.replay.survey import Survey

_CARRIED = ("force_N", "time_s", "cycle", "skipped", "displacement_mm", "strain")
_WHOLE_SWING = 0.8
"""Share of the force's span. A step this large across a skip is from a true peak to a true valley."""


class Turns:
    """Gives rows with `sample`, the log's row, and for a counted log `skipped`, the cycles left out just before."""

    def __init__(self, survey: Survey, gate_N: float | None, counted: bool) -> None:
        self.count = 0
        self._survey, self._gate_N, self._counted = survey, gate_N, counted
        self._names = [name for name in _CARRIED if name in (survey.names - {"cycle"}) | {"time_s"}]
        self._names += ["cycle", "skipped"] * counted
        self._detector = ReversalDetector(self.gate_N)
        self._begun = survey.sampled
        self._skipped = 0.0
        self._row_skipped, self._skip_sample = 0.0, -1
        self._held: Rows = {}

    @property
    def gate_N(self) -> float:
        return self._survey.gate_N if self._gate_N is None else self._gate_N

    def feed(self, start: int, rows: Rows) -> Rows:
        force_N = rows["force_N"]
        if not self._begun and len(known := force_N[~np.isnan(force_N)]):  # its first row is a reversal too
            self._begun = True
            peak = self._survey.per_cycle or len(known) < 2 or bool(known[0] > known[1])
            self._detector.expect(peak=peak, channels=len(self._names))
        self._detector.gate_N = self.gate_N
        values = np.array([rows[name] if name in rows else np.full(len(force_N), np.nan) for name in self._names])
        if self._counted and rows["skipped"][-1] > self._row_skipped:
            self._row_skipped = rows["skipped"][-1]
            self._skip_sample = start + int(np.searchsorted(rows["skipped"], self._row_skipped))
        return self._numbered(self._without_joins(self._rows(self._detector.feed(start, values))))

    def finish(self) -> Rows:
        """A waveform's last extreme counts if it completes a cycle, as in a live test."""
        last, self._held = join_rows([self._held, self._rows(self._detector.finish())]), {}
        if self._survey.sampled and (self.count + row_count(last)) % 2:
            last = rows_at(last, slice(-1))
        return self._numbered(last)

    def _rows(self, found: Reversals) -> Rows:
        if not len(found.samples):
            return {}
        return dict(zip(self._names, found.values, strict=True)) | {"sample": found.samples, "peak": found.peaks}

    def _without_joins(self, rows: Rows) -> Rows:
        """The last row before a skip and the first after it can look like a peak and a valley."""
        rows, self._held = join_rows([self._held, rows]), {}
        if not (rows and self._counted and self._survey.sampled):
            return rows
        joins = (np.diff(rows["sample"]) == 1) & (np.diff(rows["skipped"]) > 0)
        joins &= np.abs(np.diff(rows["force_N"])) < _WHOLE_SWING * self._survey.span_N
        joins[1:] &= ~joins[:-1].copy()
        kept = ~(np.append(joins, False) | np.insert(joins, 0, False))
        if kept[-1] and rows["sample"][-1] + 1 == self._skip_sample:
            self._held, kept[-1] = rows_at(rows, slice(-1, None)), False
        return rows if kept.all() else rows_at(rows, kept)

    def _numbered(self, rows: Rows) -> Rows:
        if not (count := row_count(rows)):
            return {}
        rows = {"strain": np.full(count, np.nan)} | rows
        if self._counted:
            so_far = rows["skipped"]
            rows |= {"cycle": np.ceil(rows["cycle"]), "skipped": np.diff(so_far, prepend=self._skipped)}
            self._skipped = float(so_far[-1])
        else:
            rows["cycle"] = np.arange(self.count + 2, self.count + 2 + count) // 2
        self.count += count
        return rows

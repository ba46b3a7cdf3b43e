"""Another program's log as the source of an import, whole or while it is being written."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.analysis.curve import read_curve
from daq_app.analysis.curve_table import LengthIs
from daq_app.arrays import Rows, row_count, rows_at
from daq_app.errors import InputError
from daq_app.formats import ReadOptions, Table
from daq_app.formats.notes import Notes
from daq_app.replay.columns import Chunk, Columns
from daq_app.replay.playback import Playback
from daq_app.replay.readings import SHORT_OF_NOTCH_MM
from daq_app.replay.scribe import Scribe
from daq_app.replay.source import Opening, bare_rig
from daq_app.replay.survey import Survey
from daq_app.replay.tail import Tail
from daq_app.setup import RigSetup, freeze_rig
from daq_app.setup.specimen import crack_fits

_CHANNELS = ("force_N", "displacement_mm", "strain")
_PATIENCE_ROWS = 10_000
"""That may come before the first table with a force, in a format that has many tables."""


class LogSource:
    """The file's beginning is read twice: a survey goes ahead of the playback."""

    _scribe: Scribe

    def __init__(
        self,
        path: Path,
        options: ReadOptions,
        *,
        rig: RigSetup | None,
        gate_N: float | None,
        length_is: LengthIs | None,
        follow: bool,
    ) -> None:
        self.rig = rig or bare_rig()
        self._documents = freeze_rig(rig) if rig else {}
        self._path, self._options, self._length_is, self._follow = path, options, length_is, follow
        self._gate_N = gate_N or self.rig.daq.reversal_gate_N
        self._notes = Notes()
        self._ahead, self._tail = Tail(path, options, Notes(), follow), Tail(path, options, self._notes, follow)
        self._playback: Playback | None = None
        self._met_fault = False
        self._fed_at = time.monotonic()
        self._interval_s: float | None = None
        self._channels: tuple[str, ...] = (*_CHANNELS, "interval_s")
        self._told: dict[str, str] = {}

    @property
    def progress(self) -> float:
        return self._tail.progress

    @property
    def waiting(self) -> str:
        if not self._path.exists():
            return f"waiting for {self._path.name}"
        if not self._playback:
            return "waiting for the load to start"
        quiet_min = int((time.monotonic() - self._fed_at) / 60)
        return f"{self._path.name} has not grown for {quiet_min:,} min" if quiet_min else ""

    def prepare(self, scribe: Scribe) -> Opening:
        self._scribe, self._survey = scribe, Survey(scribe.plan)
        self._scouting = Columns(scribe.test, self._length_is, Notes())
        self._columns = Columns(scribe.test, self._length_is, self._notes)
        self._look_ahead(self._follow)
        if self._survey.names:
            self._channels = tuple(
                name for name in self._channels if name in {"force_N", "interval_s", *self._survey.names}
            )
        imported = {"file": self._path.name, "format": self._ahead.format, "options": self._options_given()}
        return Opening(self._channels, documents=self._documents | {"imported": json.dumps(imported)})

    def play(self, *, growing: bool) -> Iterator[None]:
        if self._follow:
            self._look_ahead(growing)
        if self._playback is None:
            if not (self._survey.ready or self._met_fault or (self._survey.names and not growing)):
                return
            self._playback = Playback(
                self._scribe, self._survey, self._notes, self._channels, self._gate_N, self._interval_s, self._follow
            )
        fed = False
        for table in self._tail.chunks(growing):
            self._playback.feed(self._in_order(self._columns.read(table)))
            fed, self._fed_at = True, time.monotonic()
            yield
        if fed and growing:
            self._playback.catch_up()
            self._tell(ended=False)

    def finish(self) -> None:
        if self._playback:
            self._playback.finish()
        self._tell(ended=True)

    def trace(self) -> Rows:
        return self._playback.trace() if self._playback else {}

    def readouts(self) -> dict[str, Any]:
        return self._playback.readouts() if self._playback else {}

    def _look_ahead(self, growing: bool) -> None:
        survey = self._survey
        if survey.complete or self._met_fault:
            return
        try:
            for table in self._ahead.chunks(growing):
                self._interval_s = table.interval_s
                chunk = self._scouting.read(table)
                if not survey.names:
                    self._check(table, chunk)
                survey.feed(chunk)
                if survey.complete:
                    break
        except InputError:
            if not survey.names:  # otherwise the playback meets the same fault, and keeps what lies before it
                raise
            self._met_fault = True
        if not (survey.names or growing) and (survey.rows or not self._follow):
            raise InputError(f"{self._path}: {self._scouting.lack}")
        if survey.forced and not growing and not self._follow and not survey.has_forces:
            raise InputError(f"{self._path}: the force's column holds no number.")

    def _check(self, table: Table, chunk: Chunk) -> None:
        rows, test = chunk.rows, self._scribe.test
        if len(rows) == 1 and (table.format != "mts-793" or self._survey.rows > _PATIENCE_ROWS):
            raise table.source.error(self._scouting.lack)
        if "length_mm" not in rows or "force_N" in rows:
            return
        length_mm = rows["length_mm"][~np.isnan(rows["length_mm"])]
        unfit = 2 * crack_fits(self._scribe.test.specimen, length_mm, SHORT_OF_NOTCH_MM).sum() <= len(length_mm)
        if unfit or not (np.diff(rows["cycle"]) >= 0).all() or rows["cycle"][0] < 0:
            try:
                read_curve(self._path, test, self._options, self._length_is)
            except InputError as error:
                named = table.find("crack_length") is not None
                raise InputError(
                    f"{error}" + " If it is a log, name its force with --column force=NAME." * (not named)
                ) from None

    def _in_order(self, chunk: Chunk) -> Chunk:
        """A table of crack lengths may have been typed in any order."""
        rows = chunk.rows
        if self._survey.forced or "cycle" not in rows:
            return chunk
        if (blank := np.isnan(rows["cycle"])).any():
            self._notes.count(
                "Left out, for want of a cycle count", int(rows["line"][blank][0]), times=int(blank.sum())
            )
            rows = rows_at(rows, ~blank)
        if row_count(rows) and (np.diff(rows["cycle"]) < 0).any() and "length_mm" in rows and not self._follow:
            self._notes.say("The rows are not in order of cycles, and were sorted.")
            rows = rows_at(rows, np.argsort(rows["cycle"], kind="stable"))
        return Chunk(rows, chunk.layout, chunk.per_cycle)

    def _options_given(self) -> dict[str, Any]:
        given = vars(self._options) | {"gate_N": self._gate_N, "length_is": self._length_is}
        return {name: value for name, value in given.items() if value}

    def _tell(self, *, ended: bool) -> None:
        """Each remark when it first arises, and again at the end if its figures have changed."""
        remarks = [
            ("warning" if text.startswith("Left out") else "note", text) for text in (*self._tail.notes, *self._notes())
        ]
        for kind, text in remarks + (self._playback.remarks(ended=ended) if self._playback else []):
            subject = text.partition(": ")[0] if kind != "warning" or text.startswith("Left out") else text[:10]
            if subject not in self._told or (ended and self._told[subject] != text):
                self._told[subject] = text
                self._scribe.event(kind, text)

"""Reading on in a log that may not be there yet, and may be emptied or replaced."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.formats import Log, ReadOptions, Table, open_log
from daq_app.formats.notes import Notes
from daq_app.formats.options import Replaced, Unavailable

_FIRST_ROWS = 1000
"""By which a file that has been written anew is known to be the same log."""


class Tail:
    """Without `follow`, any such change raises InputError."""

    def __init__(self, path: Path, options: ReadOptions, notes: Notes, follow: bool) -> None:
        self._path, self._options, self._notes, self._follow = path, options, notes, follow
        self._log: Log | None = None
        self._earlier_notes: tuple[str, ...] = ()
        self._first: Floats | None = None
        self._rows = 0  # of this log that have been handed on
        self._at = 0  # rows read from the file as it is now
        self._renewals = 0

    @property
    def format(self) -> str:
        return self._log.format if self._log else ""

    @property
    def progress(self) -> float:
        return self._log.read_bytes / self._log.size_bytes if self._log and self._log.size_bytes else 0.0

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._earlier_notes, *(self._log.notes if self._log else ()))

    def chunks(self, growing: bool) -> Iterator[Table]:
        try:
            self._log = self._log or open_log(self._path, self._options)
            yield from filter(len, map(self._unseen, self._log.chunks(growing=growing or self._follow)))
            if self._follow and not growing and not self._at:  # too few rows to judge, and no more will come
                yield from filter(len, map(self._unseen, self._log.chunks()))
            elif self._follow and not growing and self._log.unended:
                self._notes.say("Left out, as it may be only half written: the last line.")
        except Unavailable:
            if not self._follow or self._path.is_dir():
                raise
        except Replaced:
            if not self._follow:
                raise
            self._earlier_notes, self._log, self._at = self.notes[-_FIRST_ROWS:], None, 0
            yield from self.chunks(growing)
        except InputError:
            if growing or not self._follow or self._at:  # a file with no rows yet when following ends is no fault
                raise

    def _unseen(self, table: Table) -> Table:
        if not self._at:
            first = np.array([column.values[:_FIRST_ROWS] for column in table.columns])
            if self._first is not None and not _begin_alike(first, self._first):
                self._renewals, self._rows = self._renewals + 1, 0
                self._notes.say(f"The log was emptied or replaced ({self._renewals}). Its new rows carry on the test.")
            elif self._first is not None:
                self._notes.say("The log was written anew from its start. Rows that were read before count once.")
            if not self._rows:
                self._first = first
        seen = max(self._rows - self._at, 0)
        self._at += len(table)
        self._rows = max(self._rows, self._at)
        if not seen:
            return table
        columns = tuple(replace(column, values=column.values[seen:]) for column in table.columns)
        return replace(table, columns=columns, lines=table.lines[seen:])


def _begin_alike(one: Floats, other: Floats) -> bool:
    rows = min(one.shape[1], other.shape[1])
    return np.array_equal(one[:, :rows], other[:, :rows], equal_nan=True)

"""Reads what a damaged journal or segment still gives. Lost rows keep their places, and are blank."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from daq_app.arrays import Rows, row_count
from daq_app.errors import InputError
from daq_app.packing import pack
from daq_app.record import hdf5, journal
from daq_app.record.contents import Contents, Extents
from daq_app.record.folder import segment_paths
from daq_app.record.store import UNREADABLE, Store
from daq_app.record.tables import Column, Schema, schema

_BATCH_BYTES = 16 << 20
_DAMAGE = (*UNREADABLE, TypeError, AttributeError, StopIteration, OverflowError)


class Salvage(Store):
    """Building one reads every row, since the merge would copy a damaged chunk without looking into it."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.damaged: list[Path] = []
        self.lost: dict[str, list[range]] = {}
        """By table, the rows that lack a value."""
        self.place_known = True
        """False if the last status or checkpoint is lost, and with it the place where the test stopped."""
        self._partial: dict[Path, Extents] = {}
        self._shapes: dict[tuple[str, str], tuple[int, ...]] = {}
        self._added: dict[str, tuple[int, Rows]] = {}
        newest = None
        for path in segment_paths(folder):
            newest = self._inspect(path) or newest
        self._contents = self._last_contents(newest)
        self._tables: Schema = schema(self._contents.channels, self._contents.simulated)
        for table in self._tables:
            self._survey(table)

    def contents(self) -> Contents:
        return self._contents

    def add(self, table: str, rows: Rows) -> None:
        """Puts rows at the end of a table that has no overview, once."""
        lengths = self._contents.lengths
        first = lengths.get(table, 0)
        self._added[table] = first, rows
        self._contents = replace(self._contents, lengths=lengths | {table: first + row_count(rows)})

    def read(self, table: str, rows: range, columns: tuple[Column, ...]) -> Rows:
        try:
            return super().read(table, rows, columns)
        except _DAMAGE:
            return self._gather(table, rows, columns)[0]

    def _inspect(self, path: Path) -> Contents | None:
        """Files the segment as sound or as damaged."""
        contents = None
        try:
            self._partial[path] = extents = hdf5.read_extents(path)
            contents = hdf5.read_contents(path)
            with hdf5.reading(path) as file:
                for name, table in schema(contents.channels, contents.simulated).items():
                    if held := extents.get(name):
                        self._inspect_table(name, file[name], held, table.columns, table.chunk_rows)
            self.files[path] = self._partial.pop(path)
        except (*_DAMAGE, InputError) as error:
            if isinstance(error, PermissionError | BlockingIOError):  # held by another program, and not damaged
                raise
            self.damaged.append(path)
        return contents

    def _inspect_table(self, name: str, group: h5py.Group, held: range, columns: tuple[Column, ...], step: int) -> None:
        if hdf5.rows_of(group) != held:
            raise ValueError("the rows are not those that the file lists")
        for column in columns:
            for start in range(0, len(held), step):
                values = hdf5.read_column(group, column, start, min(start + step, len(held)))
                self._shapes[name, column.name] = values.shape[1:]

    def _last_contents(self, newest: Contents | None) -> Contents:
        try:
            return journal.read_contents(self.journal)
        except _DAMAGE as error:
            cause = error
        self.damaged.append(self.journal)
        try:
            contents, self.place_known = journal.salvage_contents(self.journal, newest)
        except KeyError:
            raise InputError(f"{self.journal}: damaged ({cause}), and no segment can stand in for it.") from cause
        return contents if self.place_known else replace(contents, checkpoint=pack({}))

    def _survey(self, table: str) -> None:
        """Tries the rows that no sound segment holds."""
        columns, at = self._tables[table].columns, 0
        length = self._contents.lengths.get(table, 0)
        batch = 1 if any(each.picture for each in columns) else _BATCH_BYTES // (8 * len(columns))
        sound = [held for extents in self.files.values() if (held := extents.get(table))]
        for held in (*sound, range(length, length)):
            for start in range(at, held.start, batch):
                rows = range(start, min(start + batch, held.start))
                whole = self._gather(table, rows, columns)[1]
                edges = start + np.flatnonzero(np.diff(whole, prepend=True, append=True))
                for first, stop in edges.reshape(-1, 2).tolist():
                    self._note_loss(table, range(first, stop), after_segments=held.start == length)
            at = held.stop

    def _note_loss(self, table: str, rows: range, *, after_segments: bool) -> None:
        lost = self.lost.setdefault(table, [])
        lost.append(range(lost.pop().start, rows.stop) if lost and lost[-1].stop == rows.start else rows)
        in_segment = any(rows[-1] in extents.get(table, ()) for extents in self._partial.values())
        if after_segments and not in_segment and self.journal not in self.damaged:
            self.damaged.append(self.journal)

    def _gather(self, table: str, rows: range, columns: tuple[Column, ...]) -> tuple[Rows, NDArray[np.bool_]]:
        """The values, and which rows have them all."""
        pieces = list(self._pieces(table, rows, columns))
        found: Rows = {}
        whole = np.ones(len(rows), bool)
        for column in columns:
            own = [(first, piece[column.name]) for first, piece in pieces if column.name in piece]
            values, have = column.blank(len(rows)), np.zeros(len(rows), bool)
            if column.picture:
                if own:
                    self._shapes[table, column.name] = own[0][1].shape[1:]
                values = np.zeros((len(rows), *self._shapes.get((table, column.name), (1, 1))), column.dtype)
            for first, given in own:
                start, stop = max(first, rows.start), min(first + len(given), rows.stop)
                if start < stop:
                    values[start - rows.start : stop - rows.start] = given[start - first : stop - first]
                    have[start - rows.start : stop - rows.start] = True
            found[column.name] = values
            whole &= have
        return found, whole

    def _pieces(self, table: str, rows: range, columns: tuple[Column, ...]) -> Iterator[tuple[int, Rows]]:
        """First row and values, of any columns. Later pieces are the more trusted."""
        for path, extents in (self._partial | self.files).items():
            held = extents.get(table, range(0))
            start, stop = max(rows.start, held.start) - held.start, min(rows.stop, held.stop) - held.start
            if start >= stop:
                continue
            with suppress(*_DAMAGE), hdf5.reading(path) as file:
                for column in columns:
                    step = 1 if column.picture else self._tables[table].chunk_rows
                    for at in range(start - start % step, stop, step):
                        with suppress(*_DAMAGE):
                            if column.name in file[table]:
                                values = hdf5.read_column(file[table], column, at, at + step)
                                yield held.start + at, {column.name: values}
        for first, chunk in journal.salvage_chunks(self.journal, table, rows):
            yield first, _filled(chunk, columns)
        if table in self._added:
            first, added = self._added[table]
            yield first, _filled(added, columns)


def _filled(rows: Rows, columns: tuple[Column, ...]) -> Rows:
    return {each.name: rows[each.name] if each.name in rows else each.blank(row_count(rows)) for each in columns}

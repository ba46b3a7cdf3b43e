"""Opens a file of any known format, which is told by its content."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from daq_app.formats import limits
from daq_app.formats.delimited import TextReader
from daq_app.formats.notes import Notes
from daq_app.formats.options import ReadOptions, Source
from daq_app.formats.roles import check_options
from daq_app.formats.rpc import RpcReader, is_rpc
from daq_app.formats.table import Block, Channel, Column, Table
from daq_app.formats.tdms import TdmsReader
from daq_app.formats.text import opened
from daq_app.formats.workbook import WorkbookReader

_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old Excel file, or one with a password. Save it as xlsx or CSV",
    b"\x89HDF": "an HDF5 file, not a table. For a run of fatigue-daq, give its folder to the command that needs it",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"TDSh": "the index of a TDMS file. Give the .tdms file beside it",
    b"%PDF": "a PDF document. Export the data as text or CSV",
}
_SIGNATURE_BYTES = 4


class _Reader(Protocol):
    @property
    def format(self) -> str: ...
    @property
    def read_bytes(self) -> int: ...
    @property
    def interval_s(self) -> float | None: ...
    def blocks(self, growing: bool) -> Iterator[list[Block]]: ...


class Log:
    """A file read in chunks, in memory that does not grow with it."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.size_bytes = 0
        self._notes = Notes()
        self._reader: _Reader | None = None
        self._seen: set[tuple[Channel, ...]] = set()
        self._open(growing=True)

    @property
    def format(self) -> str:
        """Settled by the first chunk."""
        return self._reader.format if self._reader else "text"

    @property
    def read_bytes(self) -> int:
        """Progress, out of `size_bytes`."""
        return self._reader.read_bytes if self._reader else 0

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user must be told about the chunks so far."""
        return self._notes()

    @property
    def unended(self) -> bool:
        """Whether a last line waits for its end."""
        return isinstance(self._reader, TextReader) and self._reader.unended

    @property
    def loss(self) -> str:
        return self._notes.loss

    def chunks(self, *, growing: bool = False) -> Iterator[Table]:
        """The rows that no earlier call gave, up to the file's present end. Columns may change from chunk to chunk.

        Follow a file that is being written by calling this again and again with `growing`: a half-written last line
        then waits. A last call without it takes that line too.
        """
        if not (reader := self._open(growing)):
            return
        for blocks in reader.blocks(growing):
            if blocks and not self._seen:
                check_options(self.source, [block.channels for block in blocks])
            for block in blocks:
                yield self._table(block, reader)
        if not growing and not self._seen:
            raise self.source.error(f"there is no table of numbers in this file. {self.loss}".strip())

    def _open(self, growing: bool) -> _Reader | None:
        with opened(self.source.path) as file:
            head = file.read(256)
            self.size_bytes = file.seek(0, 2)
        if self._reader or (growing and len(head) < _SIGNATURE_BYTES):
            return self._reader
        if not head.strip(b"\xef\xbb\xbf\xff\xfe \t\r\n") and self.size_bytes == len(head) and not growing:
            raise self.source.error("this file is empty.")
        for signature, what in _OTHER_FILES.items():
            if head.startswith(signature):
                raise self.source.error(f"this is {what}.")
        if head.startswith(b"TDSm"):
            self._reader = TdmsReader(self.source, self._notes)
        elif head.startswith(b"PK\x03\x04"):
            self._reader = WorkbookReader(self.source, self._notes)
        elif is_rpc(head):
            self._reader = RpcReader(self.source, self._notes)
        else:
            self._reader = TextReader(self.source, self._notes)
        return self._reader

    def _table(self, block: Block, reader: _Reader) -> Table:
        if self._seen and block.channels not in self._seen:
            self._notes.count("Other columns begin", int(block.lines[0]))
        self._seen.add(block.channels)
        columns = []
        for channel, values in zip(block.channels, block.values, strict=True):
            if not (finite := np.isfinite(values)).all():
                values[~finite] = np.nan
                if channel.role:
                    lines = block.lines[~finite]
                    self._notes.count(f'No value in "{channel.name}"', int(lines[0]), times=len(lines))
            columns.append(Column(**vars(channel), values=values, source=self.source))
        return Table(self.source, reader.format, tuple(columns), block.lines, interval_s=reader.interval_s)


def open_log(path: str | Path, options: ReadOptions | None = None) -> Log:
    """A file to read in chunks. This and `Log.chunks` raise InputError."""
    return Log(Source(Path(path), options or ReadOptions()))


def read_table(path: str | Path, options: ReadOptions | None = None) -> Table:
    """A whole file. Where its columns change, each has NaN in the rows that lack it. Raises InputError."""
    log = open_log(path, options)
    chunks: list[Table] = []
    columns: dict[tuple[str, str], Column] = {}
    rows = 0
    for chunk in log.chunks():
        chunks.append(chunk)
        rows += len(chunk)
        for column in chunk.columns:
            columns.setdefault((column.name, column.unit), column)
        if rows * len(columns) > limits.TABLE_CELLS:
            raise log.source.error(f"this table has more than the limit of {limits.TABLE_CELLS:,} cells.")
    values = {key: np.full(rows, np.nan) for key in columns}
    first = 0
    for chunk in chunks:
        for column in chunk.columns:
            values[column.name, column.unit][first : first + len(chunk)] = column.values
        first += len(chunk)
    return replace(
        chunks[0],
        columns=tuple(replace(column, values=values[key]) for key, column in columns.items()),
        lines=np.concatenate([chunk.lines for chunk in chunks]),
        notes=log.notes,
        loss=log.loss,
    )

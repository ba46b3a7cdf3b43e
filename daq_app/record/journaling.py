"""The writer thread: takes commits from a bounded queue to the journal, and has the journal sealed now and then."""

import sqlite3
import threading
import time
from collections import deque
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq_app.arrays import Rows, row_count
from daq_app.packing import pack
from daq_app.record import journal
from daq_app.record.contents import RecordError
from daq_app.record.folder import JOURNAL
from daq_app.record.tables import OVERVIEW_STRIDES, Schema, Table, overview_path
from daq_app.record.worker import Worker

QUEUE_BYTES = 128 << 20  # 20 s of 32 channels at 50 kS/s
SEAL_BYTES = 64 << 20
SEAL_INTERVAL_S = 3600.0
SEAL_RETRY_S = 60.0
_CHUNK_BYTES = 4 << 20  # a reader unpacks a whole journal chunk to get one row of it


@dataclass(frozen=True)
class Commit:
    parts: dict[str, list[Rows]]
    documents: dict[str, bytes]
    size_bytes: int


class JournalThread:
    def __init__(self, folder: Path, tables: Schema, lengths: dict[str, int]) -> None:
        self.failure: str | None = None
        self.warning: str | None = None
        self._folder = folder
        self._tables = tables
        self._lengths = lengths
        self._queue: deque[Commit] = deque()
        self._queued_bytes = 0
        self._changed = threading.Condition()
        self._closing = False
        self._sealer: Worker | None = None
        self._unsealed_bytes = 0
        self._seal_due = time.monotonic() + SEAL_INTERVAL_S
        self._seal_allowed = 0.0
        opened = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(opened,), name="record", daemon=True)
        self._thread.start()
        opened.wait()

    def put(self, commit: Commit, *, wait: bool) -> None:
        def room() -> bool:
            return not self._queue or self._queued_bytes + commit.size_bytes <= QUEUE_BYTES

        with self._changed:
            if wait:
                self._changed.wait_for(lambda: room() or self.failure)
            if self.failure:
                raise RecordError(self.failure)
            if not room():
                raise RecordError(f"the disk is not keeping up: {self._queued_bytes / 1e6:.0f} MB are waiting")
            self._enqueue(commit)

    def close(self, last: Commit) -> None:
        """Writes all that is queued. After a failure it tries once more, and raises RecordError if that fails too."""
        with self._changed:
            self._enqueue(last)
            self._closing = True
        self._thread.join()
        if self._queue:
            self._run(threading.Event())
        if self._sealer:
            self._collect_seal(self._sealer)
        if self._queue:
            raise RecordError(self.failure)

    def _enqueue(self, commit: Commit) -> None:
        self._queue.append(commit)
        self._queued_bytes += commit.size_bytes
        self._changed.notify_all()

    def _run(self, opened: threading.Event) -> None:
        try:
            with closing(journal.open_for_writing(self._folder / JOURNAL)) as connection:
                opened.set()
                while commit := self._next():
                    self._write(connection, commit)
                    with self._changed:
                        self._queue.popleft()
                        self._queued_bytes -= commit.size_bytes
                        self._changed.notify_all()
                    self._tend_seals(connection)
        except Exception as error:  # whatever it is, the runner must hear of it and unload
            with self._changed:
                self.failure = f"cannot write to {self._folder / JOURNAL}: {error}"
                self._changed.notify_all()
        finally:
            opened.set()

    def _next(self) -> Commit | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closing)
            return self._queue[0] if self._queue else None

    def _write(self, connection: sqlite3.Connection, commit: Commit) -> None:
        lengths = dict(self._lengths)
        chunks: list[journal.Chunk] = []

        def add(path: str, rows: Rows) -> None:
            first, count = lengths.get(path, 0), row_count(rows)
            step = max(1, _CHUNK_BYTES * count // max(1, sum(values.nbytes for values in rows.values())))
            for start in range(0, count, step):
                piece = {name: values[start : start + step] for name, values in rows.items()}
                chunks.append(journal.Chunk(path, first + start, row_count(piece), pack(piece)))
            lengths[path] = first + count

        for path, parts in commit.parts.items():
            rows = _joined(self._tables[path], parts)
            for stride in OVERVIEW_STRIDES if self._tables[path].long else ():
                skip = -lengths.get(path, 0) % stride
                add(overview_path(path, stride), {name: values[skip::stride] for name, values in rows.items()})
            add(path, rows)
        journal.write(connection, chunks, commit.documents | {"lengths": pack(lengths)})
        self._lengths = lengths
        self._unsealed_bytes += sum(len(chunk.blob) for chunk in chunks)

    def _tend_seals(self, connection: sqlite3.Connection) -> None:
        if self._sealer and self._sealer.done:
            journal.drop(connection, self._collect_seal(self._sealer))
        now = time.monotonic()
        due = self._unsealed_bytes >= SEAL_BYTES or now >= self._seal_due
        if due and now >= self._seal_allowed and not self._sealer and not self._closing:
            self._unsealed_bytes, self._seal_due = 0, now + SEAL_INTERVAL_S
            try:
                self._sealer = Worker("seal", self._folder)
            except RecordError as error:
                self._postpone_seal(error)

    def _collect_seal(self, sealer: Worker) -> dict[str, int]:
        self._sealer = None
        try:
            forget = sealer.result()
        except RecordError as error:
            self._postpone_seal(error)
            return {}
        self.warning = None
        return forget

    def _postpone_seal(self, error: RecordError) -> None:
        self.warning = f"a segment could not be sealed, so its rows stay in the journal: {error}"
        self._seal_due = self._seal_allowed = time.monotonic() + SEAL_RETRY_S


def _joined(table: Table, parts: list[Rows]) -> Rows:
    return {
        column.name: np.concatenate(
            [part[column.name] if column.name in part else column.blank(row_count(part)) for part in parts]
        )
        for column in table.columns
    }

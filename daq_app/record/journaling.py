"""The writer thread: takes commits from a bounded queue to the journal, and has the journal sealed now and then."""

import errno
import math
import os
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from daq_app.arrays import Rows, row_count
from daq_app.packing import pack
from daq_app.record import journal
from daq_app.record.contents import RecordError
from daq_app.record.folder import JOURNAL
from daq_app.record.seals import Seals
from daq_app.record.space import Meter, Reserve, Space
from daq_app.record.tables import OVERVIEW_STRIDES, Schema, Table, overview_path

DiskFault = Literal["stall", "full"]

QUEUE_BYTES = 128 << 20  # 20 s of 32 channels at 50 kS/s
STALL_S = 30.0
LAST_CHANCE_S = 10.0  # what `close` still gives a disk that has stalled
_RETRY_S = 0.5
_POLL_S = 0.1
_CHUNK_BYTES = 4 << 20  # a reader unpacks a whole journal chunk to get one row of it


@dataclass(frozen=True)
class Commit:
    parts: dict[str, list[Rows]]
    documents: dict[str, bytes]
    size_bytes: int


class JournalThread:
    """A failure is final for the test, but not for the thread, which goes on saving whatever the disk will take."""

    def __init__(self, folder: Path, tables: Schema, lengths: dict[str, int]) -> None:
        self.space: Space | None = None
        self._failure: str | None = None
        self._folder = folder
        self._tables = tables
        self._lengths = lengths
        self._queue: deque[Commit] = deque()
        self._queued_bytes = 0
        self._waiting_since = 0.0
        self._changed = threading.Condition()
        self._closing = self._given_up = False
        self._injected_full = False
        self._injected_stall_ends = 0.0
        self._meter = Meter(folder)
        self._reserve = Reserve(folder)
        self.seals = Seals(folder, self._meter)
        self._opened = threading.Event()
        self._thread = threading.Thread(target=self._run, name="record", daemon=True)
        self._thread.start()
        self._opened.wait()

    @property
    def failure(self) -> str | None:
        with self._changed:
            if self._failure is None and self._stalled():
                self._failure = f"the disk has taken nothing for {STALL_S:g} s"
            return self._failure

    @property
    def idle(self) -> bool:
        return not self._queue

    def inject(self, fault: DiskFault, seconds: float = math.inf) -> None:
        with self._changed:
            if fault == "full":
                self._injected_full = True
            else:
                self._injected_stall_ends = time.monotonic() + seconds

    def put(self, commit: Commit, *, wait: bool) -> None:
        with self._changed:
            while self._queue and self._queued_bytes + commit.size_bytes > QUEUE_BYTES:
                if self.failure or not wait:
                    waiting = f"the disk is not keeping up: {self._queued_bytes / 1e6:.0f} MB are waiting"
                    raise RecordError(self.failure or waiting)
                self._changed.wait(_POLL_S)
            self._enqueue(commit)

    def close(self, last: Commit) -> None:
        """Writes all that is queued, or raises RecordError. It does not wait for a stalled disk for ever."""
        with self._changed:
            self._enqueue(last)
            self._closing = True
        patience = time.monotonic() + LAST_CHANCE_S
        while self._thread.is_alive() and not self._given_up:
            self._given_up = time.monotonic() > patience and time.monotonic() > self._waiting_since + STALL_S
            self._thread.join(_RETRY_S)
        if self._queue or self._thread.is_alive():
            raise RecordError(self.failure or "the disk has stalled")

    def when_ended(self, action: Callable[[], None]) -> None:
        """At once, unless the thread is still stuck in a write that may yet reach the disk."""

        def wait_and_act() -> None:
            self._thread.join()
            action()

        if self._thread.is_alive():
            threading.Thread(target=wait_and_act, daemon=True).start()
        else:
            action()

    def _stalled(self) -> bool:
        return bool(self._queue) and time.monotonic() > self._waiting_since + STALL_S

    def _enqueue(self, commit: Commit) -> None:
        if not self._queue:
            self._waiting_since = time.monotonic()
        self._queue.append(commit)
        self._queued_bytes += commit.size_bytes
        self._changed.notify_all()

    def _run(self) -> None:
        last_try = False
        while not last_try:
            last_try = self._closing and self._failure is not None
            try:
                self._drain()
                break
            except Exception as error:  # whatever it is, the runner must hear of it and unload
                first = self._failure is None
                self._failure = self._failure or f"cannot write to {self._folder / JOURNAL}: {error}"
                self._opened.set()
                self._make_room()
                with self._changed:
                    self._changed.wait_for(lambda: self._closing, 0 if first else _RETRY_S)
        self._make_room()

    def _make_room(self) -> None:
        self.seals.stop()
        self._reserve.release()
        self._injected_full = False

    def _drain(self) -> None:
        with closing(journal.open_for_writing(self._folder / JOURNAL)) as connection:
            self._opened.set()
            if self._failure:  # folding the log into the journal would use up the reserve on rows that are saved
                connection.execute("PRAGMA wal_autocheckpoint=0")
            while commit := self._next():
                self._suffer_injected_faults()
                self._write(connection, commit)
                with self._changed:
                    self._queue.popleft()
                    self._queued_bytes -= commit.size_bytes
                    self._waiting_since = time.monotonic()
                    self._changed.notify_all()
                if not (self._closing or self._failure) and (forget := self.seals.tend()):
                    journal.drop(connection, forget)
                with suppress(OSError):
                    self.space = self._meter.space()

    def _next(self) -> Commit | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closing)
            return self._queue[0] if self._queue else None

    def _suffer_injected_faults(self) -> None:
        while time.monotonic() < self._injected_stall_ends:
            if self._given_up:
                raise TimeoutError
            time.sleep(_POLL_S)
        if self._injected_full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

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
        self._meter.written_bytes += sum(len(chunk.blob) for chunk in chunks)


def _joined(table: Table, parts: list[Rows]) -> Rows:
    return {
        column.name: np.concatenate(
            [part[column.name] if column.name in part else column.blank(row_count(part)) for part in parts]
        )
        for column in table.columns
    }

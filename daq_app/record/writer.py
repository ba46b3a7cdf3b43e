"""What the runner writes through. No call but `create`, `resume` and `close` touches the disk."""

import math
import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np

from daq_app.arrays import Rows, row_count
from daq_app.errors import InputError
from daq_app.packing import pack
from daq_app.record import journal
from daq_app.record.contents import Contents, Document, RecordError
from daq_app.record.folder import (
    JOURNAL,
    RUN_FILE,
    RUNNER_LOCK,
    already_exists,
    delete,
    draft_path,
    require_new,
    sync_folder,
)
from daq_app.record.journaling import Commit, DiskFault, JournalThread
from daq_app.record.lock import OUTWAIT_WORKER_S, RunnerLock, seal_lock
from daq_app.record.reopening import picture_shapes, reopen
from daq_app.record.space import Space
from daq_app.record.store import UNREADABLE
from daq_app.record.tables import schema
from daq_app.record.worker import Worker
from daq_app.state import State
from daq_app.status import Status

__all__ = ["RecordError", "Recorder"]

_MERGE_START_S = 120.0
_SLOWEST_MERGE_BYTES_PER_S = 1e6  # a merge that is slower still is taken for stalled


class Recorder:
    """For one thread. It holds the folder's lock until `close`."""

    def __init__(self, folder: Path, lock: RunnerLock, contents: Contents, *, lossless: bool) -> None:
        tables = schema(contents.channels, contents.simulated)
        self._folder = folder
        self._lock = lock
        self._lossless = lossless
        self._dtypes = {path: {each.name: each.dtype for each in table.columns} for path, table in tables.items()}
        self._pictures = {path: each.name for path, table in tables.items() for each in table.columns if each.picture}
        self._picture_shapes: dict[str, tuple[int, ...]] = {}
        self._parts: dict[str, list[Rows]] = {}
        self._documents: dict[str, bytes] = {}
        self._size_bytes = 0
        self._closed = False
        self._merge_warning: str | None = None
        self._thread = JournalThread(folder.absolute(), tables, contents.lengths)

    @classmethod
    def create(
        cls,
        folder: Path,
        *,
        simulated: bool,
        channels: tuple[str, ...],
        setup: Mapping[str, Document],
        lossless: bool,
    ) -> Self:
        """Starts a new record. With `lossless`, as in a simulation, `commit` waits for a slow disk."""
        require_new(folder)
        contents = Contents(simulated, channels, Status("holding", "starting"), pack({}), dict(setup), {})
        try:
            lock = _claim(folder)
            try:
                journal.create(folder / JOURNAL, contents)
                sync_folder(folder.absolute().parent)
            except BaseException:
                lock.release(remove=True)
                for path in (draft_path(folder / JOURNAL), folder / JOURNAL):
                    with suppress(OSError):
                        delete(path)
                raise
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{folder}: cannot record here: {error}.") from error
        return cls(folder, lock, contents, lossless=lossless)

    @classmethod
    def resume(cls, folder: Path, *, lossless: bool, expected: Status) -> Self:
        """Goes on with a run in any state, provided that its status is still `expected`, as `open_run` gave it."""
        try:
            lock = RunnerLock(folder)
            try:
                with seal_lock(folder, OUTWAIT_WORKER_S):
                    contents = reopen(folder, expected)
                shapes = picture_shapes(folder, contents)
            except BaseException:
                lock.release(remove=(folder / RUN_FILE).exists())
                raise
        except (*UNREADABLE, RecordError) as error:
            raise InputError(f"{folder}: cannot go on recording here: {error}.") from error
        recorder = cls(folder, lock, contents, lossless=lossless)
        recorder._picture_shapes = shapes
        return recorder

    @property
    def failure(self) -> str | None:
        """Why the test must end: the disk is full, stalled or failing. Commits are still saved if it allows."""
        return self._thread.failure

    @property
    def warning(self) -> str | None:
        """Why the last seal, or the merge, failed. No data is lost by that."""
        return self._merge_warning if self._closed else self._thread.seals.warning

    @property
    def space(self) -> Space | None:
        """As measured after the last commit that was written."""
        return self._thread.space

    @property
    def idle(self) -> bool:
        """Every commit so far is on the disk."""
        return self._thread.idle

    def inject(self, fault: DiskFault, seconds: float = math.inf) -> None:
        """For a simulation: the disk stalls for `seconds`, or is full until the reserve is given up."""
        self._thread.inject(fault, seconds)

    def append(self, table: str, rows: Rows) -> None:
        """Copies the rows, so the caller may reuse its arrays. Columns left out are filled with NaN, 0 or ""."""
        dtypes = self._dtypes[table]
        count = row_count(rows)
        if not count:
            return
        picture = self._pictures.get(table)
        part: Rows = {}
        size_bytes = 0
        for name, given in rows.items():
            if name not in dtypes:
                raise ValueError(f"{table} has no column {name!r}")
            part[name] = np.array(given, dtypes[name])
            values = part[name]
            if len(values) != count or values.ndim != (3 if name == picture else 1):
                raise ValueError(f"{table}: {name} has shape {values.shape} among {count} rows")
            if dtypes[name] is object:
                values[:] = [str(text) for text in values]
            size_bytes += values.nbytes
        if picture:
            shape = part[picture].shape[1:] if picture in part else (0,)
            if 0 in shape or shape != self._picture_shapes.setdefault(table, shape):
                raise ValueError(f"{table}: every row needs {picture}, all of one shape")
        self._parts.setdefault(table, []).append(part)
        self._size_bytes += size_bytes

    def put_setup(self, name: str, value: Document) -> None:
        """Adds or replaces a setup document with the next commit."""
        self._documents[journal.SETUP + name] = pack(value)

    def commit(self, status: Status, checkpoint: State) -> None:
        """Hands everything so far to the writer thread as one transaction. On RecordError it is kept for the next."""
        self._thread.put(self._gathered(status, checkpoint), wait=self._lossless)
        self._parts, self._documents, self._size_bytes = {}, {}, 0

    def close(self, status: Status, checkpoint: State) -> Path:
        """Commits and merges. Returns run.h5, or the folder if the parts had to be kept (`warning` says why).

        Raises RecordError if the last commits could not be saved.
        """
        last, run_file = self._gathered(status, checkpoint), self._folder / RUN_FILE
        self._closed = True
        try:
            self._thread.close(last)
            self._merge()
        finally:
            self._thread.when_ended(lambda: self._lock.release(remove=run_file.exists()))
        return run_file if run_file.exists() else self._folder

    def _merge(self) -> None:
        record_bytes = self.space.record_bytes if self.space else 0
        try:
            Worker("finish", self._folder).result(_MERGE_START_S + record_bytes / _SLOWEST_MERGE_BYTES_PER_S)
        except RecordError as error:
            self._merge_warning = (
                f"all data is saved in {self._folder}, but not merged into {RUN_FILE}: {error}. "
                "`fatigue-daq recover` merges it."
            )
            with suppress(OSError):
                delete(draft_path(self._folder / RUN_FILE))

    def _gathered(self, status: Status, checkpoint: State) -> Commit:
        if self._closed:
            raise RecordError(f"{self._folder}: the record is closed")
        documents = self._documents | {"status": pack(status.to_dict()), "checkpoint": pack(checkpoint)}
        return Commit(self._parts, documents, self._size_bytes + sum(map(len, documents.values())))


def _claim(folder: Path) -> RunnerLock:
    """Of any number of runners that found the folder new, one gets it."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        (folder / RUNNER_LOCK).touch(exist_ok=False)
    except FileExistsError:
        raise already_exists(folder) from None
    lock = RunnerLock(folder)
    if (folder / RUN_FILE).exists():  # another run began and ended here meanwhile
        lock.release(remove=True)
        raise already_exists(folder)
    return lock

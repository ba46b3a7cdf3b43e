"""The lock that says a runner is alive. The operating system frees it when the runner dies.

It is SQLite's file lock on an empty database, because that has a shared mode on every platform: a probe needs no
write access, and probes do not see each other.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.errors import InputError
from daq_app.record.folder import RUN_FILE, RUNNER_LOCK, SEAL_LOCK, delete

OUTWAIT_WORKER_S = 10.0  # the worker of a killed runner ends as soon as it has started up
_OUTWAIT_PROBES_S = 2.0
_PROBE_WAIT_S = 0.005  # on Windows, two probes can collide for an instant while they take the shared lock


class RunnerLock:
    def __init__(self, folder: Path) -> None:
        self._path = folder / RUNNER_LOCK
        while not self._take():
            self._connection.close()

    def release(self, *, remove: bool) -> None:
        # Removed while it is held, so that it is never taken from under its next holder. Windows allows that only
        # once nobody has the file open, which is as safe.
        removed = remove and _unlink(self._path)
        self._connection.close()
        if remove and not removed:
            with suppress(OSError):
                delete(self._path)

    def _take(self) -> bool:
        """False if the last holder removed the file meanwhile."""
        self._connection = sqlite3.connect(
            self._path, timeout=_OUTWAIT_PROBES_S, isolation_level=None, check_same_thread=False
        )
        opened = _inode(self._path)
        try:
            self._connection.execute("PRAGMA journal_mode=MEMORY")
            self._connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY and _inode(self._path) != opened:
                return False
            self._connection.close()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise InputError(f"{self._path.parent}: another runner is using this folder.") from error
            raise
        return opened is not None and _inode(self._path) == opened


@contextmanager
def seal_lock(folder: Path, timeout_s: float = -1) -> Iterator[None]:
    """Held by whoever makes or removes segments or run.h5."""
    try:
        with FileLock(folder / SEAL_LOCK, timeout=timeout_s):
            try:
                yield
            finally:
                if (folder / RUN_FILE).exists():
                    _unlink(folder / SEAL_LOCK)
    except Timeout:
        raise InputError(f"{folder}: another process is merging this run. Try again when it has ended.") from None


def runner_alive(folder: Path) -> bool:
    address = f"{(folder / RUNNER_LOCK).absolute().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(address, uri=True, timeout=_PROBE_WAIT_S)) as connection:
            connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def _inode(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except FileNotFoundError:
        return None


def _unlink(path: Path) -> bool:
    try:
        path.unlink()
    except OSError:
        return False
    return True

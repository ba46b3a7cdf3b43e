"""The lock that says a runner is alive. The operating system frees it when the runner dies.

It is SQLite's file lock on an empty database, because that has a shared mode on every platform: a probe needs no
write access, and probes do not see each other.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock

from daq_app.errors import InputError
from daq_app.record.folder import RUNNER_LOCK, SEAL_LOCK, delete

_OUTWAIT_PROBES_S = 2.0
_PROBE_WAIT_S = 0.005  # on Windows, two probes can collide for an instant while they take the shared lock


class RunnerLock:
    def __init__(self, folder: Path) -> None:
        self._path = folder / RUNNER_LOCK
        self._connection = sqlite3.connect(
            self._path, timeout=_OUTWAIT_PROBES_S, isolation_level=None, check_same_thread=False
        )
        try:
            self._connection.execute("PRAGMA journal_mode=MEMORY")
            self._connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            self._connection.close()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise InputError(f"{folder}: another runner is using this folder.") from error
            raise

    def release(self, *, remove: bool) -> None:
        self._connection.close()
        if remove:
            with suppress(OSError):
                delete(self._path)


def seal_lock(folder: Path) -> FileLock:
    """Held by whoever makes or removes segments or run.h5."""
    return FileLock(folder / SEAL_LOCK)


def runner_alive(folder: Path) -> bool:
    address = f"{(folder / RUNNER_LOCK).absolute().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(address, uri=True, timeout=_PROBE_WAIT_S)) as connection:
            connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False

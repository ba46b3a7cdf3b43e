"""The files of a run folder, and changes to them that survive a power cut or a virus scanner."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

from daq_app.errors import InputError

RUN_FILE = "run.h5"
JOURNAL = "journal.sqlite"
SEGMENTS = "segments"
RUNNER_LOCK = "runner.lock"
SEAL_LOCK = "seal.lock"
DAMAGED = "damaged"

_RETRY_WAITS_S = (0.01, 0.05, 0.1, 0.25, 0.5, 1.0, 1.0, 2.0)


def require_new(folder: Path) -> None:
    """Refuses any path that exists, except an empty folder."""
    try:
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise already_exists(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used for a run: {error.strerror}.") from error


def already_exists(folder: Path) -> InputError:
    return InputError(f"{folder}: already exists, and a run is never overwritten. Choose a new folder.")


def segment_paths(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted((path for path in (folder / SEGMENTS).glob("*.h5") if path.stem.isdecimal()), key=_number)


def journal_paths(folder: Path) -> list[Path]:
    """Those of its files that exist, the journal itself first."""
    return [path for suffix in ("", "-wal", "-shm") if (path := folder / (JOURNAL + suffix)).exists()]


def next_segment_path(folder: Path) -> Path:
    return folder / SEGMENTS / f"{max(map(_number, segment_paths(folder)), default=0) + 1:06d}.h5"


def draft_path(path: Path) -> Path:
    """Where a file is written until it is whole."""
    return path.with_name(path.name + ".tmp")


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:  # Windows flushes only through a handle that may write
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Makes new names durable. Windows has no portable way to."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def rename(draft: Path, path: Path) -> None:
    _retry(lambda: draft.replace(path))
    sync_folder(path.parent)


def delete(path: Path) -> None:
    _retry(lambda: path.unlink(missing_ok=True))


def delete_drafts(folder: Path) -> None:
    for path in (folder / RUN_FILE, folder / JOURNAL):
        delete(draft_path(path))
    delete(folder / f"{draft_path(folder / JOURNAL).name}-journal")
    for path in (folder / SEGMENTS).glob("*.h5.tmp"):
        delete(path)


def _retry(change: Callable[[], object]) -> None:
    """On Windows, a file that a scanner or a reader has open can be neither renamed nor deleted."""
    for wait_s in _RETRY_WAITS_S:
        try:
            change()
        except PermissionError:
            time.sleep(wait_s)
        else:
            return
    change()


def _number(segment: Path) -> int:
    return int(segment.stem)

"""Journal to segments, and segments to run.h5. Each step can be killed at any moment and run again.

h5py holds the GIL and crashes on a full disk, so a runner calls these through `worker`, in another process.
The caller holds the folder's `seal_lock`.
"""

import errno
import io
import os
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from daq_app.record import hdf5, journal
from daq_app.record.contents import Contents, Extents, RecordError
from daq_app.record.copying import verify_copy, write_copy
from daq_app.record.folder import (
    DAMAGED,
    JOURNAL,
    RUN_FILE,
    SEGMENTS,
    delete,
    delete_drafts,
    draft_path,
    journal_paths,
    next_segment_path,
    rename,
    segment_paths,
    sync_file,
    sync_folder,
)
from daq_app.record.reader import interrupted
from daq_app.record.space import size_text
from daq_app.record.store import UNREADABLE, Store
from daq_app.record.tables import schema

_LARGEST_SEGMENT_BYTES = 128 << 20  # of journal chunks; a backlog becomes several segments, as each is built in memory
_MERGE_MARGIN_BYTES = 16 << 20


def seal(folder: Path) -> dict[str, int]:
    """Copies the journal's new rows into segments. Returns, by table, how many rows the journal may now forget."""
    if (folder / RUN_FILE).exists():
        return {}
    store = Store(folder)
    _seal(folder, store, whole_chunks=True)
    # One segment late: Windows cannot promise that the newest name has reached the disk.
    return {path: rows.start for path, rows in next(reversed(store.files.values()), {}).items()}


def finish(folder: Path) -> Path:
    """Merges all there is into run.h5, then removes the rest.

    Raises RecordError or OSError if that cannot be done; the journal and the segments then stay as they are.
    """
    target = folder / RUN_FILE
    if not target.exists():
        store = Store(folder)
        contents = store.contents()
        if contents.status.live:
            contents = replace(contents, status=interrupted(contents.status))
        try:
            merge(folder, store, contents)
        except OSError as error:
            if error.errno == errno.ENOSPC and store.journal.exists():
                with suppress(OSError):  # if it fits, the segments alone then hold every row
                    _seal(folder, store, whole_chunks=False)
            raise
    require_covered(folder)
    with suppress(OSError):  # a file that stays blocked is only a spare copy by now
        remove_parts(folder)
    return target


def _seal(folder: Path, store: Store, *, whole_chunks: bool) -> None:
    backlog = True
    while backlog:
        contents = store.contents()
        extents, backlog = _unsealed(store, contents, whole_chunks)
        if not any(extents.values()):
            return
        image = io.BytesIO()
        write_copy(image, store, contents, extents)
        target = next_segment_path(folder)
        target.parent.mkdir(exist_ok=True)
        sync_folder(folder)
        draft = draft_path(target)
        try:
            with draft.open("wb") as file:
                file.write(image.getbuffer())
                file.flush()
                os.fsync(file.fileno())
            verify_copy(draft, store, contents, extents)
            rename(draft, target)
        finally:
            delete(draft)
        store.locate()


def _unsealed(store: Store, contents: Contents, whole_chunks: bool) -> tuple[Extents, bool]:
    """The rows of the next segment, and whether more are waiting behind it."""
    tables = schema(contents.channels, contents.simulated)
    newest = next(reversed(store.files.values()), {})
    starts = {path: newest.get(path, range(0)).stop for path in tables}
    stops = dict(starts)
    total_bytes, backlog = 0, False
    for path, stop, size in journal.chunk_sizes(store.journal):
        if starts[path] < stop <= contents.lengths.get(path, 0):
            if total_bytes >= _LARGEST_SEGMENT_BYTES:
                backlog = True
                break
            stops[path] = stop
            total_bytes += size
    if whole_chunks:
        for path, stop in stops.items():
            boundary = stop - stop % tables[path].chunk_rows
            if boundary > starts[path]:
                stops[path] = boundary
    return {path: range(starts[path], stops[path]) for path in tables}, backlog


def merge(folder: Path, store: Store, contents: Contents) -> None:
    target = folder / RUN_FILE
    draft = draft_path(target)
    delete_drafts(folder)
    parts = (*segment_paths(folder), *journal_paths(folder))
    needed = _MERGE_MARGIN_BYTES + sum(path.stat().st_size for path in parts)
    free = shutil.disk_usage(folder).free
    if free < needed:
        raise OSError(errno.ENOSPC, f"the merge needs {size_text(needed)} of disk, and {size_text(free)} are free")
    extents = {path: range(contents.lengths.get(path, 0)) for path in schema(contents.channels, contents.simulated)}
    try:
        write_copy(draft, store, contents, extents)
        sync_file(draft)
        verify_copy(draft, store, contents, extents)
        rename(draft, target)
    finally:
        delete(draft)


def require_covered(folder: Path) -> None:
    """Raises RecordError unless run.h5 holds every row of the parts beside it."""
    target = folder / RUN_FILE
    merged = hdf5.read_contents(target).lengths
    parts = []
    for path in (*segment_paths(folder)[-1:], *folder.glob(JOURNAL)):
        with suppress(*UNREADABLE if (folder / DAMAGED).exists() else ()):  # `recover` has kept a copy
            parts.append((journal if path.name == JOURNAL else hdf5).read_contents(path))
    if any(length > merged.get(path, 0) for part in parts for path, length in part.lengths.items()):
        raise RecordError(f"{target} lacks rows that the journal or the segments beside it hold")


def remove_parts(folder: Path) -> None:
    for path in (*journal_paths(folder), *segment_paths(folder)):
        delete(path)
    delete_drafts(folder)
    with suppress(OSError):  # absent, or holding a file of the user's
        (folder / SEGMENTS).rmdir()

"""Makes a run in any state ready to be appended to. A kill at any point leaves a whole record."""

import json
from pathlib import Path

from daq_app.errors import InputError
from daq_app.record import journal
from daq_app.record.contents import Contents
from daq_app.record.folder import JOURNAL, RUN_FILE, SEGMENTS, delete_drafts, next_segment_path, rename, sync_folder
from daq_app.record.reader import interrupted
from daq_app.record.sealing import remove_parts, require_covered
from daq_app.record.store import Store
from daq_app.record.tables import schema
from daq_app.status import Status


def reopen(folder: Path, expected: Status) -> Contents:
    """The caller holds the runner's lock and the seal lock."""
    contents = Store(folder).contents()
    found = interrupted(contents.status) if contents.status.live else contents.status
    if json.dumps(found.to_dict()) != json.dumps(expected.to_dict()):  # as text, since NaN differs from itself
        raise InputError(f"{folder}: the run has changed since it was read. Try again.")
    run_file = folder / RUN_FILE
    delete_drafts(folder)
    if run_file.exists():
        require_covered(folder)
        remove_parts(folder)
        journal.create(folder / JOURNAL, contents)
        (folder / SEGMENTS).mkdir(exist_ok=True)
        sync_folder(folder)
        # Up to this rename readers take run.h5 and ignore the journal, which says the same.
        rename(run_file, next_segment_path(folder))
        sync_folder(folder)
    elif not (folder / JOURNAL).exists():
        raise InputError(f"{folder}: {JOURNAL} is missing, so the place where the test stopped is not known.")
    return contents


def picture_shapes(folder: Path, contents: Contents) -> dict[str, tuple[int, ...]]:
    """By table, the shape that further pictures must have."""
    store = Store(folder)
    store.locate()
    return {
        path: store.read(path, range(1), (column,))[column.name].shape[1:]
        for path, table in schema(contents.channels, contents.simulated).items()
        for column in table.columns
        if column.picture and contents.lengths.get(path)
    }

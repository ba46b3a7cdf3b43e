"""Tables added to a finished run. `run.h5` is never opened for writing: a finished copy takes its place."""

import json
import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np

from daq_app.arrays import Rows, row_count
from daq_app.errors import InputError
from daq_app.record import hdf5
from daq_app.record.folder import RUN_FILE, delete, draft_path, rename, sync_file
from daq_app.record.lock import RunnerLock
from daq_app.record.tables import schema


def replace_tables(run: Path, tables: dict[str, Rows]) -> None:
    """`run` is a run's folder or its HDF5 file. Each table needs all of its columns, and no overview."""
    path = run / RUN_FILE if run.is_dir() else run
    if not path.exists():
        raise InputError(f"{run}: the record is not closed. Let the test end, or use `fatigue-daq recover`.")
    draft = draft_path(path)
    try:
        lock = RunnerLock(path.parent)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{path}: cannot be changed: {error}.") from error
    try:
        shutil.copyfile(path, draft)
        _write(draft, tables)
        sync_file(draft)
        hdf5.read_contents(draft)
        rename(draft, path)
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{path}: could not be replaced, and is as it was: {error}. It takes free space for a copy, the right to "
            "write, and no other program holding the file."
        ) from error
    finally:
        with suppress(OSError):
            delete(draft)
        lock.release(remove=True)


def _write(draft: Path, tables: dict[str, Rows]) -> None:
    known = schema((), simulated=False)
    with draft.open("r+b") as raw, h5py.File(raw, "r+", libver=("earliest", "v108")) as file:
        extents = json.loads(file["record/rows"][()])
        for name, rows in tables.items():
            if name in file:
                del file[name]
            group, count = file.create_group(name), row_count(rows)
            group.attrs["first_row"] = 0
            for column in known[name].columns:
                dataset = hdf5.create_column(group, column, count, known[name].chunk_rows, ())
                dataset[...] = np.asarray(rows[column.name], column.dtype)
            extents[name] = [0, count]
        del file["record/rows"]
        file["record/rows"] = json.dumps(extents)

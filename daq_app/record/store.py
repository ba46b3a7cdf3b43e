"""Finds rows wherever they are now: in run.h5, in segments or in the journal."""

import sqlite3
from pathlib import Path

import numpy as np

from daq_app.arrays import Rows
from daq_app.errors import InputError
from daq_app.record import hdf5, journal
from daq_app.record.contents import Contents, Extents
from daq_app.record.folder import JOURNAL, RUN_FILE, RUNNER_LOCK, segment_paths
from daq_app.record.lock import runner_alive
from daq_app.record.tables import Column

UNREADABLE = (OSError, sqlite3.Error, KeyError, ValueError, RuntimeError)
"""What reading raises when a file has just been replaced, or is damaged."""


def no_record(folder: Path) -> InputError:
    if runner_alive(folder):
        return InputError(f"{folder}: the test is starting, and has no record yet.")
    if (folder / RUNNER_LOCK).exists():
        return InputError(
            f"{folder}: interrupted before the record began. No load was applied, and nothing is lost. "
            "Delete the folder and run the test again."
        )
    return InputError(f"{folder}: not a run: it holds neither {RUN_FILE} nor a journal.")


class Store:
    """Rows never change once committed, but they move: after an error, `locate` them again."""

    def __init__(self, folder: Path, run_file: str = RUN_FILE) -> None:
        self.journal = folder / JOURNAL
        self.files: dict[Path, Extents] = {}
        """The HDF5 files, oldest first."""
        self._folder = folder
        self._run_file = folder / run_file

    def locate(self, *, afresh: bool = False) -> None:
        if afresh:
            self.files = {}
        paths = [self._run_file] if self._run_file.exists() else segment_paths(self._folder)
        self.files = {path: self.files.get(path) or hdf5.read_extents(path) for path in paths}

    def contents(self) -> Contents:
        """As last committed."""
        if not self._run_file.exists() and self.journal.exists():
            contents = journal.read_contents(self.journal)
            self.locate()
            return contents
        self.files.pop(self._run_file, None)
        self.locate()
        if not self.files:
            raise no_record(self._folder)
        contents = hdf5.read_contents(next(reversed(self.files)))
        if self._run_file not in self.files and self._run_file.exists():  # merged while we looked
            return self.contents()
        return contents

    def read(self, table: str, rows: range, columns: tuple[Column, ...]) -> Rows:
        parts: list[Rows] = []
        at = rows.start
        for path, extents in self.files.items():
            held = extents.get(table, range(0))
            if at in held and at < rows.stop:
                stop = min(rows.stop, held.stop)
                with hdf5.reading(path) as file:
                    group = file[table]
                    if hdf5.rows_of(group) != held:  # a resumed run uses the names of its files again
                        raise ValueError(f"{path.name} has been replaced")
                    parts.append(
                        {
                            each.name: hdf5.read_column(group, each, at - held.start, stop - held.start)
                            for each in columns
                        }
                    )
                at = stop
        if at < rows.stop and self._run_file not in self.files:
            for held, chunk in journal.read_chunks(self.journal, table, range(at, rows.stop)):
                if at in held:
                    stop = min(rows.stop, held.stop)
                    cut = slice(at - held.start, stop - held.start)
                    parts.append(
                        {
                            each.name: chunk[each.name][cut] if each.name in chunk else each.blank(stop - at)
                            for each in columns
                        }
                    )
                    at = stop
        if at < rows.stop:
            raise ValueError(f"row {at} of {table} is missing")
        if len(parts) == 1:
            return parts[0]
        return {
            each.name: np.concatenate([part[each.name] for part in parts]) if parts else each.blank(0)
            for each in columns
        }

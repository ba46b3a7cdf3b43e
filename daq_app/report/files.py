"""Files that appear whole or not at all."""

import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from daq_app.errors import InputError
from daq_app.record.folder import sync_file

_MOST_NAMES = 20


def folder_of(run: Path) -> Path:
    """A run is named by its folder or by its HDF5 file."""
    return run if run.is_dir() else run.parent


class Output:
    """The files of one command, in one folder. None takes its name until all are written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.paths: list[Path] = []
        """What was written, in order."""
        self.notes: list[str] = []
        """What the user must be told."""
        self._drafts: dict[Path, Path] = {}

    def open(self, name: str) -> BinaryIO:
        path = self.folder / name
        draft = self._drafts[path] = path.with_name(f"{path.name}.{os.getpid()}.tmp")
        path.parent.mkdir(parents=True, exist_ok=True)
        return draft.open("wb")

    def publish(self) -> None:
        for draft in self._drafts.values():
            sync_file(draft)
        self.paths = [self._rename(draft, path) for path, draft in self._drafts.items()]

    def _rename(self, draft: Path, path: Path) -> Path:
        """Windows cannot replace a file that Excel has open, and minutes of work should not be lost to that."""
        others = (path.with_stem(f"{path.stem}-{number}") for number in range(2, _MOST_NAMES))
        for name in itertools.chain([path], (other for other in others if not other.exists())):
            with suppress(PermissionError):
                draft.replace(name)
                if name != path:
                    self.notes.append(f"{path} is open in another program, so it is unchanged. See {name.name}.")
                return name
        raise InputError(f"{path}: cannot be replaced. Close the program that has it open, or give --out.")

    def discard(self) -> None:
        while self._drafts:
            with suppress(OSError):
                self._drafts.popitem()[1].unlink()


@contextmanager
def writing(folder: Path) -> Iterator[Output]:
    """Raises InputError, and does so before the work begins if the folder takes no file."""
    output = Output(folder)
    try:
        output.open("trial").close()
        output.discard()
        yield output
        output.publish()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written to ({error.strerror or error}). Choose another place with --out."
        ) from None
    finally:
        output.discard()

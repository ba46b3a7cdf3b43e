"""What a journal, a segment or run.h5 holds beside its rows."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.status import Status

FORMAT = "fatigue-daq"
FORMAT_VERSION = 1

Document = str | NDArray[Any]
Extents = dict[str, range]
"""Row numbers by table, counted from the start of the run."""


class RecordError(Exception):
    """The record cannot be written. What was committed before is safe."""


@dataclass(frozen=True)
class Contents:
    simulated: bool
    channels: tuple[str, ...]
    status: Status
    checkpoint: bytes
    """Packed."""
    setup: dict[str, Document]
    lengths: dict[str, int]
    """Rows of each table since the start of the run, wherever they are stored."""


def require_known_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: written in format version {version}, and this fatigue-daq reads up to version {FORMAT_VERSION}. "
            "Update fatigue-daq."
        )

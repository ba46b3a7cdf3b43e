"""A history file's numbers, turned into the force levels that the frame is sent to."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.arrays import Floats
from daq_app.formats import ReadOptions
from daq_app.formats.history import read_history
from daq_app.formats.text import beside

HistorySource = Path | Callable[[str], Floats]
"""The test file beside which histories lie, or what gives a recorded history's numbers by its `History.file`."""


@dataclass(frozen=True, eq=False)
class History:
    file: str
    """As written in the test file, with any keys that say how to read it."""
    values: Floats
    """As in the file, in its own unit."""
    written: str = ""
    """The file's name alone."""
    notes: tuple[str, ...] = ()
    """What was assumed in reading it."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History) and self.file == other.file and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash(self.file)

    def levels_N(self, peak_N: float, floor_N: float | None) -> Floats:
        """Scaled so that the largest magnitude is `peak_N`, clipped at `floor_N`, and reduced to turning points."""
        forces_N = self.values / np.abs(self.values).max() * peak_N
        return turning_points(forces_N if floor_N is None else np.maximum(forces_N, floor_N))


def load_history(source: HistorySource, file: str, keys: dict[str, Any]) -> History:
    """`keys` are those of the step: column, decimal, encoding and sheet. Raises InputError."""
    given = {key: str(value) for key, value in keys.items() if value is not None}
    label = file + "".join(f", {key} {value}" for key, value in given.items())
    if not isinstance(source, Path):
        return History(label, source(label), file)
    columns = {"force": given["column"]} if "column" in given else {}
    options = ReadOptions(columns, {}, keys.get("decimal"), given.get("encoding"), given.get("sheet"), as_keys=True)
    loads, notes = read_history(beside(source, file), options)
    return History(label, loads.values, file, tuple(f"{file}: {note}" for note in notes))


def turning_points(values: Floats) -> Floats:
    """The peaks and valleys of a sequence that repeats: they alternate, also from the last back to the first."""
    distinct = values[np.r_[True, values[1:] != values[:-1]]]
    if distinct[-1] == distinct[0]:
        distinct = distinct[:-1]
    turns: Floats = distinct[(distinct > np.roll(distinct, 1)) == (distinct > np.roll(distinct, -1))]
    return turns

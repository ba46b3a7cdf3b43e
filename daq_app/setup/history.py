"""A history file's numbers, turned into the force levels that the frame is sent to."""

from dataclasses import dataclass

import numpy as np

from daq_app.arrays import Floats


@dataclass(frozen=True, eq=False)
class History:
    file: str
    """As written in the test file."""
    values: Floats
    """As in the file, in its own unit."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History) and self.file == other.file and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash(self.file)

    def levels_N(self, peak_N: float, floor_N: float | None) -> Floats:
        """Scaled so that the largest magnitude is `peak_N`, clipped at `floor_N`, and reduced to turning points."""
        forces_N = self.values / np.abs(self.values).max() * peak_N
        return turning_points(forces_N if floor_N is None else np.maximum(forces_N, floor_N))


def turning_points(values: Floats) -> Floats:
    """The peaks and valleys of a sequence that repeats: they alternate, also from the last back to the first."""
    distinct = values[np.r_[True, values[1:] != values[:-1]]]
    if distinct[-1] == distinct[0]:
        distinct = distinct[:-1]
    turns: Floats = distinct[(distinct > np.roll(distinct, 1)) == (distinct > np.roll(distinct, -1))]
    return turns

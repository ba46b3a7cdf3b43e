"""Crack length from the potential across it."""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

COMPACT_RANGE = (0.24, 0.7)
"""Of a/W."""
_COMPACT = (0.5766, 1.9169, -1.0712, 1.6898)
"""Potential against a/W, constant term first."""
_BEYOND_TABLE_MM = 0.5
"""Noise must not end the readings of a crack that stands at an end of the table."""


class Calibration(Protocol):
    """Between crack length and the ratio of the potential to that at a known length."""

    def ratio(self, length_mm: float) -> float: ...

    def length_mm(self, ratio: float) -> float:
        """NaN where no crack gives that ratio."""


@dataclass(frozen=True)
class Johnson:
    """Johnson's equation, for a uniform current far from the crack."""

    span_mm: float
    """The length at which the crack has cut through: the width for an edge crack, half of it for a centre crack."""
    probe_distance_mm: float
    """From the crack plane to one probe."""
    known_length_mm: float

    def ratio(self, length_mm: float) -> float:
        return self._potential(length_mm) / self._potential(self.known_length_mm)

    def length_mm(self, ratio: float) -> float:
        per_mm = math.pi / (2 * self.span_mm)
        uncracked = per_mm * self.probe_distance_mm
        potential = ratio * self._potential(self.known_length_mm)
        if not uncracked <= potential < 30:  # from 30 on, the ligament is lost in rounding
            return math.nan
        return math.acos(math.cosh(uncracked) / math.cosh(potential)) / per_mm

    def _potential(self, length_mm: float) -> float:
        per_mm = math.pi / (2 * self.span_mm)
        return math.acosh(math.cosh(per_mm * self.probe_distance_mm) / math.cos(per_mm * length_mm))


@dataclass(frozen=True)
class Tabulated:
    """A curve of potential, in any unit, against length. Both rise. Straight between its points."""

    lengths_mm: tuple[float, ...]
    potentials: tuple[float, ...]
    known_length_mm: float

    @cached_property
    def _known(self) -> float:
        return interpolate(self.known_length_mm, self.lengths_mm, self.potentials)

    def ratio(self, length_mm: float) -> float:
        return interpolate(length_mm, self.lengths_mm, self.potentials) / self._known

    def length_mm(self, ratio: float) -> float:
        length_mm = interpolate(ratio * self._known, self.potentials, self.lengths_mm)
        inside = self.lengths_mm[0] - _BEYOND_TABLE_MM <= length_mm <= self.lengths_mm[-1] + _BEYOND_TABLE_MM
        return length_mm if inside else math.nan


def compact_calibration(width_mm: float, known_length_mm: float) -> Tabulated:
    """The polynomial for a compact specimen with the standard's lead positions, fitted over `COMPACT_RANGE`."""
    x = np.linspace(0.0, 1.0, 501)
    potentials = np.polynomial.polynomial.polyval(x, _COMPACT)
    return Tabulated(tuple((x * width_mm).tolist()), tuple(potentials.tolist()), known_length_mm)


def smooth_calibration(lengths_mm: Sequence[float], potentials: Sequence[float], known_length_mm: float) -> Tabulated:
    """Through a lab's own points, with no kinks: each would show as a step in the growth rate."""
    from scipy.interpolate import PchipInterpolator

    dense_mm = np.linspace(lengths_mm[0], lengths_mm[-1], max(501, 4 * len(lengths_mm)))
    dense = PchipInterpolator(lengths_mm, potentials)(dense_mm)
    return Tabulated(tuple(dense_mm.tolist()), tuple(dense.tolist()), known_length_mm)


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """`xs` rise. Unlike np.interp, it continues the end segments."""
    at = min(max(bisect(xs, x), 1), len(xs) - 1)
    return ys[at - 1] + (x - xs[at - 1]) * (ys[at] - ys[at - 1]) / (xs[at] - xs[at - 1])

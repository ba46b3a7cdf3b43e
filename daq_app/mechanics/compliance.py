"""Crack length from compliance: the opening at a clip gauge for each newton.

Both forms start from the compliance measured at a known length, so the gauge's zero does not enter.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from daq_app.mechanics.geometry import Geometry
from daq_app.mechanics.potential_drop import interpolate

ClipPosition = Literal["load-line", "front-face"]

_COMPACT = {
    "load-line": (1.000196, -4.06319, 11.242, -106.043, 464.335, -650.677),
    "front-face": (1.0010, -4.6695, 18.460, -236.82, 1214.9, -2143.6),
}
"""a/W against u = 1/(√(E·B·v/P) + 1), constant term first. From a/W 0.2 to 0.975."""
_Table = tuple[list[float], list[float]]


class ComplianceCurve(Protocol):
    def length_mm(self, compliance_mm_per_N: float, known_mm_per_N: float) -> float: ...


@dataclass(frozen=True)
class CompactCompliance:
    """The modulus is the effective one, which makes the known length come out right, as in ASTM E647."""

    width_mm: float
    position: ClipPosition
    known_length_mm: float

    @cached_property
    def _table(self) -> _Table:
        """E·B·v/P and length."""
        u = np.linspace(0.3, 0.005, 600)
        lengths_mm = self.width_mm * np.polynomial.polynomial.polyval(u, _COMPACT[self.position])
        return ((1 / u - 1) ** 2).tolist(), lengths_mm.tolist()

    def length_mm(self, compliance_mm_per_N: float, known_mm_per_N: float) -> float:
        scaled, lengths_mm = self._table
        known = interpolate(self.known_length_mm, lengths_mm, scaled)
        return interpolate(known * compliance_mm_per_N / known_mm_per_N, scaled, lengths_mm)


@dataclass(frozen=True)
class EnergyCompliance:
    """Irwin's dC/da = 2B·(K/P)²/E in plane stress, for any shape with a K and a gauge on the load line."""

    geometry: Geometry
    front_mm: float
    """The length of the crack's front: twice the thickness for a centre crack."""
    modulus_MPa: float
    known_length_mm: float

    @cached_property
    def _table(self) -> _Table:
        """Added compliance and length."""
        edges_mm = np.linspace(self.known_length_mm, self.geometry.valid_mm[1], 1001)
        k_per_N = self.geometry.k_per_force((edges_mm[1:] + edges_mm[:-1]) / 2) * math.sqrt(1000)
        added = np.cumsum(2 * self.front_mm * k_per_N**2 / self.modulus_MPa * np.diff(edges_mm))
        return [0.0, *added.tolist()], edges_mm.tolist()

    def length_mm(self, compliance_mm_per_N: float, known_mm_per_N: float) -> float:
        added = compliance_mm_per_N - known_mm_per_N
        # Mirrored below the known length: the curve starts flat at a blunt notch, and would magnify noise there.
        grown_mm = interpolate(abs(added), *self._table) - self.known_length_mm
        return self.known_length_mm + math.copysign(grown_mm, added)

"""What a specimen's shape makes of a force: nominal stress, and stress intensity against crack length."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.polynomial.polynomial import polyval

from daq_app.arrays import Floats

_SQRT_M_PER_SQRT_MM = 1e-3**0.5

WOL_POLYNOMIAL = (0.8072, 8.858, -30.23, 41.088, -24.15, 4.951)
"""The wedge-opening shape (H/W 0.486) of the keyhole specimen, constant term first. For a/W from 0.2."""


class Geometry(Protocol):
    """All that crack growth needs to know of a specimen."""

    @property
    def longest_crack_mm(self) -> float:
        """Where the solution ends, with next to no ligament left."""

    def k_per_force(self, length_mm: Floats) -> Floats:
        """Stress intensity in MPa√m for one newton."""


def nominal_stress_per_force(width_mm: float, thickness_mm: float, notch_depth_mm: float) -> float:
    """Net-section tension plus bending at the notch root of a pin-loaded plate, in MPa per N."""
    ligament_mm = width_mm - notch_depth_mm
    return 2 * (2 * width_mm + notch_depth_mm) / (thickness_mm * ligament_mm**2)


@dataclass(frozen=True)
class PinLoadedPlate:
    """The compact family, whose members differ in the polynomial. Lengths are from the load line."""

    width_mm: float
    thickness_mm: float
    polynomial: tuple[float, ...]

    @property
    def longest_crack_mm(self) -> float:
        return 0.95 * self.width_mm

    def k_per_force(self, length_mm: Floats) -> Floats:
        x = length_mm / self.width_mm
        shape: Floats = (2 + x) / (1 - x) ** 1.5 * polyval(x, self.polynomial)
        return shape * float(_SQRT_M_PER_SQRT_MM / (self.thickness_mm * self.width_mm**0.5))


@dataclass(frozen=True)
class CrackAtNotch:
    """A crack from a blunt notch: K rises from zero at the root to that of a crack as long as both together.

    After Jergéus, reconstructed so that it meets the known limit for a very short crack.
    """

    long_crack: Geometry
    notch_depth_mm: float
    notch_radius_mm: float

    @property
    def longest_crack_mm(self) -> float:
        return self.long_crack.longest_crack_mm

    def k_per_force(self, length_mm: Floats) -> Floats:
        depth_mm = self.notch_depth_mm
        extension_mm = np.maximum(length_mm - depth_mm, 0.0)
        reach_mm = (depth_mm * self.notch_radius_mm) ** 0.5
        felt_depth_mm = -depth_mm * np.expm1(-4 * (1 + depth_mm / reach_mm) * extension_mm / reach_mm)
        share: Floats = np.sqrt((extension_mm + felt_depth_mm) / (extension_mm + depth_mm))
        return share * self.long_crack.k_per_force(length_mm)


def keyhole(width_mm: float, thickness_mm: float, notch_depth_mm: float, notch_radius_mm: float) -> Geometry:
    return CrackAtNotch(PinLoadedPlate(width_mm, thickness_mm, WOL_POLYNOMIAL), notch_depth_mm, notch_radius_mm)

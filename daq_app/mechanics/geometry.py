"""What a specimen's shape makes of a force: nominal stress, and stress intensity against crack length."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.polynomial.polynomial import polyval

from daq_app.arrays import Floats

_SQRT_M_PER_SQRT_MM = math.sqrt(1e-3)
_LONGEST_SHARE = 0.95
"""Of the length at which the crack has cut through."""

# Constant term first. For a/W from 0.2.
WOL_POLYNOMIAL = (0.8072, 8.858, -30.23, 41.088, -24.15, 4.951)
"""The wedge-opening shape (H/W 0.486) of the keyhole specimen."""
COMPACT_POLYNOMIAL = (0.886, 4.64, -13.32, 14.72, -5.6)
DISC_POLYNOMIAL = (0.76, 4.8, -11.58, 11.43, -4.08)


class Geometry(Protocol):
    """All that crack growth needs to know of a specimen."""

    @property
    def valid_mm(self) -> tuple[float, float]:
        """The crack lengths between which the solution holds. Growth is never followed past the second."""

    def k_per_force(self, length_mm: Floats) -> Floats:
        """Stress intensity in MPa√m for one newton."""

    def net_stress_per_force(self, length_mm: Floats) -> Floats:
        """Nominal stress in the ligament in MPa for one newton; NaN where the section is not known."""


@dataclass(frozen=True)
class PinLoadedPlate:
    """The compact family, whose members differ in the polynomial. Lengths are from the load line."""

    width_mm: float
    thickness_mm: float
    polynomial: tuple[float, ...] = COMPACT_POLYNOMIAL

    @property
    def valid_mm(self) -> tuple[float, float]:
        return 0.2 * self.width_mm, _LONGEST_SHARE * self.width_mm

    def k_per_force(self, length_mm: Floats) -> Floats:
        x = length_mm / self.width_mm
        shape: Floats = (2 + x) / (1 - x) ** 1.5 * polyval(x, self.polynomial)
        return shape * (_SQRT_M_PER_SQRT_MM / (self.thickness_mm * math.sqrt(self.width_mm)))

    def net_stress_per_force(self, length_mm: Floats) -> Floats:
        """Tension plus bending."""
        return 2 * (2 * self.width_mm + length_mm) / (self.thickness_mm * (self.width_mm - length_mm) ** 2)


@dataclass(frozen=True)
class CentreCrackedPlate:
    """M(T). The width is the whole plate's, and a length is half the crack's."""

    width_mm: float
    thickness_mm: float

    @property
    def valid_mm(self) -> tuple[float, float]:
        return 0.0, _LONGEST_SHARE * self.width_mm / 2

    def k_per_force(self, length_mm: Floats) -> Floats:
        root: Floats = np.sqrt(np.pi * length_mm / np.cos(np.pi * length_mm / self.width_mm))
        return root * (_SQRT_M_PER_SQRT_MM / (self.thickness_mm * self.width_mm))

    def net_stress_per_force(self, length_mm: Floats) -> Floats:
        return 1 / (self.thickness_mm * (self.width_mm - 2 * length_mm))


@dataclass(frozen=True)
class BendBar:
    """SEN(B) in three-point bending. The solution is that for a span of four widths."""

    width_mm: float
    thickness_mm: float
    span_mm: float

    @property
    def valid_mm(self) -> tuple[float, float]:
        return 0.0, _LONGEST_SHARE * self.width_mm

    def k_per_force(self, length_mm: Floats) -> Floats:
        x = length_mm / self.width_mm
        fit = 1.99 - x * (1 - x) * polyval(x, (2.15, -3.93, 2.7))
        shape: Floats = 3 * np.sqrt(x) * fit / (2 * (1 + 2 * x) * (1 - x) ** 1.5)
        return shape * (_SQRT_M_PER_SQRT_MM * self.span_mm / (self.thickness_mm * math.pow(self.width_mm, 1.5)))

    def net_stress_per_force(self, length_mm: Floats) -> Floats:
        return 1.5 * self.span_mm / (self.thickness_mm * (self.width_mm - length_mm) ** 2)


@dataclass(frozen=True)
class TwistedBar:
    """An edge crack under bending with torsion, whose K is the equivalent of modes I and III (Robak).

    As published: the mode III factor tends to √π for a short crack, and both modes use net-section stress. Constants
    fitted with it hold only with it.
    """

    width_mm: float
    height_mm: float
    lever_arm_mm: float
    angle_deg: float
    """0 is pure bending, 90 pure torsion."""
    poisson_ratio: float = 0.3

    @property
    def valid_mm(self) -> tuple[float, float]:
        return 0.0, _LONGEST_SHARE * self.height_mm

    def k_per_force(self, length_mm: Floats) -> Floats:
        x = length_mm / self.height_mm
        bending, shear = self._stresses_per_force(length_mm)
        opening_squared = 25 / (20 - 13 * x - 7 * x**2) * bending**2 * np.pi * length_mm
        tearing_squared = 2 * np.tan(np.pi * x / 2) * shear**2 * np.pi * self.height_mm
        k: Floats = np.sqrt(opening_squared + tearing_squared / (1 - self.poisson_ratio))
        return k * _SQRT_M_PER_SQRT_MM

    def net_stress_per_force(self, length_mm: Floats) -> Floats:
        """Von Mises."""
        bending, shear = self._stresses_per_force(length_mm)
        return np.hypot(bending, math.sqrt(3) * shear)

    def _stresses_per_force(self, length_mm: Floats) -> tuple[Floats, Floats]:
        ligament_mm, angle = self.height_mm - length_mm, math.radians(self.angle_deg)
        stress = self.lever_arm_mm / (self.width_mm * ligament_mm**2)
        return 6 * math.cos(angle) * stress, math.sin(angle) * stress / torsion_coefficient(self.width_mm / ligament_mm)


def torsion_coefficient(ratio: Floats) -> Floats:
    """Saint-Venant's k2 in τmax = M/(k2·b·c²) for a rectangle with b/c = `ratio`, whichever side is the longer."""
    slender = np.maximum(ratio, 1 / ratio)
    odd = np.arange(1, 12, 2)
    phase = np.minimum(np.multiply.outer(slender, odd) * np.pi / 2, 50.0)
    stiffness = (1 - 192 / (np.pi**5 * slender) * (np.tanh(phase) / odd**5).sum(axis=-1)) / 3
    stress = 1 - 8 / np.pi**2 * (1 / (odd**2 * np.cosh(phase))).sum(axis=-1)
    coefficient: Floats = stiffness / stress * np.minimum(ratio, 1.0)
    return coefficient


@dataclass(frozen=True)
class TabulatedK:
    """K per force at rising lengths. K² is interpolated, since it is nearly linear in length for a short crack.

    Before the first row, K² falls in a straight line to zero at `root_mm`.
    """

    lengths_mm: tuple[float, ...]
    k_MPa_sqrt_m_per_N: tuple[float, ...]
    root_mm: float = 0.0

    @property
    def valid_mm(self) -> tuple[float, float]:
        return self.lengths_mm[0], self.lengths_mm[-1]

    def k_per_force(self, length_mm: Floats) -> Floats:
        lengths_mm, ks = self.lengths_mm, self.k_MPa_sqrt_m_per_N
        if self.root_mm < lengths_mm[0]:
            lengths_mm, ks = (self.root_mm, *lengths_mm), (0.0, *ks)
        k: Floats = np.sqrt(np.interp(length_mm, lengths_mm, np.square(ks)))
        return k

    def net_stress_per_force(self, length_mm: Floats) -> Floats:
        return np.full_like(length_mm, np.nan)


@dataclass(frozen=True)
class CrackAtNotch:
    """A crack from a blunt notch: K rises from zero at the root to that of a crack as long as both together.

    After Jergéus, reconstructed so that it meets the known limit for a very short crack.
    """

    long_crack: Geometry
    notch_depth_mm: float
    notch_radius_mm: float

    @property
    def valid_mm(self) -> tuple[float, float]:
        return self.long_crack.valid_mm

    def k_per_force(self, length_mm: Floats) -> Floats:
        depth_mm = self.notch_depth_mm
        extension_mm = np.maximum(length_mm - depth_mm, 0.0)
        reach_mm = (depth_mm * self.notch_radius_mm) ** 0.5
        felt_depth_mm = -depth_mm * np.expm1(-4 * (1 + depth_mm / reach_mm) * extension_mm / reach_mm)
        share: Floats = np.sqrt((extension_mm + felt_depth_mm) / (extension_mm + depth_mm))
        return share * self.long_crack.k_per_force(length_mm)

    def net_stress_per_force(self, length_mm: Floats) -> Floats:
        return self.long_crack.net_stress_per_force(length_mm)


def disc_kt(width_mm: float, notch_depth_mm: float, notch_radius_mm: float) -> float:
    """Of a U-notch in the disc, on the net-section stress (Łukaszewicz and Osipiuk, who tested ρ/W 0.02 to 0.08)."""
    disc, depth_mm = PinLoadedPlate(width_mm, 1.0, DISC_POLYNOMIAL), np.array(notch_depth_mm)
    fit = polyval(notch_radius_mm / width_mm, (1.128, 6.595, -116.5, 705.0))
    peak = disc.k_per_force(depth_mm) / _SQRT_M_PER_SQRT_MM / math.sqrt(notch_radius_mm) * fit
    return float(peak / disc.net_stress_per_force(depth_mm))

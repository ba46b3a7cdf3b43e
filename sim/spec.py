"""What a simulated bench is built from: plain numbers in N, mm, MPa, s and MPa√m."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Material:
    modulus_MPa: float
    yield_strength_MPa: float
    tensile_strength_MPa: float
    toughness_MPa_sqrt_m: float
    cyclic_strength_MPa: float
    cyclic_exponent: float
    fatigue_strength_MPa: float
    fatigue_strength_exponent: float
    fatigue_ductility: float
    fatigue_ductility_exponent: float
    growth_coefficient_mm: float
    """Growth in one cycle of 1 MPa√m, with the crack open throughout."""
    growth_exponent: float
    mean_sensitivity: float = 0.0
    """Of growth: 0 where the range alone drives it, about 1 where the peak alone does."""
    threshold_MPa_sqrt_m: float = 0.0
    growth_scatter: float = 1.75
    """The factor on the growth life within which 90 % of specimens lie."""
    process_zone_mm: float = 0.0
    """The depth over which the material averages the stress at a notch."""
    stress_life: tuple[tuple[float, float], ...] = ()
    """Lines (intercept, slope) of amplitude against lg N. Such a specimen heats, softens and parts uncracked."""

    @property
    def flow_stress_MPa(self) -> float:
        return (self.yield_strength_MPa + self.tensile_strength_MPa) / 2


@dataclass(frozen=True)
class Geometry:
    """A specimen's shape, as tables against crack length. The last length is the end of the ligament."""

    length_mm: Floats
    """Evenly spaced, from the notch depth."""
    k_per_N: Floats
    compliance_mm_per_N: Floats
    collapse_N: Floats
    potential: Floats
    """Potential drop over that at the first length."""
    notch_stress_MPa_per_N: float
    """Elastic, at the root."""
    notch_radius_mm: float
    slant_deg: float = 0.0
    """Between the crack on the surface and the notch's plane. Lengths are measured along that plane."""
    smooth: bool = False
    """A bar with no notch."""

    @property
    def notch_depth_mm(self) -> float:
        return float(self.length_mm[0])


@dataclass(frozen=True)
class BenchSpec:
    geometry: Geometry
    material: Material
    largest_force_N: float
    """Sets the range of the force channel, and so its noise and resolution."""
    closure_force_N: float
    """Under this force the crack's faces begin to touch and conduct."""
    initial_length_mm: float | None = None
    """None for a specimen that has not cracked yet."""
    capacity_N: float = 100e3
    rate_hz: float = 2000.0
    scale_mm_per_px: float = 0.025
    seed: int = 1
    amplitude_loss: float = 0.005
    lag_s: float = 0.001
    noise: float = 1.0
    """Multiplies the noise of every instrument."""
    scatter: bool = True
    """False gives the median specimen."""
    potential_error: float = 0.0
    """The share by which the potential overstates growth."""
    potential_drift_per_s: float = 0.0
    """Of the active probe alone, as a share of its potential."""
    reference_probe: bool = True
    clip_gauge: bool = False
    program_mm_per_N: float | None = None
    """Set for a frame in displacement control, whose command is in mm. Only a vendor's program is scaled by it."""

    @property
    def by_displacement(self) -> bool:
        return self.program_mm_per_N is not None


class Stream(IntEnum):
    """Each use of chance has its own stream, so that none shifts another."""

    SPECIMEN = 0
    DAQ = 1
    GAUGE = 2
    SURFACE = 3
    EXPOSURE = 4

    def generator(self, seed: int, index: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.value, index, seed])

"""Forces that follow the crack, so that K keeps to a plan."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.arrays import Floats
from daq_app.mechanics.geometry import Geometry

_MOST_RISE = 0.02  # share by which one crack reading may raise the peak force
_HIGHEST_RATIO = 0.95


@dataclass(frozen=True)
class KLaw:
    """ΔK = ΔK0·exp(gradient·(a − a0)), as in ASTM E647, at a constant ratio or a constant Kmax."""

    geometry: Geometry
    start_mm: float
    end_mm: float
    """Beyond it, the forces stay as they are there."""
    k_max: float
    """At the start, in MPa√m."""
    ratio: float
    gradient_per_mm: float = 0.0
    steady_peak: bool = False
    cap_N: float = math.inf
    ends_step: bool = False
    """A precrack: the step is done at `end_mm`."""

    def forces_N(self, length_mm: Floats) -> tuple[Floats, Floats]:
        """The peak and the valley. A peak that is capped keeps its ratio."""
        length_mm = np.clip(length_mm, self.start_mm, self.end_mm)
        factor = np.exp(self.gradient_per_mm * (length_mm - self.start_mm))
        ratio = np.minimum(1 - (1 - self.ratio) * factor, _HIGHEST_RATIO) if self.steady_peak else self.ratio
        k_max = self.k_max if self.steady_peak else self.k_max * factor
        max_N = np.minimum(k_max / self.geometry.k_per_force(length_mm), self.cap_N)
        return max_N, max_N * ratio

    @property
    def range_N(self) -> tuple[float, float]:
        max_N, min_N = self.forces_N(np.linspace(self.start_mm, self.end_mm, 201))
        return float(min_N.min()), float(max_N.max())


class KFollower:
    """The forces of one step as the crack grows. They fall at once, and rise only by small steps."""

    def __init__(self, law: KLaw, length_mm: float) -> None:
        self._law = law
        self._ceiling_N = self._highest_N = law.range_N[1]
        self.crack_reached(length_mm)

    def crack_reached(self, length_mm: float) -> None:
        max_N, min_N = (float(force_N[0]) for force_N in self._law.forces_N(np.array([length_mm])))
        self.max_N = min(max_N, self._ceiling_N)
        self.min_N = min_N * self.max_N / max_N
        self._ceiling_N = min(self.max_N * (1 + _MOST_RISE), self._highest_N)
        self.done = self._law.ends_step and length_mm >= self._law.end_mm

"""The law of crack growth, and the cycles that it acts on."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq_app.arrays import Floats, Ints
from daq_app.mechanics.geometry import Geometry
from daq_app.mechanics.rainflow import Rainflow

Compression = Literal["ignore", "full"]

_STEPS = np.linspace(0.0, 1.0, 2001) ** 2


@dataclass(frozen=True)
class ParisLaw:
    """da/dN = C·ΔK^m, in mm a cycle at MPa√m."""

    coefficient_mm: float
    exponent: float
    compression: Compression = "ignore"
    """`ignore` counts only the tensile part of a loop, as ASTM E647 does; `full` counts all of it."""
    walker_exponent: float = 1.0
    """γ in ΔK/(1 − R)^(1 − γ). At 1 the rate does not depend on R."""
    threshold_MPa_sqrt_m: float = 0.0
    """Compared with the range that counts, before Walker's correction."""
    willenborg_yield_MPa: float | None = None
    """The yield strength, for Willenborg's retardation; None for no retardation."""

    def counted_range(self, force_max_N: Floats, force_min_N: Floats) -> Floats:
        """Zero for a loop with no valid force."""
        if self.compression == "ignore":
            force_min_N = np.maximum(force_min_N, 0.0)
        return np.fmax(force_max_N - force_min_N, 0.0)

    def drive(self, force_max_N: Floats, force_min_N: Floats) -> Floats:
        """ΔP^m, corrected for R: what each loop does to any crack, short of threshold and retardation. It adds up."""
        range_N, gamma = self.counted_range(force_max_N, force_min_N), self.walker_exponent
        if gamma < 1:
            range_N = np.where(range_N > 0, range_N**gamma * np.fmax(force_max_N, 0.0) ** (1 - gamma), 0.0)
        return range_N**self.exponent


@dataclass(frozen=True)
class GrowthCurve:
    """Crack length against blocks. Both rise, and `blocks` starts at 0."""

    length_mm: Floats
    blocks: Floats


def lengths_between(start_mm: float, end_mm: float) -> Floats:
    """Closest together at the start, where most of the life is spent and K changes fastest at a notch."""
    lengths_mm: Floats = start_mm * (max(end_mm, start_mm) / start_mm) ** _STEPS
    lengths_mm[-1] = max(end_mm, start_mm)
    return lengths_mm


def critical_length_mm(geometry: Geometry, peak_N: float, toughness_MPa_sqrt_m: float, start_mm: float) -> float:
    """The first length from `start_mm` at which the peak force brings K to the toughness, or the solution's end."""
    length_mm = lengths_between(start_mm, geometry.valid_mm[1])
    k_so_far = np.maximum.accumulate(peak_N * geometry.k_per_force(length_mm))
    return float(np.interp(toughness_MPa_sqrt_m, k_so_far, length_mm))


def loops_by_peak(levels_N: Floats) -> tuple[Ints, Floats]:
    """The rainflow loops of a repeated sequence, in the order played: the index of each one's peak, and its valley.

    In closing order, a large loop would come after the small ones that it holds back.
    """
    top = int(np.argmax(levels_N))
    counter = Rainflow()
    closed = counter.feed(np.append(np.roll(levels_N, -top), levels_N[top]))
    peaks = np.where(closed.values[:, 0] > closed.values[:, 1], closed.indices[:, 0], closed.indices[:, 1])
    peaks = (np.append(peaks, 0) + top) % len(levels_N)
    order = np.argsort(peaks)
    return peaks[order], np.append(closed.values.min(axis=1), levels_N.min())[order]

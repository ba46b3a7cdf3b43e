"""Crack growth by the Paris law, over the rainflow loops of a repeated block."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq_app.arrays import Floats
from daq_app.mechanics.geometry import Geometry

Compression = Literal["ignore", "full"]

_STEPS = np.linspace(0.0, 1.0, 801) ** 2
"""Shares of a span of length, closest together at its start, where most of the life is spent."""


@dataclass(frozen=True)
class ParisLaw:
    """da/dN = C·ΔK^m, in mm a cycle at MPa√m."""

    coefficient_mm: float
    exponent: float
    compression: Compression = "ignore"
    """`ignore` counts only the tensile part of a loop, as ASTM E647 does; `full` counts all of it."""

    def drive(self, force_max_N: Floats, force_min_N: Floats) -> Floats:
        """ΔP^m: what each loop does to a crack, apart from the crack's length. It adds over loops."""
        if self.compression == "ignore":
            force_min_N = np.maximum(force_min_N, 0.0)
        # fmax: a loop wholly in compression, or with no valid force, drives nothing
        return np.fmax(force_max_N - force_min_N, 0.0) ** self.exponent


@dataclass(frozen=True)
class GrowthCurve:
    """Crack length against blocks. Both rise, and `blocks` starts at 0."""

    length_mm: Floats
    blocks: Floats


def grow(geometry: Geometry, law: ParisLaw, block_drive: float, start_mm: float, end_mm: float) -> GrowthCurve:
    """Growth under a block whose loops' `drive` sums to `block_drive`, spread evenly over the block."""
    length_mm = start_mm + max(end_mm - start_mm, 0.0) * _STEPS
    middle_mm = (length_mm[1:] + length_mm[:-1]) / 2
    mm_per_block = law.coefficient_mm * block_drive * geometry.k_per_force(middle_mm) ** law.exponent
    return GrowthCurve(length_mm, np.concatenate([[0.0], np.cumsum(np.diff(length_mm) / mm_per_block)]))


def critical_length_mm(geometry: Geometry, peak_N: float, toughness_MPa_sqrt_m: float, start_mm: float) -> float:
    """The first length from `start_mm` at which the peak force brings K to the toughness, or the solution's end."""
    length_mm = start_mm + (geometry.valid_mm[1] - start_mm) * _STEPS
    k_so_far = np.maximum.accumulate(peak_N * geometry.k_per_force(length_mm))
    return float(np.interp(toughness_MPa_sqrt_m, k_so_far, length_mm))

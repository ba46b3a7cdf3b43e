"""A run's crack curve, corrected by lengths measured on the fracture surface."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

import numpy as np

from daq_app.arrays import Floats, Rows
from daq_app.errors import InputError
from daq_app.record.reader import Run
from daq_app.setup import thaw

_SURFACE_SIGMA_MM = 0.02
"""The least error of a length measured on the surface."""
_LEAST_GROWTH_MM = 0.1
_MOST_STRETCH = 2.0
"""Growth that differs from the recorded by more than this factor is a wrong entry, not a calibration error."""
_BETWEEN_SHARE = 0.25
"""The part of a correction that may not be linear, as a standard deviation half-way between two marks."""


@dataclass(frozen=True)
class Mark:
    """One crack front, measured at one or more places through the thickness."""

    cycle: float
    """0 is the start of the test, and infinity its last reading."""
    lengths_mm: tuple[float, ...]

    @property
    def sigma_mm(self) -> float:
        count = len(self.lengths_mm)
        return math.hypot(_SURFACE_SIGMA_MM, stdev(self.lengths_mm) / math.sqrt(count) if count > 1 else 0.0)


def corrected_curve(run: Run) -> Rows | None:
    """`cycle` and `length_mm`, row for row with `/crack/best`. None if there is none, or the test went on after it."""
    if not 0 < run.length("crack/corrected") == run.length("crack/best"):
        return None
    return run.read("crack/corrected", columns=("cycle", "length_mm"))


def correction_tables(run: Run, marks: Sequence[Mark], source: str) -> dict[str, Rows]:
    """The correction is linear in length between marks, and goes on in the same way past the last."""
    best = run.read("crack/best")
    if not len(best["cycle"]):
        raise InputError(f"{source}: holds no crack length to correct.")
    specimen = thaw(run.setup).specimen
    low_mm, high_mm = specimen.notch_depth_mm, specimen.widest_crack_mm or math.inf
    for given_mm in (given_mm for mark in marks for given_mm in mark.lengths_mm):
        if not 0.9 * low_mm <= given_mm < high_mm:
            raise InputError(
                f"{source}: {given_mm:g} mm is not a crack length in this specimen. It includes the notch, so it "
                f"lies from {low_mm:g} to {high_mm:g} mm."
            )
    marks = sorted(marks, key=lambda mark: mark.cycle)
    recorded = [_recorded_mm(best, mark.cycle, specimen.start_length_mm, run.status.cycles, source) for mark in marks]
    if marks[0].cycle > 0:
        marks, recorded = [Mark(0, (specimen.start_length_mm,)), *marks], [specimen.start_length_mm, *recorded]
    recorded_mm, true_mm = np.array(recorded), np.array([fmean(mark.lengths_mm) for mark in marks])
    sigma_mm = np.array([mark.sigma_mm for mark in marks])
    _require_like_growth(recorded_mm, true_mm, source)

    length_mm, shift_mm = best["length_mm"], true_mm - recorded_mm
    corrected_mm = length_mm + np.interp(length_mm, recorded_mm, shift_mm)
    unsure_mm = best["sigma_mm"]
    if len(marks) > 1:
        slopes = np.diff(shift_mm) / np.diff(recorded_mm)
        corrected_mm += slopes[-1] * np.maximum(length_mm - recorded_mm[-1], 0.0)
        away_mm = np.abs(length_mm[:, None] - recorded_mm).min(axis=1)
        unsure_mm = away_mm * max(2 * _BETWEEN_SHARE * float(np.abs(slopes).max()), 0.005)
    corrected_sigma_mm = np.hypot(np.interp(length_mm, recorded_mm, sigma_mm), unsure_mm)
    cycles = np.minimum([mark.cycle for mark in marks], max(run.status.cycles, best["cycle"][-1]))
    return {
        "crack/corrected": best | {"length_mm": corrected_mm, "sigma_mm": corrected_sigma_mm},
        "crack/fracture_surface": {"cycle": cycles, "length_mm": true_mm, "sigma_mm": sigma_mm, "best_mm": recorded_mm},
    }


def _recorded_mm(best: Rows, cycle: float, start_mm: float, last_cycle: int, source: str) -> float:
    if last_cycle < cycle < math.inf:
        raise InputError(f"{source}: there is no cycle {cycle:,.0f}. The test ended at cycle {last_cycle:,}.")
    return float(np.interp(cycle, best["cycle"], best["length_mm"])) if cycle else start_mm


def _require_like_growth(recorded_mm: Floats, true_mm: Floats, source: str) -> None:
    for at, (recorded, true) in enumerate(zip(np.diff(recorded_mm), np.diff(true_mm), strict=True)):
        if recorded < _LEAST_GROWTH_MM or not 1 / _MOST_STRETCH <= true / recorded <= _MOST_STRETCH:
            raise InputError(
                f"{source}: the record grows from {recorded_mm[at]:.3f} to {recorded_mm[at + 1]:.3f} mm where the "
                f"lengths given go from {true_mm[at]:.3f} to {true_mm[at + 1]:.3f} mm, and no calibration error "
                "explains that. A length includes the notch, and ends where the fatigue crack does."
            )

"""Potential-drop readings as crack lengths, or as nothing where a reading cannot be believed."""

import math
from statistics import median
from typing import Any

from daq_app.mechanics.potential_drop import Calibration
from daq_app.state import Stateful
from drivers.contracts import PotentialReading

BASELINE_READINGS = 20
_OVERFLOW_V = 1e3
"""Far above any potential drop. Meters report an overflow as 9.9e37."""
_STEADY_SHARE = 0.03
"""Readings that scatter by more than this share of themselves are noise, as with the current off: no baseline."""
_REFERENCE_CHANGE = 0.3
"""Temperature cannot move the reference by this share. A lost current or lead does."""
_SHORTER_MM = 1.0
"""A crack cannot shrink, so a length this far below the first is a fault and not noise."""
_SIGMA_PER_MAD = 1.4826


class PotentialGauge(Stateful):
    """Takes the first steady readings as those of the starting length, and measures later ones against them."""

    _saved = ("_early", "_baseline")

    def __init__(self, calibration: Calibration, start_mm: float, longest_mm: float) -> None:
        self._calibration = calibration
        self._start_mm = start_mm
        self._longest_mm = longest_mm
        self._early: dict[str, list[list[float]]] = {}
        self._baseline: dict[str, Any] = {}

    @property
    def baseline(self) -> dict[str, Any]:
        """Empty until known. `signal` is the active potential over the reference's, or in V without a reference."""
        return self._baseline

    def length_mm(self, reading: PotentialReading) -> float:
        """NaN for a reading that is invalid, out of range, or goes into the baseline."""
        active_V = _without_thermal_emf(reading.forward_V, reading.reverse_V)
        referenced = not math.isnan(reading.reference_forward_V)
        reference_V = 1.0
        if referenced:
            reference_V = _without_thermal_emf(reading.reference_forward_V, reading.reference_reverse_V)
        if not (0 < abs(active_V) < _OVERFLOW_V and 0 < abs(reference_V) < _OVERFLOW_V):
            return math.nan
        # A reading that lacks a part which the baseline had is on another scale.
        parts = "forward" if math.isnan(reading.reverse_V) else "forward, reverse"
        if referenced:
            parts += ", reference" if math.isnan(reading.reference_reverse_V) else ", reversed reference"
        baseline = self._baseline
        if not baseline:
            self._gather(parts, active_V, reference_V)
            return math.nan
        if parts != baseline["parts"]:
            return math.nan
        if referenced and abs(reference_V / baseline["reference_V"] - 1) > _REFERENCE_CHANGE:
            return math.nan
        length_mm = self._calibration.length_mm(active_V / reference_V / baseline["signal"])
        return length_mm if self._start_mm - _SHORTER_MM < length_mm < self._longest_mm else math.nan

    def _gather(self, parts: str, active_V: float, reference_V: float) -> None:
        early = self._early.setdefault(parts, [])
        early.append([active_V / reference_V, reference_V])
        del early[:-BASELINE_READINGS]
        if len(early) < BASELINE_READINGS:
            return
        signals = [signal for signal, _ in early]
        middle = median(signals)
        scatter = _SIGMA_PER_MAD * median(abs(signal - middle) for signal in signals)
        if not scatter < _STEADY_SHARE * abs(middle):
            return
        kept = [signal for signal in signals if abs(signal - middle) <= 4 * scatter]
        noise_mm = self._calibration.length_mm(1 + scatter / abs(middle)) - self._start_mm
        self._baseline = {
            "parts": parts,
            "signal": math.fsum(kept) / len(kept) if scatter else middle,
            "reference_V": median(reference for _, reference in early) if "reference" in parts else None,
            "noise_mm": noise_mm,
            "sigma_mm": noise_mm / math.sqrt(max(len(kept), 1)),
        }
        self._early = {}


def _without_thermal_emf(forward_V: float, reverse_V: float) -> float:
    if math.isnan(reverse_V):
        return forward_V
    return (forward_V - reverse_V) / 2 if abs(reverse_V) < _OVERFLOW_V else math.nan

"""Potential-drop readings as crack lengths, or as nothing where a reading cannot be believed."""

import math
from typing import Any

from daq_app.analysis.crack_gauge import Gauge
from daq_app.loading.plan import Plan
from daq_app.mechanics.potential_drop import (
    COMPACT_RANGE,
    Calibration,
    Johnson,
    compact_calibration,
    smooth_calibration,
)
from daq_app.setup import FatigueTest
from daq_app.setup.devices.base import CrackGaugeKeys
from drivers.contracts import PotentialReading

_OVERFLOW_V = 1e3
"""Far above any potential drop. Meters report an overflow as 9.9e37."""
_REFERENCE_CHANGE = 0.3
"""Temperature cannot move the reference by this share. A lost current or lead does."""
_PROBE_DRIFT = 0.003
"""Of the potential: what reversal and a reference probe leave."""
_WARMING_DRIFT = 0.012
"""3 K at 0.4 % a kelvin, where no reference probe takes it out."""
_THERMAL_EMF_DRIFT = 0.015
"""Some 5 µV in 350, where the current is not reversed."""
_SHUT_READINGS = 600
_SHUT_GAPS = 30
"""A history that opens the crack for one reading in n goes this many n without doing so once in 10¹³ times."""


class NoCalibration(Exception):
    """The message says why, to follow "Potential drop has no calibration"."""


class PotentialGauge(Gauge):
    """Takes the first steady readings as those of the starting length, and measures later ones against them."""

    name = "potential drop"
    _saved = (*Gauge._saved, "_parts", "_reference_V", "_cycle", "_open_cycle", "_shut", "_usual_gap")

    def __init__(self, test: FatigueTest, keys: CrackGaugeKeys, plan: Plan) -> None:
        """Raises NoCalibration."""
        super().__init__(test)
        self._keys = keys
        self._calibration, self.valid_mm = _calibration(test, keys)
        self._open_above_N = keys.open_above * plan.block_peak_N
        self._pattern_cycles = pattern_cycles(plan)
        self._parts = ""
        self._reference_V = math.nan
        self._cycle = self._open_cycle = 0
        self._shut = 0  # readings in a row, under load, that found the crack shut
        self._usual_gap = 0.0

    @property
    def lost(self) -> str:
        if cause := super().lost:
            return f"{cause}. Check the leads, the current and the calibration's range"
        long = self._shut >= max(_SHUT_READINGS, _SHUT_GAPS * self._usual_gap)
        if long and self._cycle - self._open_cycle > 2 * self._pattern_cycles:
            return (
                f"a reading counts only if the force stays above {self._open_above_N / 1000:.3g} kN while it is taken "
                f"(crack_gauge.open_above), and none has since cycle {self._open_cycle:,}. Set crack_gauge.dwell_at"
            )
        return ""

    def feed(self, reading: PotentialReading, time_s: float, cycle: int, force_min_N: float) -> tuple[float, bool]:
        """The reading's own length, and whether it was used."""
        loaded, self._cycle = cycle > self._cycle, cycle
        if not force_min_N > self._open_above_N:
            self._shut += loaded
            return math.nan, False
        self._usual_gap += (self._shut - self._usual_gap) / (20 if self._usual_gap else 1)
        self._shut, self._open_cycle = 0, cycle
        return self._take(self._signal(reading), time_s, cycle)

    def calibration(self) -> dict[str, Any]:
        """The baseline's `signal` is the active potential over the reference's, or in V without a reference."""
        keys = self._keys
        method: dict[str, Any] = {"method": keys.calibration, "open_above_N": self._open_above_N, "parts": self._parts}
        if keys.calibration == "johnson":
            method["probe_distance_mm"] = keys.probe_distance_mm
        return method | super().calibration()

    def _signal(self, reading: PotentialReading) -> float:
        active_V = _without_thermal_emf(reading.forward_V, reading.reverse_V)
        parts = "forward" if math.isnan(reading.reverse_V) else "forward, reverse"
        reference_V = 1.0
        if not math.isnan(reading.reference_forward_V):
            reference_V = _without_thermal_emf(reading.reference_forward_V, reading.reference_reverse_V)
            parts += ", reference" if math.isnan(reading.reference_reverse_V) else ", reversed reference"
        if not (0 < abs(active_V) < _OVERFLOW_V and 0 < abs(reference_V) < _OVERFLOW_V):
            return math.nan
        if not self._baseline.count:
            self._parts, self._reference_V = parts, reference_V
        # A reading that lacks a part which the baseline had is on another scale.
        if parts != self._parts or abs(reference_V / self._reference_V - 1) > _REFERENCE_CHANGE:
            return math.nan
        return active_V / reference_V

    def _length_mm(self, signal: float, known_signal: float) -> float:
        return self._calibration.length_mm(signal / known_signal)

    def _drift_share(self) -> float:
        warming = _PROBE_DRIFT if "reference" in self._parts else _WARMING_DRIFT
        return warming if self._parts.startswith("forward, reverse") else math.hypot(warming, _THERMAL_EMF_DRIFT)


def pattern_cycles(plan: Plan) -> float:
    """The cycles after which the block's loads repeat."""
    return plan.cycles_per_block / (plan.block[0].repeats if len(plan.block) == 1 else 1)


def _calibration(test: FatigueTest, keys: CrackGaugeKeys) -> tuple[Calibration, tuple[float, float]]:
    """With the lengths between which it holds."""
    specimen = test.specimen
    start_mm, span_mm = specimen.start_length_mm, specimen.widest_crack_mm
    if table := keys.table:
        low_mm, high_mm = table.lengths_mm[0], table.lengths_mm[-1]
        if not low_mm - 1e-6 <= start_mm < high_mm:
            raise NoCalibration(f"at the starting {start_mm:g} mm: {table.file} runs from {low_mm:g} to {high_mm:g} mm")
        return smooth_calibration(table.lengths_mm, table.potentials, start_mm), (0.0, high_mm)
    if span_mm is None or specimen.geometry == "notched":
        raise NoCalibration(f'for a "{specimen.geometry}" specimen, short of your own crack_gauge.table')
    if keys.calibration == "johnson":
        return Johnson(span_mm, keys.probe_distance_mm, start_mm), (0.0, span_mm)
    if specimen.geometry not in ("compact", "keyhole", "disc"):
        raise NoCalibration(f'for this "{specimen.geometry}" specimen, since crack_gauge.calibration is "compact"')
    return compact_calibration(span_mm, start_mm), (COMPACT_RANGE[0] * span_mm, COMPACT_RANGE[1] * span_mm)


def _without_thermal_emf(forward_V: float, reverse_V: float) -> float:
    if math.isnan(reverse_V):
        return forward_V
    return (forward_V - reverse_V) / 2 if abs(reverse_V) < _OVERFLOW_V else math.nan

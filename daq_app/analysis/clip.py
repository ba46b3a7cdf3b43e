"""A clip gauge's reversals as compliance, and that as crack length."""

import math
from collections.abc import Iterator
from typing import Any

from daq_app.analysis.crack_gauge import Gauge
from daq_app.arrays import Rows, one_row
from daq_app.loading.plan import Plan
from daq_app.mechanics.compliance import ClipPosition, CompactCompliance, ComplianceCurve, EnergyCompliance
from daq_app.setup import FatigueTest

_READING_S = 1.0
_LEAST_RANGE = 0.25
"""Of the block's peak force."""
_LOWEST_VALLEY = -0.02
"""Of the same. Compression shuts the crack, which stiffens the specimen."""
_DRIFT = 0.003


class ClipGauge(Gauge):
    """A reading is the least-squares slope of the large tensile unloadings in one second."""

    name = "clip gauge"
    _saved = (*Gauge._saved, "_last", "_second", "_sums")

    def __init__(self, test: FatigueTest, position: ClipPosition, plan: Plan) -> None:
        super().__init__(test)
        self._position = position
        self._curve = _curve(test, position)
        self._peak_N = plan.block_peak_N
        self._last = [math.nan, math.nan]  # force and opening
        self._second = 0
        self._sums = [0.0, 0.0, 0.0, 0.0]  # of ΔP², and of that times compliance, time and cycle

    @property
    def calibrated(self) -> bool:
        return self._curve is not None

    def feed(self, reversals: Rows) -> Iterator[Rows]:
        """Each reading's row, as soon as the gauge has taken it in."""
        columns = (reversals[name].tolist() for name in ("time_s", "cycle", "force_N", "clip_mm"))
        for time_s, cycle, force_N, clip_mm in zip(*columns, strict=True):
            if (second := int(time_s / _READING_S)) != self._second:
                if self._sums[0]:
                    yield self._reading()
                self._second, self._sums = second, [0.0, 0.0, 0.0, 0.0]
            range_N, range_mm = self._last[0] - force_N, self._last[1] - clip_mm
            self._last = [force_N, clip_mm]
            if range_N > _LEAST_RANGE * self._peak_N > 0 and force_N > _LOWEST_VALLEY * self._peak_N:
                values = (1.0, range_mm / range_N, time_s, cycle)
                self._sums = [total + range_N**2 * value for total, value in zip(self._sums, values, strict=True)]

    def calibration(self) -> dict[str, Any]:
        return {"position": self._position} | super().calibration()

    def _reading(self) -> Rows:
        compliance, time_s, cycle = (total / self._sums[0] for total in self._sums[1:])
        length_mm, used = math.nan, False
        if self._curve is not None:
            length_mm, used = self._take(abs(compliance) if 0 < abs(compliance) < 1 else math.nan, time_s, cycle)
        return one_row(
            time_s=time_s,
            cycle=round(cycle),
            length_mm=length_mm if used else math.nan,
            sigma_mm=self.reading_sigma_mm if used else math.nan,
            compliance_mm_per_N=compliance,
            used=int(used),
        )

    def _length_mm(self, signal: float, known_signal: float) -> float:
        assert self._curve is not None
        return self._curve.length_mm(signal, known_signal)

    def _drift_share(self) -> float:
        return _DRIFT


def _curve(test: FatigueTest, position: ClipPosition) -> ComplianceCurve | None:
    specimen, modulus_MPa = test.specimen, test.material.modulus_MPa
    if specimen.geometry == "compact":
        return CompactCompliance(specimen.width_mm, position, specimen.start_length_mm)
    if position != "load-line" or modulus_MPa is None:
        return None
    if specimen.geometry == "keyhole" or specimen.geometry == "disc" or specimen.geometry == "edge-bend":
        geometry = specimen.crack_geometry()
        if specimen.start_length_mm < geometry.valid_mm[1]:
            return EnergyCompliance(geometry, specimen.thickness_mm, modulus_MPa, specimen.start_length_mm)
    return None

"""Crack length from the potential across it."""

import math
from dataclasses import dataclass
from typing import Protocol


class Calibration(Protocol):
    """Between crack length and the ratio of the potential to that at a known length."""

    def ratio(self, length_mm: float) -> float: ...

    def length_mm(self, ratio: float) -> float:
        """NaN where no crack gives that ratio."""


@dataclass(frozen=True)
class Johnson:
    """Johnson's equation, for a uniform current far from the crack."""

    span_mm: float
    """The length at which the crack has cut through: the width for an edge crack, half of it for a centre crack."""
    probe_distance_mm: float
    """From the crack plane to one probe."""
    known_length_mm: float

    def ratio(self, length_mm: float) -> float:
        return self._potential(length_mm) / self._potential(self.known_length_mm)

    def length_mm(self, ratio: float) -> float:
        per_mm = math.pi / (2 * self.span_mm)
        uncracked = per_mm * self.probe_distance_mm
        potential = ratio * self._potential(self.known_length_mm)
        if not uncracked <= potential < 30:  # from 30 on, the ligament is lost in rounding
            return math.nan
        return math.acos(math.cosh(uncracked) / math.cosh(potential)) / per_mm

    def _potential(self, length_mm: float) -> float:
        per_mm = math.pi / (2 * self.span_mm)
        return math.acosh(math.cosh(per_mm * self.probe_distance_mm) / math.cos(per_mm * length_mm))

"""One length from every source. What is seen recalibrates the gauges; the gauges tell which readings are outliers."""

import math

from daq_app.analysis.crack_gauge import Gauge
from daq_app.analysis.seen_crack import GATE, SeenCrack
from daq_app.state import Stateful

SEEN_SIGMA_MM = 0.02
"""The error that all readings of the surface share, as from the place of the notch root."""
_FIRST_WORD_MM = 0.5
"""A person's reading may move a gauge that nothing has checked by this much, unconfirmed."""
_LASTING_PICTURES = 4
_LASTING_READINGS = 20
_LEAST_QUARREL_MM = 0.15
_LARGE_CORRECTION_MM, _LARGE_CORRECTION_SHARE = 0.5, 0.15
"""A correction beyond this length and this share of the growth means that a calibration or a scale is wrong."""


class Fusion(Stateful):
    """Each method takes the gauges that are at work. With none, the length is the one last seen."""

    _saved = ("seen", "_checked", "_misses_mm", "_person_miss_mm", "_apart")

    def __init__(self, start_mm: float) -> None:
        self.seen = SeenCrack(start_mm)
        self._start_mm = start_mm
        self._checked = False
        self._misses_mm: list[float] = []  # by which the last pictures in a row were set aside
        self._person_miss_mm = math.nan
        self._apart = 0  # readings in a row at which two gauges disagreed

    def estimate(self, gauges: list[Gauge], cycle: int) -> tuple[float, float]:
        """Length and standard deviation, in mm. A lasting disagreement widens the second to reach the other side."""
        length_mm, sigma_mm = _combined(gauges, cycle) if gauges else self.seen.estimate(cycle)
        quarrel_mm = max(abs(self._camera_miss_mm), self._gauges_apart_mm(gauges, cycle)) if gauges else 0.0
        return length_mm, math.hypot(sigma_mm, SEEN_SIGMA_MM * self._checked, quarrel_mm / 2)

    def compare(self, gauges: list[Gauge], cycle: int) -> None:
        """Call after each reading of a gauge."""
        apart = False
        if len(gauges) == 2:
            (one_mm, one_sigma), (other_mm, other_sigma) = (gauge.estimate(cycle) for gauge in gauges)
            apart = abs(one_mm - other_mm) > max(3 * math.hypot(one_sigma, other_sigma), _LEAST_QUARREL_MM)
        self._apart = self._apart + 1 if apart else 0

    def see(self, gauges: list[Gauge], cycle: int, length_mm: float, sigma_mm: float, *, by_person: bool) -> bool:
        """False if the reading was set aside. A person overrules the gauges once a second reading agrees."""
        if not gauges:
            used = self.seen.feed(cycle, length_mm, sigma_mm, by_person=by_person)
            self._checked |= used
            return used
        expected_mm, expected_sigma_mm = _combined(gauges, cycle)
        miss_mm = length_mm - expected_mm
        overrule = abs(miss_mm) > GATE * math.hypot(sigma_mm, expected_sigma_mm)
        if overrule and not by_person:
            if self._misses_mm and self._misses_mm[-1] * miss_mm < 0:
                self._misses_mm = []
            self._misses_mm = [*self._misses_mm, miss_mm][-_LASTING_PICTURES:]
            return False
        if overrule:
            slack_mm = 3 * math.sqrt(2) * sigma_mm
            confirmed = any(abs(miss_mm - other) < slack_mm for other in (self._person_miss_mm, *self._misses_mm[-1:]))
            if not confirmed and (self._checked or abs(miss_mm) > _FIRST_WORD_MM):
                self._person_miss_mm = miss_mm
                return False
        for gauge in gauges:
            gauge.recalibrate(cycle, length_mm, sigma_mm, overrule=overrule)
        self.seen.set(cycle, *_combined(gauges, cycle))
        self._checked = True
        if by_person:
            self._person_miss_mm = math.nan
        if overrule or not by_person:  # a person who sides with the gauges has not mended the camera
            self._misses_mm = []
        return True

    def disagreement(self, gauges: list[Gauge], cycle: int) -> str:
        """Empty unless it has lasted."""
        if gauges and (miss_mm := self._camera_miss_mm):
            side = "longer" if miss_mm > 0 else "shorter"
            return f"the camera sees the crack {abs(miss_mm):.2f} mm {side} than the {gauges[0].name} has it"
        if apart_mm := self._gauges_apart_mm(gauges, cycle):
            return f"the {gauges[0].name} and the {gauges[1].name} are {apart_mm:.2f} mm apart"
        return ""

    def overcorrected(self, gauges: list[Gauge], cycle: int) -> Gauge | None:
        for gauge in gauges:
            if (beyond_mm := abs(gauge.correction_mm) - _LARGE_CORRECTION_MM) > 0:
                grown_mm = gauge.estimate(cycle)[0] - self._start_mm
                if beyond_mm + _LARGE_CORRECTION_MM > _LARGE_CORRECTION_SHARE * grown_mm:
                    return gauge
        return None

    @property
    def _camera_miss_mm(self) -> float:
        misses_mm = self._misses_mm
        lasting = len(misses_mm) == _LASTING_PICTURES and min(map(abs, misses_mm)) > _LEAST_QUARREL_MM
        return misses_mm[-1] if lasting else 0.0

    def _gauges_apart_mm(self, gauges: list[Gauge], cycle: int) -> float:
        if self._apart < _LASTING_READINGS or len(gauges) < 2:
            return 0.0
        return abs(gauges[0].estimate(cycle)[0] - gauges[1].estimate(cycle)[0])


def _combined(gauges: list[Gauge], cycle: int) -> tuple[float, float]:
    """Weighted by precision. They were recalibrated by the same readings, so two are no surer than the better."""
    estimates = [gauge.estimate(cycle) for gauge in gauges]
    if len(estimates) == 1:
        return estimates[0]
    total = sum(sigma_mm**-2 for _, sigma_mm in estimates)
    length_mm = sum(length_mm * sigma_mm**-2 for length_mm, sigma_mm in estimates) / total
    return length_mm, min(sigma_mm for _, sigma_mm in estimates)

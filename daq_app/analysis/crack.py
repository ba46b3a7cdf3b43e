"""Crack readings of every kind in; the rows of the crack tables, the best estimate and its events out."""

import math
from typing import Any

from daq_app.analysis.clip import ClipGauge
from daq_app.analysis.crack_fusion import Fusion
from daq_app.analysis.crack_gauge import Gauge
from daq_app.analysis.crack_rows import manual_row, optical_row, potential_row
from daq_app.analysis.milestones import CONFIRMED, Milestones
from daq_app.analysis.optical import Sighting
from daq_app.analysis.potential import NoCalibration, PotentialGauge
from daq_app.arrays import Rows, join_rows, one_row
from daq_app.loading.plan import Plan
from daq_app.setup import FatigueTest, RigSetup
from daq_app.state import Stateful
from drivers.contracts import PotentialReading

MANUAL_SIGMA_MM = 0.05
"""Where the operator gives none."""
_LEAST_SEEN_SIGMA_MM = 0.02
_PICTURE_WEIGHT = 3
"""Beside 1 for a gauge's reading, so two pictures confirm a milestone."""
_STALE_READINGS, _STALE_PICTURES, _STALE_MANUAL_S = 30, 3, 600.0
_STALE_GROWTH_MM = 0.25
_SLOWEST_CYCLE_S = 10.0
"""A longer wait for the next cycle is a hold, in which a length does not grow stale."""


class CrackTracker(Stateful):
    """`length_mm` and `sigma_mm` are None until some source has given a length."""

    _saved = (
        *("length_mm", "sigma_mm", "recalibrated_mm", "_potential", "_clip", "_fusion", "_milestones", "_events"),
        *("_told", "_cycle", "_cycle_s", "_unmeasured_s", "_best_cycle", "_best_s"),
    )

    def __init__(self, test: FatigueTest, rig: RigSetup, plan: Plan) -> None:
        specimen = test.specimen
        self._notch_mm, self._widest_mm = specimen.notch_depth_mm, specimen.widest_crack_mm or math.inf
        self._events: list[tuple[str, str]] = []
        self._potential: PotentialGauge | None = None
        if rig.crack_gauge is not None:
            try:
                self._potential = PotentialGauge(test, rig.crack_gauge, plan)
            except NoCalibration as cause:
                matters = test.stop_length_mm is not None or plan.when or rig.crack_gauge.calibration != "johnson"
                text = (
                    f"Potential drop has no calibration {cause}. Its readings are recorded, but give no crack length, "
                    "so no crack condition in [stop] or [[loading.when]] is met by them."
                )
                self._events.append(("warning" if matters else "note", text))
        self._clip = ClipGauge(test, rig.daq.clip_position, plan)
        self._fusion = Fusion(specimen.start_length_mm)
        self._milestones = Milestones(test)
        self._gauge_stale_s = _STALE_READINGS * max(rig.crack_gauge.interval_s if rig.crack_gauge else 0.0, 1.0)
        self._seen_stale_s = _STALE_PICTURES * rig.camera.interval_s if rig.camera else _STALE_MANUAL_S
        self.length_mm: float | None = None
        self.sigma_mm: float | None = None
        self.recalibrated_mm = 0.0
        """The sum of the steps in `length_mm` that were recalibration and not growth."""
        self._told: list[str] = []  # the troubles that stand
        self._cycle, self._cycle_s = 0, 0.0
        self._best_cycle, self._best_s = 0, 0.0
        self._unmeasured_s = 0.0  # under load

    @property
    def initiation_cycle(self) -> int | None:
        return self._milestones.initiation.cycle

    @property
    def blind(self) -> str:
        """Why no gauge has given a length for long. Empty while one does, and where there is none."""
        if self._gauges():
            return ""
        lost = (gauge for gauge in (self._potential, self._clip) if gauge and gauge.lost)
        return next((f"the {gauge.name} gives no length: {gauge.lost}" for gauge in lost), "")

    @property
    def doubt(self) -> str:
        """Why the length must not raise a load. Empty while it may."""
        if self.length_mm is None:
            return "the crack has not been measured yet"
        gauges, seen = self._gauges(), self._fusion.seen
        rate_mm = gauges[0].rate_mm if gauges else seen.rate_mm
        too_old = self._unmeasured_s > (self._gauge_stale_s if gauges else self._seen_stale_s)
        if too_old or rate_mm * (self._cycle - self._best_cycle) > _STALE_GROWTH_MM:
            return f"the crack has not been measured since cycle {self._best_cycle:,}"
        if any(gauge.jumpy for gauge in gauges) or (seen.leapt and not gauges):
            return "the crack readings jump"
        if any(gauge.unconfirmed for gauge in gauges):
            return "the gauge has jumped, and no picture or manual reading has confirmed it"
        return self.blind or self._fusion.disagreement(gauges, self._cycle)

    def advance(self, time_s: float, cycle: int) -> None:
        """The error bar widens while the crack goes unmeasured."""
        if cycle > self._cycle:
            self._unmeasured_s += min(time_s - self._cycle_s, _SLOWEST_CYCLE_S)
            self._cycle, self._cycle_s = cycle, time_s
            if self.sigma_mm is not None and self._unmeasured_s > 2:
                self.sigma_mm = max(self.sigma_mm, self._fusion.estimate(self._gauges(), cycle)[1])

    def feed_potential(
        self, reading: PotentialReading, time_s: float, cycle: int, force_min_N: float
    ) -> dict[str, Rows]:
        """`force_min_N` is the least force while the active probe was read."""
        row, best = potential_row(reading, time_s, cycle, force_min_N), {}
        if gauge := self._potential:
            length_mm, used = gauge.feed(reading, time_s, cycle, force_min_N)
            best = self._after_reading(gauge, used, time_s, cycle)
            if used:
                row["length_mm"][0], row["sigma_mm"][0], row["used"][0] = length_mm, gauge.reading_sigma_mm, 1
                low_mm, high_mm = gauge.valid_mm
                if not low_mm <= length_mm + 0.1 <= high_mm + 0.1 and self._is_news("range"):
                    text = f"The potential drop's calibration holds from {low_mm:.4g} to {high_mm:.4g} mm only."
                    self._events.append(("warning", f"{text} Lengths outside that are extrapolated."))
        return _tables("potential_drop", row, best)

    def feed_clip(self, reversals: Rows) -> dict[str, Rows]:
        if not self._clip.calibrated and self._is_news("clip"):
            text = (
                "The clip gauge's compliance is recorded, but gives no crack length. That takes a compact specimen; or "
                "a keyhole, disc or edge-bend one, with the gauge on the load line and the material's modulus."
            )
            self._events.append(("warning", text))
        rows, best = [], []
        for row in self._clip.feed(reversals):
            rows.append(row)
            when = float(row["time_s"][0]), int(row["cycle"][0])
            best.append(self._after_reading(self._clip, bool(row["used"][0]), *when))
        return _tables("compliance", join_rows(rows), join_rows(best))

    def feed_sighting(self, sighting: Sighting, time_s: float, cycle: int) -> dict[str, Rows]:
        length_mm, best = self._notch_mm + sighting.extension_mm, {}
        if sighting.seen and length_mm < self._widest_mm:
            sigma_mm = math.hypot(sighting.sigma_mm, _LEAST_SEEN_SIGMA_MM)
            best = self._see(length_mm, sigma_mm, time_s, cycle, by_person=False)
        return _tables("optical", optical_row(sighting, length_mm, time_s, cycle, used=bool(best)), best)

    def feed_manual(
        self, length_mm: float, sigma_mm: float | None, time_s: float, cycle: int, how: str
    ) -> dict[str, Rows]:
        sigma_mm = sigma_mm or MANUAL_SIGMA_MM
        best = self._see(length_mm, sigma_mm, time_s, cycle, by_person=True)
        if not best:
            expected_mm = self._fusion.seen.length_mm if self.length_mm is None else self.length_mm
            text = (
                f"The reading of {length_mm:.3f} mm was set aside: the crack is taken to be {expected_mm:.2f} mm. "
                "If it is right, measure again: a second reading that agrees is taken up."
            )
            self._events.append(("warning", text))
        return _tables("manual", manual_row(length_mm, sigma_mm, time_s, cycle, how, used=bool(best)), best)

    def take_events(self) -> list[tuple[str, str]]:
        """The kind and text of each event since the last call."""
        events, self._events = self._events, []
        return [(kind, text) for kind, text in events]

    def calibrations(self) -> dict[str, Any]:
        """All that turns each gauge's raw readings into its own lengths."""
        found = {"potential_drop": self._potential.calibration() if self._potential else {}}
        return found | ({"compliance": self._clip.calibration()} if self._clip.started else {})

    def _gauges(self) -> list[Gauge]:
        return [gauge for gauge in (self._potential, self._clip) if gauge and gauge.started and not gauge.lost]

    def _after_reading(self, gauge: Gauge, used: bool, time_s: float, cycle: int) -> Rows:
        cause = gauge.lost
        began = cause and f"The {gauge.name} gives no crack length: {cause}."
        self._tell(gauge.name, began, f"The {gauge.name} gives crack lengths again.")
        if not used:
            return {}
        gauges = self._gauges()
        self._fusion.compare(gauges, cycle)
        return self._best(gauges, time_s, cycle, 1)

    def _see(self, length_mm: float, sigma_mm: float, time_s: float, cycle: int, *, by_person: bool) -> Rows:
        """The row of the best estimate, or none if the reading was set aside."""
        gauges, fusion = self._gauges(), self._fusion
        before_mm = fusion.estimate(gauges, cycle)[0]
        if not fusion.see(gauges, cycle, length_mm, sigma_mm, by_person=by_person):
            self._tell_disagreement(gauges, cycle)
            return {}
        if gauges:
            self.recalibrated_mm += fusion.estimate(gauges, cycle)[0] - before_mm
        if (gauge := fusion.overcorrected(gauges, cycle)) and self._is_news("correction"):
            text = (
                f"The {gauge.name} disagrees with the lengths seen, and has been corrected by "
                f"{gauge.correction_mm:+.2f} mm. Check its calibration, the starting length and the picture's scale."
            )
            self._events.append(("warning", text))
        return self._best(gauges, time_s, cycle, CONFIRMED if by_person else _PICTURE_WEIGHT)

    def _best(self, gauges: list[Gauge], time_s: float, cycle: int, weight: int) -> Rows:
        # A picture or a clip reading arrives late, and the table stays in order.
        self._best_s, self._best_cycle = time_s, cycle = max(time_s, self._best_s), max(cycle, self._best_cycle)
        length_mm, self.sigma_mm = self._fusion.estimate(gauges, cycle)
        self.length_mm = length_mm = max(length_mm, self._notch_mm)
        self._unmeasured_s = 0.0
        self._events += self._milestones.feed(cycle, length_mm, self.sigma_mm, weight)
        self._tell_disagreement(gauges, cycle)
        return one_row(time_s=time_s, cycle=cycle, length_mm=length_mm, sigma_mm=self.sigma_mm)

    def _tell_disagreement(self, gauges: list[Gauge], cycle: int) -> None:
        cause = self._fusion.disagreement(gauges, cycle)
        began = cause and f"The crack readings disagree: {cause}. Measure the crack, and enter the reading."
        self._tell("disagreement", began, "The crack readings no longer disagree.")

    def _tell(self, trouble: str, began: str, ended: str) -> None:
        """Once when it begins, and once when it ends. `began` is empty while all is well."""
        if began and self._is_news(trouble):
            self._events.append(("warning", began))
        elif not began and trouble in self._told:
            self._told.remove(trouble)
            self._events.append(("note", ended))

    def _is_news(self, trouble: str) -> bool:
        if news := trouble not in self._told:
            self._told.append(trouble)
        return news


def _tables(source: str, rows: Rows, best: Rows) -> dict[str, Rows]:
    return {f"crack/{name}": each for name, each in ((source, rows), ("best", best)) if each}

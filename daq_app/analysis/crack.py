"""The best estimate of the crack's length, and the cycles at which it appeared."""

import math
from typing import Any

import numpy as np

from daq_app.analysis.crack_filter import CrackFilter
from daq_app.analysis.potential import PotentialGauge
from daq_app.arrays import Rows
from daq_app.loading.plan import Plan
from daq_app.mechanics.potential_drop import Johnson
from daq_app.setup import FatigueTest, RigSetup
from daq_app.state import Stateful
from drivers.contracts import PotentialReading

ENGINEERING_CRACK_MM = 2.5
"""The other extension that is commonly called initiation."""
CALIBRATION_SHARE = 0.02
"""Assumed standard error of a calibration that no other method has checked, as a share of the growth measured."""
_CONFIRMING_READINGS = 5
_UNUSED_READINGS = 300
"""So many in a row under load, and at least a block of them, earn a warning."""
_LONGEST_SHARE = 0.95
"""Of the widest crack. An open lead reads as a crack right through."""


class Milestone(Stateful):
    """A length that counts as reached once several estimates in a row are past it. It dates from the first."""

    _saved = ("cycle", "_since", "_count")

    def __init__(self, length_mm: float) -> None:
        self._length_mm = length_mm
        self.cycle: int | None = None
        self._since = 0
        self._count = 0

    def confirmed_by(self, cycle: int, length_mm: float) -> bool:
        """True once."""
        if self.cycle is not None or length_mm < self._length_mm:
            self._count = 0
            return False
        if self._count == 0:
            self._since = cycle
        self._count += 1
        if self._count == _CONFIRMING_READINGS:
            self.cycle = self._since
        return self.cycle is not None


class CrackTracker(Stateful):
    """`length_mm` and `sigma_mm` are None until the baseline is known. A precracked specimen has no initiation."""

    _saved = (
        *("length_mm", "sigma_mm", "_gauge", "_filter", "_initiation", "_engineering", "_events"),
        *("_last_cycle", "_used_cycle", "_unused", "_warned"),
    )

    def __init__(self, test: FatigueTest, rig: RigSetup, plan: Plan) -> None:
        specimen, gauge = test.specimen, rig.crack_gauge
        self._start_mm = specimen.start_length_mm
        self._cycles_per_block = plan.cycles_per_block
        self._settings = gauge
        self._gauge: PotentialGauge | None = None
        self._open_above_N = math.inf
        self._events: list[tuple[str, str]] = []
        # A `notched` part's widest crack is only the end of its table of K.
        span_mm = None if specimen.geometry == "notched" else specimen.widest_crack_mm
        if gauge is not None and span_mm is not None:
            johnson = Johnson(span_mm, gauge.probe_distance_mm, self._start_mm)
            self._gauge = PotentialGauge(johnson, self._start_mm, _LONGEST_SHARE * span_mm)
            self._open_above_N = gauge.open_above * plan.block_peak_N
        elif gauge is not None:
            text = (
                f'Potential drop has no calibration for a "{specimen.geometry}" specimen. Its readings are recorded, '
                "but give no crack length, so no crack condition in [stop] or [[loading.when]] is met by them."
            )
            has_conditions = test.stop_length_mm is not None or bool(plan.when)
            self._events.append(("warning" if has_conditions else "note", text))
        self._filter = CrackFilter()
        self._initiation_extension_mm = test.models.initiation_extension_mm
        initiation_mm = specimen.notch_depth_mm + self._initiation_extension_mm
        engineering_mm = specimen.notch_depth_mm + ENGINEERING_CRACK_MM
        self._initiation = Milestone(math.inf if specimen.precracked else initiation_mm)
        self._engineering = Milestone(engineering_mm if self._start_mm < engineering_mm else math.inf)
        self.length_mm: float | None = None
        self.sigma_mm: float | None = None
        self._last_cycle = 0
        self._used_cycle = 0
        self._unused = 0
        self._warned = False

    @property
    def initiation_cycle(self) -> int | None:
        return self._initiation.cycle

    def feed_potential(
        self, reading: PotentialReading, time_s: float, cycle: int, force_min_N: float
    ) -> dict[str, Rows]:
        """Rows by table: always the raw reading, and a best estimate if it was used.

        `force_min_N` is the least force while the active probe was read.
        """
        length_mm = self._measure(reading, cycle) if force_min_N > self._open_above_N else math.nan
        used = not math.isnan(length_mm) and self._filter.feed(cycle, length_mm)
        when: Rows = {"time_s": np.array([time_s]), "cycle": np.array([cycle])}
        tables: dict[str, Rows] = {}
        reading_sigma_mm = math.nan
        if self._gauge is not None and self._gauge.baseline:
            self.length_mm = best_mm = max(self._filter.length_mm, self._start_mm)
            shared_mm = math.hypot(self._gauge.baseline["sigma_mm"], CALIBRATION_SHARE * (best_mm - self._start_mm))
            self.sigma_mm = math.hypot(self._filter.sigma_mm(cycle), shared_mm)
            if used:
                reading_sigma_mm = math.hypot(self._filter.noise_mm, shared_mm)
                tables["crack/best"] = {**when, "length_mm": np.array([best_mm]), "sigma_mm": np.array([self.sigma_mm])}
                self._note_milestones(cycle, best_mm)
        if self._gauge is not None:
            self._note_use(cycle, used)
        tables["crack/potential_drop"] = {
            **when,
            "length_mm": np.array([length_mm if used else math.nan]),
            "sigma_mm": np.array([reading_sigma_mm]),
            "forward_V": np.array([reading.forward_V]),
            "reverse_V": np.array([reading.reverse_V]),
            "reference_forward_V": np.array([reading.reference_forward_V]),
            "reference_reverse_V": np.array([reading.reference_reverse_V]),
            "force_min_N": np.array([force_min_N]),
            "used": np.array([int(used)]),
        }
        return tables

    def take_events(self) -> list[tuple[str, str]]:
        """The kind and text of each event since the last call."""
        events, self._events = self._events, []
        return [(kind, text) for kind, text in events]

    def calibration(self) -> dict[str, Any]:
        """All that turns the raw readings into lengths. Empty without a gauge."""
        if self._gauge is None or self._settings is None:
            return {}
        return {
            "method": self._settings.calibration,
            "probe_distance_mm": self._settings.probe_distance_mm,
            "open_above_N": self._open_above_N,
            "start_length_mm": self._start_mm,
            "baseline": dict(self._gauge.baseline) or None,
        }

    def _measure(self, reading: PotentialReading, cycle: int) -> float:
        if self._gauge is None:
            return math.nan
        length_mm = self._gauge.length_mm(reading)
        if self.length_mm is None and self._gauge.baseline:
            self._filter.start(cycle, self._start_mm, self._gauge.baseline["noise_mm"])
        return length_mm

    def _note_milestones(self, cycle: int, length_mm: float) -> None:
        if self._initiation.confirmed_by(cycle, length_mm):
            text = f"A crack has started: {self._initiation_extension_mm:g} mm at cycle {self._initiation.cycle:,}."
            self._events.append(("initiation", text))
        if self._engineering.confirmed_by(cycle, length_mm):
            text = f"The crack reached {ENGINEERING_CRACK_MM:g} mm of extension at cycle {self._engineering.cycle:,}."
            self._events.append(("crack", text))

    def _note_use(self, cycle: int, used: bool) -> None:
        if used:
            if self._warned:
                self._events.append(("note", "Potential-drop readings can be used again."))
            self._unused, self._used_cycle, self._warned = 0, cycle, False
        elif cycle > self._last_cycle:
            self._unused += 1
            long_ago = self._unused >= _UNUSED_READINGS and cycle - self._used_cycle > self._cycles_per_block
            if long_ago and not self._warned:
                self._warned = True
                text = (
                    f"No potential-drop reading could be used since cycle {self._used_cycle:,}, so the crack is not "
                    "being measured. Check the leads and the current. A reading counts only if the force stays above "
                    f"{self._open_above_N / 1000:.3g} kN while it is taken (crack_gauge.open_above)."
                )
                self._events.append(("warning", text))
        self._last_cycle = cycle

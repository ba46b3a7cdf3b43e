"""The limits that take many cycles to judge: missed peaks, loss of stiffness and crack rate."""

import math

from daq_app.arrays import Floats, Rows
from daq_app.loading.plan import Plan
from daq_app.runner.drives.stroke import Stroke
from daq_app.runner.faults import Trip
from daq_app.setup import FatigueTest
from daq_app.state import State, Stateful

_LEAST_MISS = 0.005  # share of the test's largest force: the noise of a load cell
_STIFFNESS_RANGE = 0.2  # share of the block's peak that a half cycle must span to show the stiffness
_SETTLING, _BASELINE = 20, 100  # half cycles
_STIFFNESS_WEIGHT = 0.1
_RATE_OVER_MM = 0.1


class TrendLimits(Stateful):
    """Each trips once when it is passed, and again only after it has been met in between."""

    _saved = ("_half_cycles", "_baseline", "_compliance", "_passed", "_anchor")

    def __init__(self, test: FatigueTest, plan: Plan, stroke: Stroke | None = None) -> None:
        self._limits = test.limits
        self._stroke = stroke
        self._least_miss_N = _LEAST_MISS * plan.largest_force_N
        self._least_range_N = _STIFFNESS_RANGE * max(abs(plan.block_peak_N), plan.smallest_range_N)
        self._planned_N = self._force_N = self._displacement_mm = math.nan
        self._missed = [0, 0]  # valleys and peaks in a row
        self._half_cycles = 0
        self._baseline = self._compliance = 0.0
        self._passed: dict[str, bool] = {}
        self._anchor: list[float] = []

    def feed(self, reversals: Rows) -> list[Trip]:
        trips = [] if self._stroke else self.feed_peaks(reversals["force_N"], reversals["command_N"])
        if limit := self._limits.stiffness_loss:
            loss = self._stiffness_loss(reversals)
            if self._newly("stiffness", loss > limit.max, loss < 0.9 * limit.max):
                text = f"stiffness loss: {loss:.0%} is above the limit of {limit.max:.0%}"
                trips.append(Trip("limit", limit.action, text))
        return trips

    def feed_crack(self, cycle: int, length_mm: float) -> list[Trip]:
        limit = self._limits.crack_rate
        if limit is None:
            return []
        from_cycle, from_mm = self._anchor = self._anchor or [cycle, length_mm]
        if length_mm < from_mm + _RATE_OVER_MM or cycle <= from_cycle:
            if (cycle - from_cycle) * limit.max_mm > 2 * _RATE_OVER_MM:  # too slow to matter: start afresh
                self._anchor = [cycle, length_mm]
            return []
        self._anchor = [cycle, length_mm]
        rate_mm = (length_mm - from_mm) / (cycle - from_cycle)
        if self._newly("rate", rate_mm > limit.max_mm, rate_mm < 0.5 * limit.max_mm):
            text = f"crack rate: {rate_mm:.2g} mm/cycle is above the limit of {limit.max_mm:.2g}"
            return [Trip("limit", limit.action, text)]
        return []

    def rearm(self) -> None:
        """The operator has said to go on. Peaks that are still missed count again."""
        self._missed = [0, 0]
        self._passed.pop("peaks", None)

    def state(self) -> State:
        """With the zero of a test in displacement control, against which all its peaks are set."""
        return super().state() | ({"zero_mm": self._stroke.zero_mm} if self._stroke else {})

    def restore(self, state: State) -> None:
        super().restore(state)
        if self._stroke:
            self._stroke.zero_mm = state["zero_mm"]

    def feed_peaks(self, reached_N: Floats, levels_N: Floats) -> list[Trip]:
        """Peaks and valleys by turns. Displacements come as nominal forces."""
        limit, missed = self._limits.missed_peaks, self._missed
        for force_N, planned_N in zip(reached_N.tolist(), levels_N.tolist(), strict=True):
            range_N, self._planned_N = planned_N - self._planned_N, planned_N
            off = abs(force_N - planned_N) > max(limit.tolerance * abs(range_N), self._least_miss_N)
            missed[range_N > 0] = missed[range_N > 0] + 1 if off else 0
        if not self._newly("peaks", max(missed) >= limit.count, max(missed) == 0):
            return []
        text = f"missed peaks: {max(missed):,} in a row were off by more than {limit.tolerance:.1%} of their range"
        return [Trip("limit", limit.action, text)]

    def _stiffness_loss(self, reversals: Rows) -> float:
        for force_N, stroke_mm in zip(
            reversals["force_N"].tolist(), reversals["displacement_mm"].tolist(), strict=True
        ):
            range_N, range_mm = abs(force_N - self._force_N), abs(stroke_mm - self._displacement_mm)
            self._force_N, self._displacement_mm = force_N, stroke_mm
            if not (range_N >= self._least_range_N and math.isfinite(range_mm)):
                continue
            self._half_cycles += 1
            if _SETTLING < self._half_cycles <= _SETTLING + _BASELINE:
                self._compliance = self._baseline = self._baseline + range_mm / range_N / _BASELINE
            elif self._half_cycles > _SETTLING:
                self._compliance += _STIFFNESS_WEIGHT * (range_mm / range_N - self._compliance)
        return 1 - self._baseline / self._compliance if self._compliance > 0 else 0.0

    def _newly(self, name: str, passed: bool, met: bool) -> bool:
        before = self._passed.get(name, False)
        self._passed[name] = passed or (before and not met)
        return passed and not before

"""Noticing that the strain gauge at the notch has failed."""

import math

import numpy as np

from daq_app.analysis.potential import pattern_cycles
from daq_app.arrays import Floats, Rows
from daq_app.loading.plan import Plan
from daq_app.setup import FatigueTest
from daq_app.state import Stateful

_OPEN_STRAIN = 0.04
"""No notch root is cycled so far. An open circuit reads the amplifier's full scale."""
_LARGE_RANGE = 0.2
"""Of the block's largest force."""
_LEAST_STRAIN_RANGE = 2e-5
_STUCK_SHARE = 0.25
"""Of the least strain for each newton that the first large ranges showed."""
_LEARNT_RANGES = 50
_STUCK_RANGES = 6
_FLAT_REVERSALS = 4
_LEAST_BATCH, _BATCH = 100, 2000
_SETTLING_CYCLES = 200
"""After a greater force than any before, the strain may ratchet for this long, and for a whole block."""
_DRIFT_STRAIN, _DRIFT_SHARE = 0.001, 0.35
"""Strain has drifted once it leaves its settled span by this much, and by this share of the span."""


class NotchGaugeWatch(Stateful):
    """A plain specimen may ratchet or creep without limit, so neither drift nor size counts against its gauge."""

    _saved = ("failure", "_last", "_per_N", "_learnt", "_stuck", "_flat", "_forces_N", "_span", "_settled_at")

    def __init__(self, test: FatigueTest, plan: Plan) -> None:
        self._confined = test.specimen.geometry != "plain" and not test.models.by_stress_life
        self._large_N = _LARGE_RANGE * max(float(np.abs(stretch.levels_N).max()) for stretch in plan.block)
        self._settling_cycles = _SETTLING_CYCLES + pattern_cycles(plan)
        self.failure = ""
        self._last = [math.nan, math.nan]  # force and strain
        self._per_N = math.inf
        self._learnt = self._stuck = 0
        self._flat = [[0.0, 0.0, 0], [0.0, 0.0, 0]]  # at each end: the farthest strain, its force, and the repeats
        self._forces_N = [0.0, 0.0]
        self._span = [math.inf, -math.inf]
        self._settled_at = self._settling_cycles

    def feed(self, reversals: Rows) -> Rows:
        """The same reversals, with no strain from the failure on."""
        strain = reversals["strain"]
        good = 0
        if not self.failure:
            if math.isnan(self._last[1]) and np.isnan(strain).all():
                return reversals
            while good < len(strain) and not self.failure:
                batch = slice(good, good + _BATCH)
                good += self._sound(reversals["cycle"][batch], reversals["force_N"][batch], strain[batch])
            if not self.failure:
                return reversals
        return reversals | {"strain": np.where(np.arange(len(strain)) < good, strain, np.nan)}

    def _sound(self, cycle: Floats, force_N: Floats, strain: Floats) -> int:
        """How many come before a failure. A long batch in which only the ends can matter is judged at those alone."""
        if len(strain) >= _LEAST_BATCH and self._pass_over(cycle[0], force_N, strain):
            for at in np.flatnonzero((strain <= self._flat[0][0]) | (strain >= self._flat[1][0])).tolist():
                self.failure = self._judge_ends(float(force_N[at]), float(strain[at]))
                if self.failure:
                    return int(at)
            return len(strain)
        for at, point in enumerate(zip(cycle.tolist(), force_N.tolist(), strain.tolist(), strict=True)):
            self.failure = self._check(*point)
            if self.failure:
                return at
        return len(strain)

    def _pass_over(self, first_cycle: float, force_N: Floats, strain: Floats) -> bool:
        """If the gauge has settled, follows the force throughout and does not drift."""
        (low_N, high_N), (low, high), slack_N = self._forces_N, self._span, self._large_N / 10
        if self._learnt < _LEARNT_RANGES or first_cycle <= self._settled_at or low > high or np.isnan(strain).any():
            return False
        range_N = np.abs(np.diff(force_N, prepend=self._last[0]))
        large, least = range_N > self._large_N, np.maximum(_STUCK_SHARE * self._per_N * range_N, _LEAST_STRAIN_RANGE)
        stuck = (large & (np.abs(np.diff(strain, prepend=self._last[1])) < least)).any()
        drifted = max(low - strain.min(), strain.max() - high) > max(_DRIFT_STRAIN, _DRIFT_SHARE * (high - low))
        astray = self._confined and (drifted or np.abs(strain).max() > _OPEN_STRAIN)
        if stuck or astray or not low_N - slack_N <= force_N.min() <= force_N.max() <= high_N + slack_N:
            return False
        self._last, self._stuck = [float(force_N[-1]), float(strain[-1])], 0 if large.any() else self._stuck
        return True

    def _check(self, cycle: float, force_N: float, strain: float) -> str:
        if math.isnan(strain):
            return self._judge_range(force_N, self._last[1])
        if self._confined and abs(strain) > _OPEN_STRAIN:
            return "it reads as an open circuit"
        return self._judge_range(force_N, strain) or self._judge_ends(force_N, strain) or self._drift(cycle)

    def _judge_range(self, force_N: float, strain: float) -> str:
        range_N, strain_range = abs(force_N - self._last[0]), abs(strain - self._last[1])
        self._last = [force_N, strain]
        if range_N > self._large_N:
            least = _STUCK_SHARE * self._per_N * range_N if self._learnt else 0.0
            if strain_range < max(least, _LEAST_STRAIN_RANGE):
                self._stuck += 1
            else:
                self._stuck = 0
                if self._learnt < _LEARNT_RANGES:
                    self._learnt, self._per_N = self._learnt + 1, min(self._per_N, strain_range / range_N)
        return "it no longer follows the force" if self._stuck >= _STUCK_RANGES else ""

    def _judge_ends(self, force_N: float, strain: float) -> str:
        """An amplifier at its limit gives the very same strain for different forces."""
        end = self._flat[strain > 0]
        if abs(strain) > abs(end[0]):
            end[:] = strain, force_N, 0
        elif strain == end[0] != 0 and abs(force_N - end[1]) > self._large_N / 4:
            end[1:] = force_N, end[2] + 1
        return "its amplifier is saturated" if end[2] >= _FLAT_REVERSALS else ""

    def _drift(self, cycle: float) -> str:
        (force_N, strain), (low_N, high_N), (low, high) = self._last, self._forces_N, self._span
        slack_N = self._large_N / 10
        if not low_N - slack_N <= force_N <= high_N + slack_N:
            self._forces_N = [min(low_N, force_N), max(high_N, force_N)]
            self._settled_at = cycle + self._settling_cycles
        if low <= strain <= high:
            return ""
        if cycle <= self._settled_at or low > high:
            self._span = [min(low, strain), max(high, strain)]
            return ""
        beyond = max(low - strain, strain - high)
        drifted = self._confined and beyond > max(_DRIFT_STRAIN, _DRIFT_SHARE * (high - low))
        return f"it has drifted by {beyond * 1e6:,.0f} µε" if drifted else ""

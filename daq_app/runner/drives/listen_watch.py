"""Telling a pause from a fracture, where there is no command to compare the force with."""

import math

import numpy as np

from daq_app.arrays import Floats
from daq_app.loading.plan import Plan
from daq_app.runner.fracture import tension_levels_N

_BEYOND = 0.25  # share of the loaded stroke by which the actuator must overshoot it
_LEAST_BEYOND_MM = 0.05
_PATIENCE_S = 0.01  # longer than a spike on a cable


class StillWatch:
    """Since which sample the force has stayed within a band as wide as the gate."""

    def __init__(self, gate_N: float) -> None:
        self.since = 0
        self._gate_N = gate_N
        self._low_N, self._high_N = math.inf, -math.inf

    def feed(self, start: int, force_N: Floats) -> bool:
        """Whether it moved."""
        self._low_N = float(np.fmin.reduce(force_N, initial=self._low_N))
        self._high_N = float(np.fmax.reduce(force_N, initial=self._high_N))
        moved = self._high_N - self._low_N > self._gate_N
        if moved:
            self.since = start + len(force_N)
            self._low_N, self._high_N = math.inf, -math.inf
            self.feed(start, force_N[-1:])
        return moved


class RunawayWatch:
    """True once the actuator, with no force on it, has gone further out than any tension took it.

    A whole specimen springs back when unloaded, so a pause never does that. What happens more than `within` samples
    after the last tension is somebody moving the actuator.
    """

    def __init__(self, plan: Plan, rate_hz: float, within: float) -> None:
        self._slack_N, self._pulled_N = tension_levels_N(plan)
        self._enough = max(2, math.ceil(_PATIENCE_S * rate_hz))
        self._within = within
        self._pulled_at = -math.inf
        self._low_mm, self._high_mm = math.inf, -math.inf
        self._count = 0

    def feed(self, start: int, force_N: Floats, displacement_mm: Floats) -> bool:
        if start - self._pulled_at > self._within:  # the transducer may have been zeroed since
            self._low_mm, self._high_mm = math.inf, -math.inf
        pulled = np.flatnonzero((force_N > self._pulled_N) & np.isfinite(displacement_mm))
        after = 0
        if len(pulled):
            after = int(pulled[-1]) + 1
            self._pulled_at, self._count = start + after, 0
            self._low_mm = min(self._low_mm, float(displacement_mm[pulled].min()))
            self._high_mm = max(self._high_mm, float(displacement_mm[pulled].max()))
        if self._high_mm >= self._low_mm:
            limit_mm = self._high_mm + max(_BEYOND * (self._high_mm - self._low_mm), _LEAST_BEYOND_MM)
            away = (np.abs(force_N[after:]) < self._slack_N) & (displacement_mm[after:] > limit_mm)
            self._count += int(np.count_nonzero(away))
        return self._count >= self._enough

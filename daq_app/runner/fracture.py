"""Noticing that the specimen no longer carries the load."""

import math

import numpy as np
from numba import njit

from daq_app.arrays import Floats
from daq_app.loading.plan import Plan
from daq_app.runner.tape import Tape

PATIENCE_S = 0.025
"""Longer than a servo loop lags."""
_PULLED, _LEAST_PULLED = 0.1, 0.02  # shares of the block's peak
_NO_FORCE, _RISE = 0.025, 0.7  # shares of the tensile part of the block's range
_LOAD_CELL_ZERO = 0.005  # share of the largest force
_STILL_STRAINED = 0.9  # correlation of notch strain with displacement


def tension_levels_N(plan: Plan) -> tuple[float, float]:
    """The force under which the specimen carries no tension, and that above which it is clearly pulled.

    Both follow the block's lowest step, as far as a load cell's zero allows, so that a fracture there is seen too.
    """
    if plan.block_peak_N <= 0:
        return 0.0, math.inf
    lowest_N = min(peak_N for stretch in plan.block if (peak_N := float(stretch.levels_N.max())) > 0)
    pulled_N = max(min(_PULLED * plan.block_peak_N, lowest_N / 2), _LEAST_PULLED * plan.block_peak_N)
    return pulled_N / 4, pulled_N


@njit(cache=True)
def _count_slack(force: Floats, command: Floats, slack: float, pulled: float, count: int, enough: int) -> int:
    for at in range(len(force)):
        if force[at] > slack:
            count = 0
        elif command[at] > pulled:
            count += 1
            if count >= enough:
                break
    return count


class SlackWatch:
    """True once the command has pulled for a while and the force has shown no tension at all."""

    def __init__(self, plan: Plan, rate_hz: float) -> None:
        self._slack_N, self._pulled_N = tension_levels_N(plan)
        self._enough = math.ceil(PATIENCE_S * rate_hz)
        self._count = 0

    def feed(self, force_N: Floats, command_N: Floats) -> bool:
        self._count = _count_slack(force_N, command_N, self._slack_N, self._pulled_N, self._count, self._enough)
        return self._count >= self._enough


class LostForceWatch:
    """Under displacement control: true once the actuator has moved out through most of the block, with no force.

    It needs neither the command nor the test's zero. A yielded specimen passes through no force, but does not stay.
    """

    def __init__(self, plan: Plan, tape: Tape, rate_hz: float) -> None:
        assert plan.stiffness_N_per_mm is not None
        span_N = plan.block_peak_N - max(min(float(stretch.levels_N.min()) for stretch in plan.block), 0.0)
        self._slack_N = max(_NO_FORCE * span_N, _LOAD_CELL_ZERO * plan.largest_force_N)
        self._rise_mm = _RISE * span_N / plan.stiffness_N_per_mm if span_N > 5 * self._slack_N else math.inf
        self._tape = tape
        self._row = tape.names.index("displacement_mm")
        self._enough = math.ceil(PATIENCE_S * rate_hz)
        self._pulled_mm: float | None = None  # where tension was last seen
        self._loaded_at = self._low_at = 0
        self._low_mm = math.inf

    def feed(self, start: int) -> bool:
        values = self._tape.span(start, self._tape.stop)
        force_N, stroke_mm = values[0], values[self._row]
        if len(pulled := np.flatnonzero(force_N > self._slack_N)):
            self._pulled_mm = float(stroke_mm[pulled[-1]])
        if len(loaded := np.flatnonzero(~(np.abs(force_N) <= self._slack_N) | np.isnan(stroke_mm))):
            self._loaded_at, self._low_mm = start + int(loaded[-1]), math.inf
        first = max(start, self._loaded_at + 1)
        if self._pulled_mm is None or first >= self._tape.stop:
            return False
        stroke_mm = stroke_mm[first - start :]
        rise_mm = stroke_mm - np.minimum(np.minimum.accumulate(stroke_mm), self._low_mm)
        if stroke_mm.min() < self._low_mm:
            self._low_mm, self._low_at = float(stroke_mm.min()), first + int(stroke_mm.argmin())
        return bool(rise_mm.max() >= self._rise_mm) and self._tape.stop - self._loaded_at >= self._enough

    def doubt(self) -> str:
        """Once it is true: why the load cell is more likely to have failed than the specimen, if it is."""
        tape = self._tape
        first = min(self._low_at, tape.stop - self._enough)
        values = tape.span(max(first, self._loaded_at + 1, tape.start), tape.stop)
        if np.ptp(values[0]) == 0:
            return "its channel shows no noise"
        strain = values[tape.names.index("strain")] if "strain" in tape.names else np.zeros(1)
        if np.ptp(strain) > 0 and np.corrcoef(strain, values[self._row])[0, 1] > _STILL_STRAINED:
            return "the notch strain still follows the actuator"
        assert self._pulled_mm is not None
        return "it went low in a cycle" if self._pulled_mm < self._low_mm + self._rise_mm else ""

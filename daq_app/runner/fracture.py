"""Noticing that the specimen no longer carries the load."""

import math

from numba import njit

from daq_app.arrays import Floats
from daq_app.loading.plan import Plan

PATIENCE_S = 0.025
"""Longer than a servo loop lags."""
_PULLED, _LEAST_PULLED = 0.1, 0.02  # shares of the block's peak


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

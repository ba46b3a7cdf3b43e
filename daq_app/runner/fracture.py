"""Noticing that the specimen no longer carries the load."""

import math

from numba import njit

from daq_app.arrays import Floats

_SLACK = 0.025  # share of the block's peak under which the specimen counts as carrying no tension
_PULLED = 0.1  # share above which the command counts as pulling
_PATIENCE_S = 0.025  # longer than a servo loop lags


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

    def __init__(self, peak_N: float, rate_hz: float) -> None:
        self._slack_N = _SLACK * peak_N
        self._pulled_N = _PULLED * peak_N if peak_N > 0 else math.inf
        self._enough = math.ceil(_PATIENCE_S * rate_hz)
        self._count = 0

    def feed(self, force_N: Floats, command_N: Floats) -> bool:
        self._count = _count_slack(force_N, command_N, self._slack_N, self._pulled_N, self._count, self._enough)
        return self._count >= self._enough

"""Peak-valley compensation: asking for a little more, where the frame falls short."""

from collections.abc import Hashable

from daq_app.loading.plan import Stretch
from daq_app.loading.timeline import Turn

_OWN_TRIM = 64  # the first moves of a step each learn their own trim, for the step before them still shows
_WEIGHT = 0.3
_GAIN_WEIGHT = 0.02
_LEAST_GAIN = 0.7
_OVERSHOOT = 0.02  # share of the step's range at which all that was learned is dropped


class Compensation:
    """A move gets a trim only once it has been measured, so a cycle that is played once is never raised."""

    def __init__(self, limit: float, low_N: float, high_N: float) -> None:
        """`limit` is the share of a step's range that a trim may reach. No level leaves `low_N` to `high_N`."""
        self._limit = limit
        self._low_N, self._high_N = low_N, high_N
        self._trims_N: dict[Hashable, float] = {}
        self._gain = 1.0
        self._last_N: tuple[float, float] | None = None

    def trim(self, turn: Turn, step: Stretch, at: int, rising: bool, duration_s: float) -> None:
        """Sets the turn's trim. `at` counts the moves of the step. A trim holds only at the speed it was learned at."""
        index = at if step.repeats == 1 else min(at, _OWN_TRIM)
        kind = id(step), rising, duration_s
        turn.key, turn.span_N = (kind, index), step.span_N
        steady_N = self._trims_N.get((kind, _OWN_TRIM), 0.0) if step.repeats > 1 else 0.0
        level_N = min(max(turn.level_N + self._trims_N.get(turn.key, steady_N), self._low_N), self._high_N)
        turn.trim_N = level_N - turn.level_N

    def learn(self, turn: Turn, force_N: float, peak: bool) -> None:
        """Once for each turn. Its own trim is allowed for, so the delay of the queued command cannot make it swing."""
        key, turn.key = turn.key, None
        asked_N = turn.level_N + turn.trim_N
        last, self._last_N = self._last_N, None if key is None else (asked_N, force_N)
        if key is None:
            return
        if last and abs(asked_N - last[0]) > 0.1 * turn.span_N:
            gain = min(max((force_N - last[1]) / (asked_N - last[0]), _LEAST_GAIN), 1.0)
            self._gain += _GAIN_WEIGHT * (gain - self._gain)
        outwards = 1 if peak else -1
        short_N = turn.level_N - force_N
        if -outwards * short_N > _OVERSHOOT * turn.span_N and outwards * turn.trim_N > _OVERSHOOT * turn.span_N:
            self._trims_N.clear()  # the frame follows better than it did
            return
        most_N = self._limit * turn.span_N
        wanted_N = min(max(turn.trim_N + short_N / self._gain, -most_N), most_N)
        known_N = self._trims_N.get(key, wanted_N)
        self._trims_N[key] = known_N + _WEIGHT * (wanted_N - known_N)

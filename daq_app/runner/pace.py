"""Wall time in a simulation. Nothing here changes what the test does, only how long it takes."""

import math
import time

_LEAST_SLEEP_S = 0.002
_MOST_CATCH_UP_S = 0.25
_MEASURE_OVER_S = 2.0


class Pace:
    """Holds a simulated rig to `speed` times real time (inf: no limit), and measures the speed that it makes."""

    def __init__(self, speed: float) -> None:
        self.measured = speed if math.isfinite(speed) else 1.0
        self._speed = speed
        self._due = self._since = time.monotonic()
        self._played_s = 0.0

    def wait(self, seconds: float, idle: bool) -> None:
        """Spend the wall time that `seconds` of the test are worth. An idle rig keeps real time."""
        now = time.monotonic()
        self._due = max(self._due, now - _MOST_CATCH_UP_S) + seconds / (1.0 if idle else self._speed)
        if self._due - now > _LEAST_SLEEP_S:
            time.sleep(self._due - now)
        self._played_s += seconds
        if idle:
            self._since, self._played_s = now, 0.0
        elif now - self._since >= _MEASURE_OVER_S:
            made = self._played_s / (now - self._since)
            self.measured = self._speed if made > 0.95 * self._speed else made
            self._since, self._played_s = now, 0.0

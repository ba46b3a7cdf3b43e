"""The frame's controller and the watchdog relay, as the DAQ's outputs and lines meet them."""

from collections.abc import Callable

import numpy as np

from sim.emulators.live import LiveBench
from sim.emulators.ni.tasks import Task
from sim.spec import Floats

RUN, HEARTBEAT, STOP = (f"cDAQ1Mod4/port0/line{line}" for line in range(3))
INTERLOCK = "cDAQ1Mod5/port0/line0"
_COMMAND_MM_PER_VOLT = 1.0


class Controller:
    """Hold the bench's lock around every use."""

    def __init__(self, live: LiveBench, *, external_command: bool, watchdog_s: float) -> None:
        self._live = live
        self._external_command = external_command
        self._watchdog_s = watchdog_s
        self.N_per_volt = live.spec.capacity_N / 10
        self.command_per_volt = _COMMAND_MM_PER_VOLT if live.spec.by_displacement else self.N_per_volt
        self.levels = dict.fromkeys((RUN, HEARTBEAT, STOP), False)
        self.interlocked = False
        self.watchdog_tripped = False
        self.on_stop: list[Callable[[], None]] = []
        self.output: Task | None = None
        self._idle_V = 0.0
        self._last_demand = 0.0
        self._last_beat_s = 0.0

    @property
    def healthy(self) -> bool:
        return not (self.interlocked or self.watchdog_tripped)

    def command_V(self, times_s: Floats) -> Floats:
        if self.output is None:
            return np.full(len(times_s), self._idle_V)
        return self.output.output_V(times_s, self._idle_V)

    def release_output(self) -> None:
        """The converter keeps its last value."""
        self._idle_V = float(self.command_V(np.array([self._live.now()]))[0])
        self.output = None

    def set_line(self, line: str, level: bool) -> None:
        now_s = self._live.now()
        if level == self.levels[line]:
            return
        self.levels[line] = level
        if line == STOP:
            if level:
                self._stopped()
            return
        self._last_beat_s = now_s
        if line == RUN and self._external_command:
            self._live.follow(self._demand if level and self.healthy else None)

    def trip(self) -> None:
        self.interlocked = True
        if self._external_command:
            self._live.follow(None)
        self._stopped()

    def _stopped(self) -> None:
        for callback in self.on_stop:
            callback()

    def _demand(self, times_s: Floats) -> Floats:
        self.watchdog_tripped |= bool(times_s[0] - self._last_beat_s > self._watchdog_s)
        if self.watchdog_tripped:
            return np.full(len(times_s), self._last_demand)
        demand = self.command_per_volt * self.command_V(times_s)
        self._last_demand = float(demand[-1])
        return demand

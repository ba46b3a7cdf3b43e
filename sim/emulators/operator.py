"""What tells the operator of the vendor's software that a recording has begun."""

from typing import Any

from sim.emulators.live import LiveBench
from sim.emulators.ni import NiEmulator
from sim.emulators.ni.chassis import Chassis
from sim.emulators.ni.server import Reply, Server

_POLLS = 20  # a second of a run


class _PollCounter(Server):
    def __init__(self, chassis: Chassis) -> None:
        super().__init__(chassis, reports_delay=True)
        self.polls = 0

    def ReadDigitalLines(self, request: Any) -> Reply:
        self.polls = self.polls + 1 if self._chassis.running("ai") else 0
        return super().ReadDigitalLines(request)

    def CreateTask(self, request: Any) -> Reply:
        if not self._chassis.running("ai"):
            self.polls = 0
        return super().CreateTask(request)


class WatchedNi(NiEmulator):
    """The DAQ of a listen-only rig.

    A check and a run both acquire, and on a busy computer either may take any time. Only a run keeps reading the
    interlock while it does.
    """

    def __init__(self, live: LiveBench) -> None:
        super().__init__(live, "listen")
        self._service = self._counter = _PollCounter(self._chassis)

    @property
    def recording(self) -> bool:
        return self._counter.polls >= _POLLS

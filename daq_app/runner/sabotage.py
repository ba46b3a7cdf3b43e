"""Makes a simulated run suffer the faults that its rig file lists."""

import math
import time
from collections.abc import Callable

from daq_app.record.writer import Recorder
from daq_app.runner.control import Control
from daq_app.setup.simulation import SimulatedFault

_STALL_S = 35.0  # the runner gives up on it, and the disk is back in time for the closing
_REAL_TIME_WAIT_S = 0.1


class Saboteur:
    """Behind emulators the rig file lists only faults of the disk: the emulators inject the rest."""

    def __init__(self, control: Control, recorder: Recorder, commit: Callable[[], None], speed: float) -> None:
        self._control = control
        self._recorder = recorder
        self._commit = commit
        self._simulation = control.parts.devices.simulation
        self._real_time = math.isclose(speed, 1.0)

    def step(self) -> None:
        observer = self._control.observer
        for fault in self._control.faults.step(observer.time_s, observer.counter.cycles, self._inject):
            observer.event("note", f"Simulated fault: {fault}")
            if not fault.target:
                self._spoil_disk(fault)

    def _inject(self, kind: str, target: str, begins: bool) -> None:
        assert self._simulation is not None
        self._simulation.inject(kind, target, begins)

    def _spoil_disk(self, fault: SimulatedFault) -> None:
        """That it has fired is saved first. Simulated time then waits for the disk, so speed changes nothing."""
        stalls = fault.kind == "stalled-disk"
        self._control.observer.analyse()
        self._save()
        self._recorder.inject("stall" if stalls else "full", fault.duration_s or _STALL_S)
        if self._simulation is not None and not (stalls and self._real_time):
            self._save()
            self._commit()

    def _save(self) -> None:
        self._commit()
        deadline = time.monotonic() + (math.inf if self._simulation else _REAL_TIME_WAIT_S)
        while not (self._recorder.idle or self._recorder.failure) and time.monotonic() < deadline:
            time.sleep(0.005)

"""The simulated load frame and DAQ, and what all the simulated devices share."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from drivers.contracts import DeviceError, DeviceLost, FrameStatus, SampleBlock, Underflow
from sim.machine import Machine
from sim.spec import Floats

_READY = FrameStatus(ready=True)
_STARVED = "The simulated load frame ran out of command, and holds its last force."


class SimulatedDevice:
    _name: ClassVar[str]

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._is_open = False

    def open(self) -> Mapping[str, str]:
        self._is_open = True
        return {"model": f"Simulated {self._name}", "seed": str(self._machine.spec.seed)}

    def close(self) -> None:
        self._is_open = False

    def _require_open(self) -> None:
        if not self._is_open:
            raise DeviceLost(f"The simulated {self._name} is not open.")


class Frame(SimulatedDevice):
    """Follows the command from `engage` to `halt`. Otherwise the actuator stands still, and the force stays."""

    _name = "load frame"

    def write(self, command_N: Floats) -> None:
        self._require_open()
        if not math.isfinite(np.add.reduce(command_N)):
            raise DeviceError("The simulated load frame was given a command that is not a number.")
        with self._machine.lock:
            if self._machine.starved:
                raise Underflow(_STARVED)
            self._machine.queue(command_N)

    def engage(self) -> None:
        self._require_open()
        with self._machine.lock:
            self._machine.following = True

    def status(self) -> FrameStatus:
        self._require_open()
        return FrameStatus(ready=False, fault=_STARVED) if self._machine.starved else _READY

    def halt(self) -> None:
        with self._machine.lock:
            self._machine.following = False

    def close(self) -> None:
        with self._machine.lock:
            self.halt()
            self._machine.clear_command()
        super().close()


class Daq(SimulatedDevice):
    """Reading is what makes time pass."""

    _name = "DAQ"

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self._started = False
        has_gauge = machine.spec.initial_length_mm is None  # nobody bonds a gauge to a cracked notch
        self.channels: tuple[str, ...] = ("force_N", "displacement_mm", "strain")[: 2 + has_gauge]
        self._rows: slice | list[int] = slice(len(self.channels))
        if machine.spec.clip_gauge:  # the frame is rigid, so the load line opens as far as the actuator moves
            self._rows = [*range(len(self.channels)), 1]
            self.channels += ("clip_mm",)
        self.rate_hz = machine.spec.rate_hz

    def start(self, first_sample: int = 0) -> None:
        self._require_open()
        with self._machine.lock:
            self._machine.sample = self._machine.first_sample = first_sample
        self._started = True

    def read(self, count: int) -> SampleBlock:
        self._require_open()
        if not self._started:
            raise DeviceError("The simulated DAQ was read before it was started.")
        with self._machine.lock:
            start = self._machine.sample
            return SampleBlock(start, self._machine.advance(count)[self._rows])

    def clock(self) -> int:
        return self._machine.sample

    def close(self) -> None:
        self._started = False
        super().close()

"""The simulated load frame and DAQ, and what all the simulated devices share."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numba import njit

from drivers.contracts import DeviceError, DeviceLost, FrameStatus, Overrun, SampleBlock, Underflow
from sim.kernel import STRAIN_FULL_SCALE
from sim.machine import Machine
from sim.spec import Floats

_READY = FrameStatus(ready=True)
_INTERLOCKED = FrameStatus(ready=False, fault="the simulated controller signals an interlock")
_RAMP_S = 1.0
_OVERRUN_S = 0.2
_FULL_STROKE_MM = 50.0


@njit(cache=True)
def _tally(command_N: Floats, tally_N: Floats) -> bool:
    """Whether every sample is a number. Only then are they tallied."""
    if not math.isfinite(command_N.sum()):
        return False
    least, most, step, last = tally_N
    for value in command_N:
        least, most, step, last = min(least, value), max(most, value), max(step, abs(value - last)), value
    tally_N[0], tally_N[1], tally_N[2], tally_N[3] = least, most, step, last
    return True


class SimulatedDevice:
    _name: ClassVar[str]

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._is_open = False
        self.unplugged = False

    def open(self) -> Mapping[str, str]:
        self._require_link()
        self._is_open = True
        return {"model": f"Simulated {self._name}", "seed": str(self._machine.spec.seed)}

    def close(self) -> None:
        self._is_open = False

    def _require_link(self) -> None:
        if self.unplugged:
            raise DeviceLost(f"The link to the simulated {self._name} has dropped.")

    def _require_open(self) -> None:
        self._require_link()
        if not self._is_open:
            raise DeviceLost(f"The simulated {self._name} is not open.")


class Frame(SimulatedDevice):
    """Follows the command from `engage` to `halt`. Otherwise the actuator stands still, and the force stays."""

    _name = "load frame"

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self.interlocked = False
        self.tally_N = np.zeros(4)
        """Of all the command that it has been given: the least, the most, the largest step, and the last."""

    def write(self, command_N: Floats) -> None:
        self._require_open()
        with self._machine.lock:
            if self._machine.starved:
                raise Underflow("The simulated load frame ran out of command.")
            if not _tally(command_N, self.tally_N):
                raise DeviceError("The simulated load frame was given a command that is not a number.")
            self._machine.queue(command_N)

    def engage(self) -> None:
        if not (status := self.status()).ready:
            raise DeviceError(f"The load frame cannot start: {status.fault}.")
        with self._machine.lock:
            self._machine.following = True

    def status(self) -> FrameStatus:
        self._require_open()
        return _INTERLOCKED if self.interlocked else _READY

    def halt(self) -> None:
        self._require_link()
        with self._machine.lock:
            self._machine.following = False

    def close(self) -> None:
        """The queue plays out, and the ramp to zero follows it. Neither is measured."""
        machine = self._machine
        with machine.lock:
            loaded = machine.following and bool(machine.queued.any())
            if loaded and not self.unplugged:
                self.tally_N[3] = from_N = machine.queued[-1]
                phases = np.linspace(0, np.pi, round(_RAMP_S * machine.spec.rate_hz))
                ramp_N = from_N * (1 + np.cos(phases)) / 2
                _tally(ramp_N, self.tally_N)
                machine.queue(ramp_N)
                machine.advance(len(machine.queued) + round(machine.spec.lag_s * machine.spec.rate_hz))
            machine.following = False
            machine.clear_command()
            self.tally_N[3] = 0.0
        super().close()
        if loaded:
            self._require_link()


class Daq(SimulatedDevice):
    """Reading is what makes time pass."""

    _name = "DAQ"

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self._started = False
        self.overruns = False
        """The next read loses its samples, and acquisition stops."""
        self.spoilt: dict[str, float | None] = {}
        """The value at which a channel stays; None until it is next read."""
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
            if self.overruns:
                self.overruns = self._started = False
                self._machine.advance(round(_OVERRUN_S * self.rate_hz))
                raise Overrun("The simulated DAQ's samples came faster than they were read.")
            block = SampleBlock(self._machine.sample, self._machine.advance(count)[self._rows])
        for name, value in self.spoilt.items():
            row = block.values[self.channels.index(name)]
            row[:] = self.spoilt[name] = float(row[0]) if value is None else value
        return block

    def full_scale(self, channel: str) -> float:
        force_N = 1.25 * self._machine.spec.largest_force_N
        return {"force_N": force_N, "displacement_mm": _FULL_STROKE_MM, "strain": STRAIN_FULL_SCALE}[channel]

    def clock(self) -> int:
        return self._machine.sample

    def close(self) -> None:
        self._started = False
        super().close()

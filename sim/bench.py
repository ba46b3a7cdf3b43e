"""A whole simulated rig, with a specimen in it."""

from collections.abc import Mapping
from typing import Any

from sim.camera import Camera
from sim.devices import Daq, Frame
from sim.gauge import Gauge
from sim.machine import Machine
from sim.spec import BenchSpec


class Bench:
    """The four devices, and the truth that they only hint at. Time passes only inside `daq.read`."""

    def __init__(self, spec: BenchSpec) -> None:
        self.seed = spec.seed
        self._machine = Machine(spec)
        self.frame = Frame(self._machine)
        self.daq = Daq(self._machine)
        self.gauge = Gauge(self._machine)
        self.camera = Camera(self._machine)

    @property
    def true_length_mm(self) -> float:
        """The notch depth plus the crack. After fracture, what it was at fracture."""
        return self._machine.length_mm

    @property
    def broken(self) -> bool:
        return self._machine.broken_at is not None

    @property
    def force_N(self) -> float:
        """What the specimen carries now, whatever the DAQ says."""
        return self._machine.force_N

    def inject(self, kind: str, target: str = "", begins: bool = True) -> None:
        """Begin or end a fault, named as in a rig file. The target is a device's table or a channel."""
        devices = {"frame": self.frame, "daq": self.daq, "crack_gauge": self.gauge, "camera": self.camera}
        machine = self._machine
        with machine.lock:
            match kind:
                case "overrun":
                    self.daq.overruns = True
                case "underflow":
                    machine.starve()
                case "dropped-link":
                    devices[target].unplugged = begins
                case "stuck" | "saturated" if not begins:
                    self.daq.spoilt.pop(target, None)
                case "stuck" | "saturated":
                    self.daq.spoilt[target] = None if kind == "stuck" else self.daq.full_scale(target)
                case "interlock":
                    self.frame.interlocked = begins
                    machine.following &= not begins
                case "missed-trigger":
                    machine.misses_trigger = True
                case _:
                    raise ValueError(f'The bench has no fault "{kind}".')

    def state(self) -> dict[str, Any]:
        """All that the specimen has been through, as numbers and arrays."""
        with self._machine.lock:
            return self._machine.state()

    def restore(self, state: Mapping[str, Any]) -> None:
        """Put that specimen into a bench of the same spec: unloaded, not engaged, and with no command queued."""
        with self._machine.lock:
            self._machine.restore(state)

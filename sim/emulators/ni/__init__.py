"""An NI gRPC device server with a CompactDAQ chassis behind it, wired to the bench."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Literal, Self

import grpc
import numpy as np

from sim.emulators.live import LiveBench
from sim.emulators.ni import bridge, chassis, controller
from sim.emulators.ni.server import Server
from sim.spec import Floats

_LINK_FAULTS = ("timeout", "garble", "late", "drop")
_POLLS = 20  # a second of a run


class NiEmulator:
    """A "readout" frame has inputs only. Callbacks and sources run with the bench's lock held."""

    def __init__(
        self,
        live: LiveBench,
        frame: Literal["analog", "listen", "readout"] = "analog",
        *,
        watchdog_s: float = 1.0,
        reports_delay: bool = True,
        frees_after_s: float = math.inf,
    ) -> None:
        self._live, self._frame = live, frame
        self._controller = controller.Controller(live, external_command=frame == "analog", watchdog_s=watchdog_s)
        self._chassis = chassis.Chassis(live, self._controller)
        self._service = Server(self._chassis, reports_delay=reports_delay, frees_after_s=frees_after_s)
        self._inputs = {"force_N": chassis.FORCE, "displacement_mm": chassis.DISPLACEMENT, "strain": chassis.STRAIN}
        self._extra: list[dict[str, str]] = []

    def __enter__(self) -> Self:
        self._pool = ThreadPoolExecutor(8, thread_name_prefix="ni-emulator")
        self._server = grpc.server(self._pool, [self._service.handler()], options=[("grpc.so_reuseport", 0)])
        self._port = self._server.add_insecure_port("127.0.0.1:0")
        self._server.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.stop(None).wait()
        self._service.closing.set()
        self._pool.shutdown()

    def tables(self) -> dict[str, dict[str, Any]]:
        spec, per_volt = self._live.spec, f"{self._controller.N_per_volt} N"
        daq: dict[str, Any] = {
            "driver": "nidaqmx",
            "server": f"127.0.0.1:{self._port}",
            "device": chassis.DEVICE,
            "sample_rate": f"{spec.rate_hz} Hz",
            "force": {"channel": chassis.FORCE, "per_volt": per_volt},
            "displacement": {"channel": chassis.DISPLACEMENT, "per_volt": f"{chassis.MM_PER_VOLT} mm"},
            "strobe": {"counter": chassis.COUNTER, "terminal": f"/{chassis.DEVICE}/PFI0"},
        }
        if spec.initial_length_mm is None:
            daq["bridge"] = {
                "channel": chassis.STRAIN,
                "gauge_factor": bridge.GAUGE_FACTOR,
                "resistance": f"{bridge.GAUGE_OHM} ohm",
                "lead_resistance": f"{bridge.LEAD_OHM} ohm",
                "range": 0.04,
                "shunt": f"{bridge.SHUNT_OHM} ohm",
            }
        if self._extra:
            daq["extra"] = [dict(extra) for extra in self._extra]
        if self._frame == "readout":
            return {"daq": daq}
        frame: dict[str, Any] = {
            "driver": self._frame,
            "capacity": f"{spec.capacity_N} N",
            "interlock": {"line": controller.INTERLOCK, "active": "low"},
        }
        if self._frame == "listen":
            frame["stop"] = {"line": controller.STOP, "active": "high"}
        else:
            frame["heartbeat"] = controller.HEARTBEAT
            frame["run"] = {"line": controller.RUN, "active": "high"}
            frame["command"] = {"channel": chassis.COMMAND, "per_volt": per_volt}
            if spec.by_displacement:
                frame["command"]["per_volt"] = f"{self._controller.command_per_volt} mm"
                end_mm = 10 * chassis.MM_PER_VOLT
                frame["control"] = "displacement"
                frame |= {"min_displacement": f"{-end_mm} mm", "max_displacement": f"{end_mm} mm"}
        return {"frame": frame, "daq": daq}

    def connect(self, name: str, volts: Callable[[Floats], Floats]) -> None:
        """Wire a function of the bench's times to the next free input."""
        self._inputs[name] = channel = chassis.VOLTAGE_INPUTS[2 + len(self._extra)]
        self._chassis.sources[channel] = volts
        self._extra.append({"name": name, "channel": channel})

    def on_stop(self, callback: Callable[[], None]) -> None:
        """Called when the stop relay opens or the interlock trips."""
        self._controller.on_stop.append(callback)

    @property
    def recording(self) -> bool:
        """A check and a run both acquire, for any length of time. Only a run keeps reading the interlock meanwhile."""
        return self._service.polls >= _POLLS

    @property
    def relay_open(self) -> bool:
        return self._controller.levels[controller.STOP]

    @property
    def run_line(self) -> bool:
        return self._controller.levels[controller.RUN]

    @property
    def watchdog_tripped(self) -> bool:
        return self._controller.watchdog_tripped

    @property
    def command_V(self) -> float:
        with self._live.lock:
            return float(self._controller.command_V(np.array([self._live.now()]))[0])

    @property
    def pulses_s(self) -> list[float]:
        """The bench's times of the last counter pulses, with one that is armed."""
        return list(self._chassis.pulses_s)

    def suffer(self, kind: str, target: str, begins: bool) -> None:
        """Begin or end a fault, named as in a rig file. With no task running there is nothing to overrun."""
        with self._live.lock:
            if kind == "dropped-link":
                (self._service.unplugged.add if begins else self._service.unplugged.discard)(target)
            elif kind in ("overrun", "underflow"):
                with suppress(ValueError):
                    self.inject(kind)
            elif begins:
                self.inject({"stuck": f"stuck:{target}", "saturated": f"saturate:{target}"}.get(kind, kind))
            elif kind == "interlock":
                self._controller.interlocked = False
            else:
                self._chassis.stuck.pop(self._inputs[target], None)
                self._chassis.saturated.discard(self._inputs[target])

    def inject(self, fault: str) -> None:
        """Faults "timeout", "garble", "late" and "drop" strike one read or write; "overrun" and "underflow", a task.

        "remove", "interlock", "stuck" and "saturate" last until "reset". The last two strike the force, or the channel
        named after a colon, as in "stuck:strain". A fault of the link may name its call so, as in "drop:Digital".
        """
        fault, _, name = fault.partition(":")
        rack = self._chassis
        with self._live.lock:
            if fault in _LINK_FAULTS:
                self._service.fault, self._service.fault_on = fault, name
            elif fault in ("overrun", "underflow"):
                kind, error = ("ai", chassis.OVERRUN) if fault == "overrun" else ("ao", chassis.UNDERFLOW)
                if (task := rack.running(kind)) is None:
                    raise ValueError(f"No task is running that could have an {fault}.")
                rack.fail(task, *error)
            elif fault == "remove":
                rack.removed = True
                for task in rack.tasks.values():
                    rack.stop(task)
            elif fault == "interlock":
                self._controller.trip()
            elif fault == "stuck":
                rack.stuck[self._inputs[name or "force_N"]] = None
            elif fault == "saturate":
                rack.saturated.add(self._inputs[name or "force_N"])
            elif fault == "reset":
                rack.removed = self._controller.interlocked = False
                rack.stuck.clear()
                rack.saturated.clear()
            else:
                raise ValueError(f'The NI emulator has no fault "{fault}".')

"""A whole simulated rig behind emulators, and the rig file that connects the real drivers to it."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any, Literal, Protocol, Self

import numpy as np
import tomlkit

from daq_app.analysis.counter import reversal_gate_N
from daq_app.analysis.reversals import ReversalDetector
from daq_app.loading.plan import Stretch
from daq_app.loading.steps import plan_loading
from daq_app.rig.faults import FaultSchedule, check_targets
from daq_app.rig.simulated import bench_spec
from daq_app.setup import FatigueTest, RigSetup, load_rig
from daq_app.setup.simulation import SimulatedFault
from sim.emulators.camera import CameraEmulator, genicam_tables
from sim.emulators.instron import InstronEmulator
from sim.emulators.live import LiveBench
from sim.emulators.ni import NiEmulator
from sim.emulators.potential_drop import PotentialDropEmulator
from sim.emulators.vendor import Step, VendorSoftware

Tables = dict[str, dict[str, Any]]

_HEADING = "# Written by `fatigue-daq emulate`. It works only while that command runs.\n"
_VENDOR_MOVE_S = 0.05  # 10 Hz, where the test gives no frequency
_DEAD_AFTER_S = 1.0


class Emulator(Protocol):
    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None: ...

    def tables(self) -> Tables: ...

    def suffer(self, kind: str, target: str, begins: bool) -> None: ...


class EmulatedRig:
    """Serves on loopback within its `with` block. Call `step` often."""

    def __init__(
        self,
        test: FatigueTest,
        frame: Literal["analog", "instron", "listen"],
        camera: Literal["usb", "genicam", "none"] = "usb",
        seed: int | None = None,
        faults_from: RigSetup | None = None,
    ) -> None:
        plan, rig = plan_loading(test), load_rig()
        spec, self.notes = bench_spec(test, rig, plan, seed)
        self.live = live = LiveBench(spec)
        self.vendor: VendorSoftware | None = None
        self.emulators: dict[str, Emulator] = {"crack_gauge": PotentialDropEmulator(live)}
        """By the table of the rig file that reaches each. Faults are injected here."""
        self._name = f"Emulated {frame} rig, seed {spec.seed}"
        self._unserved = genicam_tables() if camera == "genicam" else {}
        if camera == "usb":
            self.emulators["camera"] = CameraEmulator(live)
        self.ni = NiEmulator(live, "readout" if frame == "instron" else frame, frees_after_s=_DEAD_AFTER_S)
        self.emulators |= {"daq": self.ni, "frame": InstronEmulator(live) if frame == "instron" else self.ni}
        self._faults = faults_from.simulation.faults if faults_from else ()
        if faults_from:
            channels = ("force_N", "displacement_mm", "strain")[: 2 + (spec.initial_length_mm is None)]
            check_targets(faults_from, (*self.emulators, *channels), streamed=frame == "analog")
        self._schedule = FaultSchedule([fault for fault in self._faults if fault.target])
        self._odometer = _Odometer(live, reversal_gate_N(plan, rig))
        if frame == "listen":
            when = [(trigger.crack_length_mm, _steps(trigger.stretches)) for trigger in plan.when]
            self.vendor = VendorSoftware(
                live, _steps(plan.block), _steps(plan.first), when, blocks=test.stop.blocks, cycles=test.stop.cycles
            )
            self.ni.on_stop(self.vendor.stop)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.live)
            for emulator in dict.fromkeys(self.emulators.values()):
                stack.enter_context(emulator)
            self._serving = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._serving.close()

    def step(self) -> list[SimulatedFault]:
        """Does what a person at the rig would. Returns the faults that have just begun."""
        if self.vendor is not None and self.ni.recording:
            self.vendor.start()
        return self._schedule.step(*self._odometer.read(), self._inject) if self._faults else []

    def _inject(self, kind: str, target: str, begins: bool) -> None:
        self.emulators.get(target, self.ni).suffer(kind, target, begins)

    def rig_text(self) -> str:
        tables = dict(self._unserved)
        for emulator in self.emulators.values():
            tables |= emulator.tables()
        ordered: Tables = {name: tables[name] for name in ("frame", "daq", "crack_gauge", "camera") if name in tables}
        if of_disk := [fault for fault in self._faults if not fault.target]:  # the runner's to inject
            ordered["simulation"] = {"faults": [fault.table() for fault in of_disk]}
        return _HEADING + tomlkit.dumps({"name": self._name, "emulated": True, **ordered})


class _Odometer:
    """The seconds and the cycles since the specimen was first loaded."""

    def __init__(self, live: LiveBench, gate_N: float) -> None:
        self._live, self._gate_N = live, gate_N
        self._detector = ReversalDetector(gate_N)
        self._sample = self._peaks = 0
        self._began_s: float | None = None

    def read(self) -> tuple[float, int]:
        rate_hz, now_s = self._live.spec.rate_hz, self._live.now()
        start, self._sample = self._sample, round(now_s * rate_hz)
        if self._sample > start:
            force_N = self._live.signals(np.arange(start, self._sample) / rate_hz)[:1]
            self._peaks += int(self._detector.feed(start, force_N).peaks.sum())
            if self._began_s is None and np.abs(force_N).max() > self._gate_N:
                self._began_s = now_s
        return (0.0 if self._began_s is None else now_s - self._began_s), self._peaks


def _steps(stretches: Iterable[Stretch]) -> list[Step]:
    return [(each.levels_N, np.nan_to_num(each.durations_s, nan=_VENDOR_MOVE_S), each.repeats) for each in stretches]

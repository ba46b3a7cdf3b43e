"""A whole simulated rig behind emulators, and the rig file that connects the real drivers to it."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any, Literal, Protocol, Self

import numpy as np
import tomlkit

from daq_app.loading.plan import Stretch
from daq_app.loading.steps import plan_loading
from daq_app.rig.simulated import bench_spec
from daq_app.setup import FatigueTest, load_rig
from sim.emulators.camera import CameraEmulator, genicam_tables
from sim.emulators.instron import InstronEmulator
from sim.emulators.live import LiveBench
from sim.emulators.ni import NiEmulator
from sim.emulators.operator import WatchedNi
from sim.emulators.potential_drop import PotentialDropEmulator
from sim.emulators.vendor import Step, VendorSoftware

Tables = dict[str, dict[str, Any]]

_HEADING = "# Written by `fatigue-daq emulate`. It works only while that command runs.\n"
_VENDOR_MOVE_S = 0.05  # 10 Hz, where the test gives no frequency


class Emulator(Protocol):
    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None: ...

    def tables(self) -> Tables: ...

    def inject(self, fault: str) -> None: ...


class EmulatedRig:
    """Serves on loopback within its `with` block. Call `step` often."""

    def __init__(
        self,
        test: FatigueTest,
        frame: Literal["analog", "instron", "listen"],
        camera: Literal["usb", "genicam", "none"] = "usb",
        seed: int | None = None,
    ) -> None:
        plan = plan_loading(test)
        spec, self.notes = bench_spec(test, load_rig(), plan, seed)
        self.live = live = LiveBench(spec)
        self.vendor: VendorSoftware | None = None
        self.emulators: dict[str, Emulator] = {"crack_gauge": PotentialDropEmulator(live)}
        """By the table of the rig file that reaches each. Faults are injected here."""
        self._name = f"Emulated {frame} rig, seed {spec.seed}"
        self._unserved = genicam_tables() if camera == "genicam" else {}
        if camera == "usb":
            self.emulators["camera"] = CameraEmulator(live)
        if frame == "instron":
            self.emulators |= {"daq": NiEmulator(live, "readout"), "frame": InstronEmulator(live)}
        elif frame == "analog":
            self.emulators |= dict.fromkeys(("daq", "frame"), NiEmulator(live, "analog"))
        else:
            self._watched = WatchedNi(live)
            self.emulators |= dict.fromkeys(("daq", "frame"), self._watched)
            when = [(trigger.crack_length_mm, _steps(trigger.stretches)) for trigger in plan.when]
            self.vendor = VendorSoftware(
                live, _steps(plan.block), _steps(plan.first), when, blocks=test.stop.blocks, cycles=test.stop.cycles
            )
            self._watched.on_stop(self.vendor.stop)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.live)
            for emulator in dict.fromkeys(self.emulators.values()):
                stack.enter_context(emulator)
            self._serving = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._serving.close()

    def step(self) -> None:
        """Does what a person at the rig would."""
        if self.vendor is not None and self._watched.recording:
            self.vendor.start()

    def rig_text(self) -> str:
        tables = dict(self._unserved)
        for emulator in self.emulators.values():
            tables |= emulator.tables()
        ordered: Tables = {name: tables[name] for name in ("frame", "daq", "crack_gauge", "camera") if name in tables}
        return _HEADING + tomlkit.dumps({"name": self._name, "emulated": True, **ordered})


def _steps(stretches: Iterable[Stretch]) -> list[Step]:
    return [(each.levels_N, np.nan_to_num(each.durations_s, nan=_VENDOR_MOVE_S), each.repeats) for each in stretches]

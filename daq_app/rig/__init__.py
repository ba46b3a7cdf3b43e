"""The one place that turns a rig file into devices. A driver's libraries are imported only when a rig uses it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from daq_app.errors import InputError
from daq_app.loading.plan import Plan
from daq_app.rig.faults import check_targets
from daq_app.rig.plugins import build_plugin
from daq_app.setup import FatigueTest, RigSetup
from daq_app.state import State
from drivers.contracts import Camera, CrackGauge, Daq, Device, LoadFrame


class Simulation(Protocol):
    """What only a simulated rig has. The truth is there to be recorded, never to be analysed."""

    @property
    def seed(self) -> int: ...

    @property
    def true_length_mm(self) -> float: ...

    def inject(self, kind: str, target: str, begins: bool) -> None: ...

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


@dataclass(frozen=True)
class Devices:
    frame: LoadFrame
    daq: Daq
    gauge: CrackGauge | None
    camera: Camera | None
    simulation: Simulation | None
    """Set exactly when the bench is in this process. Time then passes in `daq.read`."""
    notes: tuple[str, ...] = ()
    """Things that the user should be told."""

    def by_table(self) -> dict[str, Device]:
        """Each device under the name of its table in the rig file, in the order in which to open them."""
        named = {"daq": self.daq, "frame": self.frame, "crack_gauge": self.gauge, "camera": self.camera}
        return {table: device for table, device in named.items() if device is not None}


def build_rig(test: FatigueTest, rig: RigSetup, plan: Plan, *, seed: int | None = None) -> Devices:
    """The rig's devices, not yet opened. A `seed` replaces that of the rig file."""
    if rig.daq.driver == "simulated":
        return _simulated_devices(test, rig, plan, seed)
    if seed is not None:
        raise InputError(f"--seed chooses a simulated specimen, and {rig.source} has no simulated devices.")
    if any(fault.target or not rig.emulated for fault in rig.simulation.faults):
        raise InputError(
            f"{rig.source}, simulation.faults: these drivers are real, and cannot be made to fail. "
            "Use a simulated rig, or `fatigue-daq emulate --faults`."
        )
    daq, frame, pulse = _daq_and_frame(test, rig)
    daq, gauge = _gauge(rig, daq)
    return Devices(frame=frame, daq=daq, gauge=gauge, camera=_camera(rig, pulse), simulation=None)


def _simulated_devices(test: FatigueTest, rig: RigSetup, plan: Plan, seed: int | None) -> Devices:
    from daq_app.rig.simulated import bench_spec
    from sim.bench import Bench

    spec, notes = bench_spec(test, rig, plan, seed)
    bench = Bench(spec)
    devices = Devices(
        frame=bench.frame,
        daq=bench.daq,
        gauge=bench.gauge if rig.crack_gauge else None,
        camera=bench.camera if rig.camera else None,
        simulation=bench,
        notes=notes,
    )
    check_targets(rig, (*devices.by_table(), *bench.daq.channels))
    return devices


def _daq_and_frame(test: FatigueTest, rig: RigSetup) -> tuple[Daq, LoadFrame, Callable[[int], int] | None]:
    """With the DAQ's way of firing a camera, if it has one."""
    if rig.daq.driver == "plugin":
        return build_plugin(rig, "daq", rig.daq), _separate_frame(rig), None
    from daq_app.rig import ni

    daq = ni.build_daq(rig, test)
    frame = ni.build_frame(rig, daq) if rig.frame.driver in ("analog", "listen") else _separate_frame(rig)
    return daq, frame, ni.build_pulse(rig, daq)


def _separate_frame(rig: RigSetup) -> LoadFrame:
    if rig.frame.driver == "plugin":
        frame: LoadFrame = build_plugin(rig, "frame", rig.frame)
        return frame
    from daq_app.rig.instron import build_frame

    return build_frame(rig)


def _gauge(rig: RigSetup, daq: Daq) -> tuple[Daq, CrackGauge | None]:
    if rig.crack_gauge is None:
        return daq, None
    if rig.crack_gauge.driver == "plugin":
        return daq, build_plugin(rig, "crack_gauge", rig.crack_gauge)
    from daq_app.rig.potential_drop import build_gauge

    return build_gauge(rig, daq)


def _camera(rig: RigSetup, pulse: Callable[[int], int] | None) -> Camera | None:
    if rig.camera is None:
        return None
    if rig.camera.driver == "plugin":
        camera: Camera = build_plugin(rig, "camera", rig.camera)
        return camera
    from daq_app.rig.camera import build_camera

    return build_camera(rig, pulse)

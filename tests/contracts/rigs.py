"""Every implementation of each contract, built from a rig file as a test would build it."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import tomlkit

from daq_app.loading.steps import plan_loading
from daq_app.rig import build_rig
from daq_app.rig.simulated import bench_spec
from daq_app.setup import load_rig, load_test
from sim.emulators.camera import CameraEmulator, genicam_tables
from sim.emulators.instron import InstronEmulator
from sim.emulators.live import LiveBench
from sim.emulators.ni import NiEmulator
from sim.emulators.potential_drop import AmplifierEmulator, PotentialDropEmulator
from tests.cases import write_test

_METERS = {
    "2182a-bop-visa": ("keithley-2182a", "kepco-bop", "visa"),
    "34420a-2400-serial": ("keysight-34420a", "keithley-2400", "serial"),
    "34420a-steady-visa": ("keysight-34420a", None, "visa"),
}
IMPLEMENTATIONS = {
    "daq": ("simulated", "nidaqmx", "daq-channel"),  # a gauge on a channel wraps the DAQ
    "frame": ("simulated", "analog", "listen", "instron"),
    "crack_gauge": ("simulated", *_METERS, "daq-channel"),
    "camera": ("simulated", "usb", "genicam-software", "genicam-none"),
}


@contextmanager
def rig_with(kind, folder):
    """The devices of a rig that has this implementation, not yet opened."""
    test, rig = load_test(write_test(folder)), load_rig()
    plan = plan_loading(test)
    with ExitStack() as stack:
        if kind != "simulated":
            live = stack.enter_context(LiveBench(bench_spec(test, rig, plan, None)[0]))
            (folder / "rig.toml").write_text(tomlkit.dumps(_serve(kind, live, stack.enter_context)), encoding="utf-8")
            rig = load_rig(folder / "rig.toml")
        devices = build_rig(test, rig, plan)
        for device in devices.by_table().values():
            stack.callback(device.close)
        yield devices


def _serve(kind, live, serve):
    ni = serve(NiEmulator(live, "analog" if kind == "analog" else "listen", watchdog_s=60))
    tables = {}
    if kind == "instron":
        tables = serve(InstronEmulator(live)).tables()
    elif kind in _METERS:
        tables = serve(PotentialDropEmulator(live, *_METERS[kind])).tables()
    elif kind == "daq-channel":
        amplifier = AmplifierEmulator(live)
        ni.connect("potential_V", amplifier.active)
        ni.connect("reference_V", amplifier.reference)
        tables = amplifier.tables()
    elif kind == "usb":
        tables = serve(CameraEmulator(live)).tables()
    elif kind.startswith("genicam"):
        tables = genicam_tables()
        tables["camera"]["trigger"] = kind.removeprefix("genicam-")
    return ni.tables() | tables


def force_N(devices, seconds):
    return devices.daq.read(round(seconds * devices.daq.rate_hz)).values[0]


def while_acquiring(devices, call, forces_N=None):
    """As the runner calls a slow device. The blocks of force are appended to `forces_N`."""
    forces_N = [] if forces_N is None else forces_N
    if devices.simulation is not None:
        return call()
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(call)
        while not result.done():
            forces_N.append(force_N(devices, 0.05))
        return result.result()

import time
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytest

from daq_app.rig.ni import build_daq, build_frame, build_pulse
from daq_app.setup import RigSetup
from sim.emulators.live import LiveBench
from sim.emulators.ni import NiEmulator
from tests.sim.benches import reference_spec


@dataclass
class Wired:
    live: LiveBench
    emulator: NiEmulator
    daq: Any
    frame: Any
    pulse: Any

    def force_N(self):
        return float(self.live.signals(np.array([self.live.now()]))[0, 0])

    def until(self, condition, seconds=20):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    def load(self, force_N):
        """Half a second of command, which rises to that force and stays there."""
        self.frame.write(np.minimum(np.arange(1000) / 100, 1) * force_N)
        self.frame.engage()
        self.daq.start()


def _merge(table, changes):
    for key, value in changes.items():
        if isinstance(value, dict) and key in table:
            _merge(table[key], value)
        elif value is None:
            del table[key]
        else:
            table[key] = value


@pytest.fixture
def wire():
    """Opens the real drivers on an emulator, by way of a rig file's tables. A change of None drops a key."""
    with ExitStack() as stack:

        def build(kind="analog", *, sources=None, emulator=None, opened=True, **changes):
            live = stack.enter_context(LiveBench(replace(reference_spec(), noise=0.0, lag_s=0.0, amplitude_loss=0.0)))
            served = stack.enter_context(NiEmulator(live, kind, **{"watchdog_s": 60.0, **(emulator or {})}))
            for name, source in (sources or {}).items():
                served.connect(name, source)
            tables = served.tables()
            _merge(tables, {"frame": {"fallback_ramp": "50 ms"}} if kind == "analog" else {})
            _merge(tables, changes)
            rig = RigSetup.model_validate({"name": "emulated", **tables})
            daq = build_daq(rig)
            frame = build_frame(rig, daq)
            for device in (daq, frame):
                stack.callback(device.close)
                if opened:
                    device.open()
            return Wired(live, served, daq, frame, build_pulse(rig, daq))

        yield build

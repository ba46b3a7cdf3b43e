"""What one test is run with."""

import math
from dataclasses import dataclass
from typing import Self

from daq_app.loading.plan import Plan
from daq_app.loading.sequence import Place
from daq_app.record.waveforms import LAST_CYCLES
from daq_app.rig import Devices
from daq_app.runner.drives import drive_for
from daq_app.runner.drives.base import Drive
from daq_app.runner.drives.streamed import LEAD_S
from daq_app.runner.tape import Tape
from daq_app.setup import FatigueTest, RigSetup

_TAPE_BYTES = 64e6
_TAPE_SPARE_S = 5.0  # the longest reading of a crack gauge must fit


@dataclass(frozen=True)
class Parts:
    test: FatigueTest
    rig: RigSetup
    plan: Plan
    devices: Devices
    tape: Tape
    drive: Drive

    @classmethod
    def assemble(
        cls, test: FatigueTest, rig: RigSetup, plan: Plan, devices: Devices, first_sample: int, start: Place
    ) -> Self:
        """The devices are open. The tape holds the last cycles before a stop, as far as memory allows."""
        daq = devices.daq
        cycle_s = max(2 * float(stretch.durations_s.mean()) for stretch in plan.block)
        wanted = LAST_CYCLES * (1.0 if math.isnan(cycle_s) else cycle_s) * daq.rate_hz
        room = min(wanted, _TAPE_BYTES / (8 * len(daq.channels) + 8)) + _TAPE_SPARE_S * daq.rate_hz
        tape = Tape(daq.channels, round(room), round(2 * LEAD_S * daq.rate_hz), first_sample)
        return cls(test, rig, plan, devices, tape, drive_for(devices.frame, test, rig, plan, tape, daq.rate_hz, start))

    @property
    def rate_hz(self) -> float:
        return self.devices.daq.rate_hz

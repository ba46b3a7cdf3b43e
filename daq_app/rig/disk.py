"""How much disk a test's record takes."""

import math

import numpy as np

from daq_app.loading.plan import Plan
from daq_app.record.tables import schema
from daq_app.setup import FatigueTest, RigSetup


def record_bytes_per_s(
    test: FatigueTest, rig: RigSetup, plan: Plan, channels: tuple[str, ...], picture_bytes: int
) -> float:
    """Before compression. Waveforms kept on the schedule do not grow with time, and are left out."""
    cycles_per_s = _cycles_per_s(rig, plan)
    readings_per_s = 1 / rig.crack_gauge.interval_s if rig.crack_gauge else 0.0
    pictures_per_s = 1 / rig.camera.interval_s if rig.camera else 0.0
    rows_per_s = {
        "reversals": 2 * cycles_per_s,
        "loops": cycles_per_s,
        "crack/potential_drop": readings_per_s,
        "crack/best": readings_per_s,
        "forecast": readings_per_s,
        "waveforms/samples": rig.daq.sample_rate_hz if test.recording.waveforms == "all" else 0.0,
    }
    tables = schema(channels, simulated=False)
    return picture_bytes * pictures_per_s + sum(
        rate * np.dtype(column.dtype).itemsize for path, rate in rows_per_s.items() for column in tables[path].columns
    )


def longest_s(test: FatigueTest, rig: RigSetup, plan: Plan) -> float | None:
    """The time to the count in `[stop]`, which a crack may cut short. None if there is no count."""
    counts = [test.stop.cycles, test.stop.blocks and test.stop.blocks * plan.cycles_per_block]
    cycles = min((count for count in counts if count), default=None)
    return cycles and cycles / _cycles_per_s(rig, plan)


def _cycles_per_s(rig: RigSetup, plan: Plan) -> float:
    """A test that is only listened to may give no frequency. It is then taken at the frame's highest."""
    seconds = plan.seconds_per_block
    return rig.frame.max_frequency_hz if math.isnan(seconds) else plan.cycles_per_block / seconds

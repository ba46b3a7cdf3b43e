"""A small record written by hand: a 10 Hz sine of 10 kN sampled at 1 kHz."""

import numpy as np

from daq_app.arrays import one_row
from daq_app.record.writer import Recorder
from daq_app.setup import freeze, load_test
from tests.cases import KEYHOLE_KEYS

TEST = f"""
name = "By hand"
[specimen]
id = "KH-9"
{KEYHOLE_KEYS}
[material]
base = "sae-0030"
[loading]
frequency = "10 Hz"
[[loading.block]]
kind = "cycles"
min = "-10 kN"
max = "10 kN"
count = 100
"""


def begin(folder):
    path = folder.with_suffix(".toml")
    path.write_text(TEST, encoding="utf-8")
    setup = freeze(load_test(path)) | {"sample_rate_hz": np.array(1000.0)}
    return Recorder.create(folder, simulated=True, channels=("force_N", "strain"), setup=setup, lossless=True)


def write_life(recorder):
    """20,000 cycles. The gauge is void from cycle 5,000. The last stored span runs on, unloaded, for a second."""
    cycle = np.arange(20_000)
    recorder.append("crack/best", {"cycle": cycle, "length_mm": 19.5 + cycle / 1000})
    forces = {"count": np.ones(20_000), "force_max_N": np.full(20_000, 1e4), "force_min_N": np.full(20_000, -1e4)}
    measured = np.where(cycle < 5000, 0.004, np.nan)
    strains = {"strain_range_measured": measured, "strain_range_neuber": np.full(20_000, 0.005)}
    recorder.append("loops", {"cycle": cycle} | strains | forces)
    turn = np.arange(40_000)
    recorder.append("reversals", {"time_s": 0.025 + turn / 20, "cycle": turn // 2})
    for index, start_s in enumerate((400, 1998)):
        time_s = start_s + np.arange(3000) / 1000
        force_N = np.where(time_s < 2000, 10_000 * np.sin(2 * np.pi * 10 * time_s), 0)
        recorder.append("waveforms/samples", {"command_N": force_N, "force_N": force_N, "strain": force_N / 5e6})
        span = one_row(start_sample=start_s * 1000, row=3000 * index, count=3000, time_s=start_s, cycle=start_s * 10)
        recorder.append("waveforms/spans", span)
    for shade in (1, 2):
        pixels = np.full((1, 30, 41), shade, dtype=np.uint8)
        when = one_row(time_s=900 * shade, cycle=9000 * shade)
        recorder.append("images", when | one_row(scale_mm_per_px=0.1) | {"pixels": pixels})
        recorder.append("crack/optical", when | one_row(length_mm=20 + shade, tip_x_px=10 * shade, tip_y_px=15))
    recorder.append("events", one_row(cycle=20_000, kind="fracture", text="It broke"))

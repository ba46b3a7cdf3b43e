"""Made-up snapshots with round numbers."""

from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq_app.panel.snapshot import Heading, History, Photo, Snapshot, Waveform
from daq_app.status import Status

HEADING = Heading("Keyhole, two levels", "Specimen KH-01", True, notch_depth_mm=19.5, start_length_mm=19.5)
RUNNING = Status(
    "running",
    started=True,
    time_s=7500.0,
    cycles=150_000,
    block=151,
    blocks=150,
    block_fraction=0.25,
    crack_length_mm=24.5,
    crack_sigma_mm=0.04,
    initiation_cycle=60_000,
    remaining_cycles={"p05": 36_000.0, "p50": 72_000.0, "p95": 144_000.0},
    fan={
        "length_mm": [24.5, 30.0, 38.0],
        "p05": [150_000, 175_000, 186_000],
        "p50": [150_000, 200_000, 222_000],
        "p95": [150_000, 250_000, 294_000],
    },
    cycles_per_block=1000.0,
    cycles_per_second=20.0,
    devices={"frame": "ok"},
)


class FakeRemote:
    """Notes what it is asked. A test gives the replies."""

    folder = Path("run")

    def __init__(self):
        self.sent, self.replies, self.looking = [], [], {}

    def command(self, name, **arguments):
        self.sent.append((name, arguments) if arguments else name)
        self.replies.append(Future())
        return self.replies[-1]

    def look_back(self, what, index):
        self.looking[what] = index


def trace(end_s=2.0, peak_N=15_000.0):
    time_s = end_s + np.arange(-3999, 1) / 2000
    phase = 2 * np.pi * 20 * time_s
    force_N = peak_N * np.sin(phase)
    return Waveform({"time_s": time_s, "command_N": force_N, "force_N": force_N, "strain": 0.003 * np.sin(phase - 0.2)})


def events(*texts, kind="note"):
    count = len(texts)
    return {
        "cycle": np.arange(count),
        "kind": np.array([kind] * count, dtype=object),
        "text": np.array(texts, dtype=object),
        "wall_time_s": np.full(count, 1.7e9),
    }


def history(**changes):
    cycle = np.linspace(0, 150_000, 800)
    neuber = np.linspace(0.0005, 0.008, 300)
    whole = History(
        crack={"cycle": cycle, "length_mm": 19.5 + 5 * (cycle / 150_000) ** 4},
        forecast={"cycle": cycle, "p05": 111_000 - cycle / 2, "p50": 222_000 - cycle, "p95": 444_000 - 2 * cycle},
        loops={"strain_range_neuber": neuber, "strain_range_esed": 0.8 * neuber, "strain_range_measured": 0.9 * neuber},
        events=events("Load on", "A note"),
        event_count=2,
        photo=Photo(np.random.default_rng(1).integers(0, 255, (241, 321), dtype=np.uint8), 149_000, 0.025),
    )
    return replace(whole, **changes)


def snapshot(**status):
    return Snapshot(HEADING, replace(RUNNING, **status), history(), trace())

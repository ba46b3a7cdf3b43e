"""One life of a runner, in a forked process that may be killed at any moment."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq_app.record import journaling, seals
from daq_app.runner.checkpoint import Past
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from tests.runner.bench import RIG

LOADING = """
block = [
  { kind = "cycles", min = "1 kN", max = "8 kN", count = 30 },
  { kind = "cycles", min = "-2 kN", max = "6 kN", count = 10 },
]
[recording]
waveforms = "all"
"""
RANGE_N = (-2000.0, 8000.0)
STEEPEST_N = 5000 * 2 * np.pi * 20 / 2000
"""In one sample, of a sine over the whole range at 20 Hz."""
RATE_HZ = 2000
WHOLE_RIG = RIG + '[camera]\ndriver = "simulated"\n'


class Witness:
    """What the bench saw, in a mapped file, which a kill does not touch."""

    def __init__(self, path: Path):
        values = np.asarray(np.memmap(path, float, "w+", shape=7))
        self.tally_N, self.sample, self.read_s, self.force_N = values[:4], values[4:5], values[5:6], values[6:]


@dataclass(frozen=True)
class Life:
    speed: float = math.inf
    seconds: float = math.inf
    """After which it is stopped as by hand."""
    fault: str = ""
    sealing: bool = False


def live(run: Path, life: Life, witness: Witness, seed: int) -> None:
    if life.sealing:
        seals.SEAL_BYTES = 1
    if "stalled-disk" in life.fault:
        journaling.STALL_S = 1.0
    past = Past.read(run, reopen=True) if run.exists() else None
    at_s = (past.first_sample / RATE_HZ if past else 0) + 1.5 + seed % 1000 / 1000
    rig = run.with_name("rig.toml")
    rig.write_text(WHOLE_RIG + f'[simulation]\nfaults = [{{ {life.fault}, at = "{at_s} s" }}]' * bool(life.fault))
    test = past.test if past else load_test(run.with_name("test.toml"))
    runner = Runner(test, load_rig(rig), run, speed=life.speed, seed=past.seed if past else seed, past=past)
    bench = runner._devices.simulation
    bench.frame.tally_N, read = witness.tally_N, bench.daq.read

    def witnessed(count):
        block = read(count)
        witness.sample[0] = block.stop
        witness.read_s[0] += count / RATE_HZ
        if witness.read_s[0] > life.seconds:
            runner.stop("the campaign")
        return block

    bench.daq.read = witnessed
    runner.run()
    witness.force_N[0] = bench.force_N

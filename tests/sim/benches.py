"""The reference keyhole specimen on a bench, and ways to load it."""

from dataclasses import replace
from functools import cache

import numpy as np

from sim.bench import Bench
from sim.geometry import Cut, keyhole
from sim.spec import BenchSpec, Material

SAE_0030 = Material(207e3, 303, 496, 77, 708, 0.13, 653, -0.082, 0.28, -0.51, 1.67e-9, 3.3)
WIDTH_MM, NOTCH_MM, PROBE_MM = 64.8, 19.5, 8.0


@cache
def reference_spec():
    shape = keyhole(SAE_0030, Cut(NOTCH_MM, 2.35, 3.65, PROBE_MM), WIDTH_MM, 8.2)
    return BenchSpec(shape, SAE_0030, largest_force_N=17800.0, closure_force_N=500.0, scatter=False)


def started(state=None, **changes):
    bench = Bench(replace(reference_spec(), **changes))
    if state:
        bench.restore(state)
    for device in (bench.frame, bench.daq, bench.gauge, bench.camera):
        device.open()
    bench.daq.start(state["sample"] if state else 0)
    bench.frame.engage()
    return bench


def coarse(**changes):
    """A bench that takes turning points for its command, one sample each: a whole life in moments."""
    return started(**{"lag_s": 0.0, "amplitude_loss": 0.0, **changes})


def play(bench, command_N):
    bench.frame.write(np.asarray(command_N, float))
    return bench.daq.read(len(command_N)).values


def sine(low_N, high_N, cycles, samples=100):
    return low_N + (high_N - low_N) * (1 - np.cos(2 * np.pi * np.arange(cycles * samples) / samples)) / 2


def turns(low_N, high_N, cycles):
    return np.tile([float(high_N), float(low_N)], cycles)


def blocks_until(bench, block_N, extension_mm=np.inf):
    """Whole blocks played until the crack has that extension, or the specimen breaks."""
    for count in range(100_000):
        if bench.broken or bench.true_length_mm >= NOTCH_MM + extension_mm:
            return count
        play(bench, block_N)
    raise AssertionError("the specimen outlived the test")

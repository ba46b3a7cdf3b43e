"""The one simulated specimen behind every emulator, moving in real time."""

import threading
import time
from collections.abc import Callable
from typing import Self

import numpy as np

from sim.machine import Machine
from sim.spec import BenchSpec, Floats

MEMORY_S = 30.0
_TICK_S = 0.005
_MOST_AT_ONCE_S = 0.05

Demand = Callable[[Floats], Floats]
"""What the controller asks for at each of some rising times, each only once. In N, or mm of displacement."""


class LiveBench:
    """Times are seconds since it was built. Hold `lock` to change what a `Demand` depends on."""

    def __init__(self, spec: BenchSpec) -> None:
        self.spec = spec
        self.machine = Machine(spec)
        self.lock = self.machine.lock
        self._demand: Demand | None = None
        self._ring = np.zeros((3, round(MEMORY_S * spec.rate_hz)))
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._tick, name="bench", daemon=True)
        self._play(2)  # compiles the kernel before the clock starts
        self._began = time.monotonic()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def now(self) -> float:
        """Brings the specimen up to the present, and returns it."""
        with self.lock:
            rate_hz = self.spec.rate_hz
            due = int((time.monotonic() - self._began) * rate_hz)
            while (count := min(due - self.machine.sample, round(_MOST_AT_ONCE_S * rate_hz))) > 0:
                self._play(count)
            return (self.machine.sample - 1) / rate_hz

    def follow(self, demand: Demand | None) -> None:
        """From now on. With None the actuator stands still, and the force stays."""
        with self.lock:
            self.now()
            self._demand = demand

    def signals(self, times_s: Floats) -> Floats:
        """Rows of force, displacement and notch strain, as the transducers give them, at times in the recent past."""
        with self.lock:
            at = np.clip(times_s * self.spec.rate_hz, 0, self.machine.sample - 1)
            below = np.minimum(at.astype(np.int64), self.machine.sample - 2)
            before, after = (self._ring.take(index, axis=1, mode="wrap") for index in (below, below + 1))
            return np.asarray(before + (after - before) * (at - below))

    def _play(self, count: int) -> None:
        machine = self.machine
        samples = np.arange(machine.sample, machine.sample + count)
        machine.following = self._demand is not None
        if self._demand is None:
            idle = 0.0 if self.spec.by_displacement else self._ring[0].take(machine.sample - 1, mode="wrap")
            machine.queue(np.full(count, idle))
        else:
            machine.queue(self._demand(samples / self.spec.rate_hz))
        self._ring[:, samples % self._ring.shape[1]] = machine.advance(count)

    def _tick(self) -> None:
        while not self._done.wait(_TICK_S):
            self.now()

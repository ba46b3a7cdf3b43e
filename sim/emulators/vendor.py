"""The vendor's own test software: it loads the live bench, and knows nothing of whoever listens."""

from collections.abc import Iterable, Iterator
from itertools import chain, count, islice
from typing import Literal, Self

import numpy as np

from sim.emulators.live import LiveBench
from sim.spec import Floats

Step = tuple[Floats, Floats, int]
"""End levels in N, the seconds taken to reach each, and how many times they are played."""

_RAMP_S = 1.0  # from and to no load
_TRIP_S = 0.15  # from fracture until the displacement limit trips


class Program:
    """The force demand of a test, as haversine segments from no load and back to it. It begins when first asked."""

    def __init__(
        self,
        block: Iterable[Step],
        first: Iterable[Step] = (),
        *,
        blocks: int | None = None,
        cycles: int | None = None,
    ) -> None:
        steps = tuple(block)
        passes = (_segments(steps) for _ in (count() if blocks is None else range(blocks)))
        segments = chain(_segments(first), chain.from_iterable(passes))
        self._segments = islice(segments, None if cycles is None else 2 * cycles)
        self._inserted: Iterator[tuple[float, float]] = iter(())
        self._due: list[Step] = []
        self._ends_s: float | None = None
        self._from_N = self._to_N = 0.0
        self._seconds = _RAMP_S
        self._resting = True
        self._exhausted = False
        self.paused = False
        """While True it finishes the segment in hand, and waits at no load."""
        self.played = 0
        """Segments begun, without the ramps to no load."""

    @property
    def finished(self) -> bool:
        return self._exhausted and self._resting and self._from_N == 0.0

    def insert(self, steps: Iterable[Step]) -> None:
        """Play these once, from the next valley."""
        self._due += steps

    def __call__(self, times_s: Floats) -> Floats:
        if self._ends_s is None:
            self._ends_s = float(times_s[0])
        force_N = np.empty(len(times_s))
        done = 0
        while True:
            stop = int(np.searchsorted(times_s, self._ends_s))
            left = (self._ends_s - times_s[done:stop]) / self._seconds
            force_N[done:stop] = self._to_N + (self._from_N - self._to_N) * np.sin(np.pi / 2 * left) ** 2
            if stop == len(times_s):
                return force_N
            done = stop
            level_N, self._seconds = self._next()
            self._from_N, self._to_N = self._to_N, level_N
            self._ends_s += self._seconds

    def _next(self) -> tuple[float, float]:
        segment = None
        if not self.paused:
            if self._due and self._to_N < self._from_N:
                self._inserted, self._due = chain(self._inserted, _segments(self._due)), []
            segment = next(self._inserted, None) or next(self._segments, None)
            self._exhausted = segment is None
        was_resting, self._resting = self._resting, segment is None
        if segment is None:
            return 0.0, _RAMP_S
        self.played += 1
        return segment[0], max(segment[1], _RAMP_S) if was_resting else segment[1]


def _segments(steps: Iterable[Step]) -> Iterator[tuple[float, float]]:
    for levels_N, durations_s, repeats in steps:
        segments = list(zip(levels_N.tolist(), durations_s.tolist(), strict=True))
        for _ in range(repeats):
            yield from segments


class VendorSoftware:
    """Plays `first`, then the block until a count is reached, the stop relay opens or the specimen breaks.

    `when` pairs a crack length in mm with steps that are played once when the true crack is that long.
    """

    def __init__(
        self,
        live: LiveBench,
        block: Iterable[Step],
        first: Iterable[Step] = (),
        when: Iterable[tuple[float, Iterable[Step]]] = (),
        *,
        blocks: int | None = None,
        cycles: int | None = None,
    ) -> None:
        self.program = Program(block, first, blocks=blocks, cycles=cycles)
        self.state: Literal["ready", "running", "finished", "stopped", "tripped"] = "ready"
        self._live = live
        self._when = sorted(when, key=lambda pair: pair[0])
        self._last_N = 0.0
        self._stopped: tuple[float, float] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """The operator's Run. Only the first call does anything."""
        with self._live.lock:
            if self.state == "ready":
                scale = self._live.spec.program_mm_per_N or 1.0
                self._live.follow(lambda times_s: scale * self._demand(times_s))
                self.state = "running"

    def stop(self) -> None:
        """The stop relay has opened: ramp to no load, for good. Before `start` it does nothing."""
        with self._live.lock:
            now_s = self._live.now()
            if self.state == "running":
                self.state, self._stopped = "stopped", (now_s, self._last_N)

    def _demand(self, times_s: Floats) -> Floats:
        machine = self._live.machine
        if machine.broken_at is not None and times_s[0] > machine.broken_at / machine.spec.rate_hz + _TRIP_S:
            self.state = "tripped"
            return np.zeros(len(times_s))
        if self._stopped is not None:
            since_s, force_N = self._stopped
            return np.interp(times_s, [since_s, since_s + _RAMP_S], [force_N, 0.0])
        while self._when and machine.length_mm >= self._when[0][0]:
            self.program.insert(self._when.pop(0)[1])
        demand_N = self.program(times_s)
        self._last_N = float(demand_N[-1])
        if self.program.finished:
            self.state = "finished"
        return demand_N

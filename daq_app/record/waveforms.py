"""Which whole waveforms go into the record."""

import math
from collections import deque
from collections.abc import Callable
from typing import Protocol

import numpy as np

from daq_app.arrays import Floats, one_row
from daq_app.record.writer import Recorder
from daq_app.state import Stateful

LAST_CYCLES = 100
_CYCLES_KEPT = 2
_LONGEST_S = 60.0
_PER_DECADE = 10
_CRACK_STEP_MM = 0.1


class Samples(Protocol):
    """The recent past of the fast channels, from sample `start` to one before `stop`."""

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def start(self) -> int: ...
    @property
    def stop(self) -> int: ...
    def span(self, start: int, stop: int) -> Floats: ...


class WaveformKeeper(Stateful):
    """Keeps everything, or a few cycles on a schedule and the last hundred before a hold or the end."""

    _saved = ("_rows", "_next_cycle", "_next_length_mm")

    def __init__(
        self,
        tape: Samples,
        recorder: Recorder,
        rate_hz: float,
        keep_all: bool,
        time_of: Callable[[int], float] | None = None,
    ) -> None:
        """`time_of` gives a sample's time, where samples are not evenly spaced."""
        self._time_of = time_of or (lambda sample: sample / rate_hz)
        self._tape = tape
        self._recorder = recorder
        self._rate_hz = rate_hz
        self._keep_all = keep_all
        self._rows = 0
        self._reason = ""
        self._until_cycle = self._until_sample = 0
        self._next_cycle = 1
        self._next_length_mm = -math.inf
        self._recent: deque[tuple[int, int]] = deque()
        """Start sample and cycle count of each batch since `LAST_CYCLES` ago."""

    def request(self, reason: str, cycle: int) -> None:
        """Keep the next few cycles."""
        self._reason = reason
        self._until_cycle = cycle + _CYCLES_KEPT
        self._until_sample = self._tape.stop + round(_LONGEST_S * self._rate_hz)

    def crack_reached(self, length_mm: float, cycle: int) -> None:
        if length_mm >= self._next_length_mm:
            self._next_length_mm = length_mm + _CRACK_STEP_MM
            self.request("crack increment", cycle)

    def feed(self, start: int, stop: int, cycle_before: int, cycle_after: int) -> None:
        if self._keep_all:
            self._keep(start, stop, cycle_before, "all")
            return
        recent = self._recent
        recent.append((start, cycle_before))
        while len(recent) > 1 and (recent[1][1] < cycle_after - LAST_CYCLES or recent[0][0] < self._tape.start):
            recent.popleft()
        if cycle_after >= self._next_cycle:
            if not self._reason:
                self.request("schedule", cycle_before)
            self._next_cycle = math.ceil(10 ** ((math.floor(_PER_DECADE * math.log10(cycle_after)) + 1) / _PER_DECADE))
        if self._reason:
            self._keep(start, stop, cycle_before, self._reason)
            if cycle_after >= self._until_cycle or stop >= self._until_sample:
                self._reason = ""

    def keep_last_cycles(self, reason: str) -> None:
        """One unbroken span, which may repeat samples of the spans before it."""
        if self._recent:
            start, cycle = self._recent[0]
            self._keep(max(start, self._tape.start), self._tape.stop, cycle, reason)

    def _keep(self, start: int, stop: int, cycle: int, reason: str) -> None:
        samples = self._tape.span(start, stop).astype(np.float32)
        self._recorder.append("waveforms/samples", dict(zip(self._tape.names, samples, strict=True)))
        time_s = self._time_of(start)
        span = one_row(
            start_sample=round(time_s * self._rate_hz),
            row=self._rows,
            count=stop - start,
            time_s=time_s,
            cycle=cycle,
            reason=reason,
        )
        self._recorder.append("waveforms/spans", span)
        self._rows += stop - start

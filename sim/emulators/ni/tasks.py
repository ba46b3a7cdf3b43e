"""The state of DAQmx tasks. Times are the bench's."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sim.spec import Floats

_ON_THE_TICK = 1e-6


class NiError(Exception):
    def __init__(self, code: int, text: str) -> None:
        super().__init__(text)
        self.code = code


@dataclass
class Channel:
    name: str
    request: Any
    """The request that created it, with its range and its gauge's data."""
    settings: dict[int, Any] = field(default_factory=dict)
    """By attribute id."""


@dataclass(eq=False)
class Task:
    kind: str = ""
    channels: list[Channel] = field(default_factory=list)
    rate_hz: float = 0.0
    clock_source: str = ""
    finite: bool = False
    regenerates: bool = True
    buffer: int = 0
    running: bool = False
    error: NiError | None = None
    origin_s: float | None = None
    """The time of the first tick since its clock last began. None while the clock stands."""
    ticks_before: int = 0
    moved: int = 0
    """Samples read, or written."""
    queue_V: Floats = field(default_factory=lambda: np.empty(0))
    """The last samples written."""

    def channel(self, name: str) -> Channel:
        for channel in self.channels:
            if channel.name == name:
                return channel
        raise NiError(-200486, f"Specified channel is not in the task: {name}")

    def ticks(self, now_s: float) -> int:
        if self.origin_s is None:
            return self.ticks_before
        return self.ticks_before + max(math.floor((now_s - self.origin_s) * self.rate_hz + _ON_THE_TICK) + 1, 0)

    def pause(self, now_s: float) -> None:
        self.ticks_before, self.origin_s = self.ticks(now_s), None

    def output_V(self, times_s: Floats, idle_V: float) -> Floats:
        ticks = np.full(len(times_s), self.ticks_before)
        if self.origin_s is not None:
            since = np.floor((times_s - self.origin_s) * self.rate_hz + _ON_THE_TICK).astype(np.int64) + 1
            ticks += np.maximum(since, 0)
        if not self.moved:
            return np.full(len(times_s), idle_V)
        index = ticks - 1 - (self.moved - len(self.queue_V))
        return np.where(ticks > 0, self.queue_V.take(index, mode="clip"), idle_V)

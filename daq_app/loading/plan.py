"""A test's steps as force levels and times: what the command plays, and what a forecast looks ahead to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daq_app.arrays import Floats


@dataclass(frozen=True)
class Stretch:
    """Turning points, played `repeats` times. A `cycles` step is (max, min) repeated; a history is played once."""

    levels_N: Floats
    durations_s: Floats
    """The time taken to reach each level."""
    repeats: int
    label: str
    """Its place in the test file, such as `loading.block[2]`."""

    @property
    def cycles(self) -> float:
        return len(self.levels_N) * self.repeats / 2

    @property
    def seconds(self) -> float:
        return float(self.durations_s.sum()) * self.repeats


@dataclass(frozen=True)
class Trigger:
    """Steps played once, as soon as the crack is this long."""

    crack_length_mm: float
    stretches: tuple[Stretch, ...]


@dataclass(frozen=True)
class Plan:
    first: tuple[Stretch, ...]
    block: tuple[Stretch, ...]
    when: tuple[Trigger, ...]
    """In order of crack length."""

    @cached_property
    def cycles_per_block(self) -> float:
        return sum(stretch.cycles for stretch in self.block)

    @cached_property
    def seconds_per_block(self) -> float:
        return sum(stretch.seconds for stretch in self.block)

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        return self.first + self.block + tuple(stretch for trigger in self.when for stretch in trigger.stretches)

    @cached_property
    def largest_force_N(self) -> float:
        """The largest magnitude anywhere in the test."""
        return max(float(np.abs(stretch.levels_N).max()) for stretch in self.stretches)

    @cached_property
    def force_range_N(self) -> tuple[float, float]:
        levels_N = np.concatenate([stretch.levels_N for stretch in self.stretches])
        return float(levels_N.min()), float(levels_N.max())

    @cached_property
    def block_peak_N(self) -> float:
        return max(float(stretch.levels_N.max()) for stretch in self.block)

    @cached_property
    def smallest_range_N(self) -> float:
        return min(float(np.abs(np.diff(stretch.levels_N)).min()) for stretch in self.stretches)


@dataclass(frozen=True)
class Position:
    """How far a test has come through its plan."""

    cycles: int = 0
    block: int = 0
    """From 1; 0 during the `first` steps."""
    cycles_in_block: float = 0.0
    triggers_played: int = 0

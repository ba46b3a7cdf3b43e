"""A test's steps as force levels and times: what the command plays, and what a forecast looks ahead to."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from daq_app.arrays import Floats
from daq_app.loading.k_control import KLaw
from daq_app.setup.units import format_force

SHEDDING = (
    "Under displacement control the force falls as the crack grows. Predicted and forecast lives take its range as "
    "constant, so they are on the short side, and the crack may stop without breaking the specimen."
)


@dataclass(frozen=True)
class Segment:
    """A ramp, or with no level a hold or a wait."""

    label: str
    level_N: float | None
    duration_s: float
    rate_N_per_s: float | None = None
    straight: bool = True
    wait: str | None = None
    """Words for the operator, who is waited for."""

    def seconds_from(self, level_N: float) -> float:
        if self.rate_N_per_s is None or self.level_N is None:
            return self.duration_s
        return abs(self.level_N - level_N) / self.rate_N_per_s


Path = tuple[Segment, ...]


@dataclass(frozen=True)
class Stretch:
    """Turning points, played `repeats` times. A `cycles` step is (max, min) repeated; a history is played once."""

    levels_N: Floats
    durations_s: Floats
    """The time taken to reach each level."""
    repeats: int
    label: str
    """Its place in the test file, such as `loading.block[2]`."""
    straight: bool = False
    """A triangle wave, not a sine."""
    rate_N_per_s: float | None = None
    paced: bool = False
    """It runs at the frequency of `[loading]`."""
    before: Path = ()
    """Played once, first. It adds no reversal."""
    paths: tuple[Path, ...] = ()
    """For cycles made of ramps and holds: the way to each level."""
    law: KLaw | None = None
    """For forces that follow the crack. `levels_N` are then those at the start."""

    @cached_property
    def span_N(self) -> float:
        return float(np.ptp(self.levels_N))

    @property
    def cycles(self) -> float:
        return len(self.levels_N) * self.repeats / 2

    @property
    def seconds(self) -> float:
        return float(self.durations_s.sum()) * self.repeats + _seconds(self.before)


@dataclass(frozen=True)
class Trigger:
    """Steps played once, as soon as the crack is this long."""

    crack_length_mm: float
    stretches: tuple[Stretch, ...]
    after: Path = ()


@dataclass(frozen=True)
class Plan:
    first: tuple[Stretch, ...]
    block: tuple[Stretch, ...]
    when: tuple[Trigger, ...]
    """In order of crack length."""
    after_first: Path = ()
    after_block: Path = ()
    stiffness_N_per_mm: float | None = None
    """Set under displacement control. Every force here is then nominal: a planned displacement times this."""

    def shown(self, level_N: float) -> str:
        """A level as it is commanded."""
        if self.stiffness_N_per_mm is None:
            return format_force(level_N)
        return f"{level_N / self.stiffness_N_per_mm:.4g} mm"

    @cached_property
    def cycles_per_block(self) -> float:
        return sum(stretch.cycles for stretch in self.block)

    @cached_property
    def seconds_per_block(self) -> float:
        return sum(stretch.seconds for stretch in self.block) + _seconds(self.after_block)

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        return self.first + self.block + tuple(stretch for trigger in self.when for stretch in trigger.stretches)

    @cached_property
    def segments(self) -> Path:
        """Every ramp, hold and wait."""
        paths = [self.after_first, self.after_block, *(trigger.after for trigger in self.when)]
        paths += [path for stretch in self.stretches for path in (stretch.before, *stretch.paths)]
        return tuple(segment for path in paths for segment in path)

    @cached_property
    def follows_crack(self) -> bool:
        return any(stretch.law for stretch in self.stretches)

    @cached_property
    def largest_force_N(self) -> float:
        """The largest magnitude anywhere in the test."""
        return max(map(abs, self.force_range_N))

    @cached_property
    def force_range_N(self) -> tuple[float, float]:
        others_N = [segment.level_N for segment in self.segments if segment.level_N is not None]
        others_N += [force_N for stretch in self.stretches if stretch.law for force_N in stretch.law.range_N]
        levels_N = np.concatenate([others_N, *(stretch.levels_N for stretch in self.stretches)])
        return float(levels_N.min()), float(levels_N.max())

    @cached_property
    def stroke_range_mm(self) -> tuple[float, float]:
        """Under displacement control: from the test's zero, which it includes."""
        assert self.stiffness_N_per_mm is not None
        low_N, high_N = self.force_range_N
        return min(low_N, 0.0) / self.stiffness_N_per_mm, max(high_N, 0.0) / self.stiffness_N_per_mm

    @cached_property
    def block_peak_N(self) -> float:
        return max(float(stretch.levels_N.max()) for stretch in self.block)

    @cached_property
    def smallest_range_N(self) -> float:
        return min(float(np.abs(np.diff(stretch.levels_N)).min()) for stretch in self.stretches)


def _seconds(path: Path) -> float:
    return sum(segment.duration_s for segment in path)


@dataclass(frozen=True)
class Position:
    """How far a test has come through its plan."""

    cycles: int = 0
    block: int = 0
    """From 1; 0 during the `first` steps."""
    cycles_in_block: float = 0.0
    triggers_played: int = 0

    def readouts(self, plan: Plan) -> dict[str, Any]:
        """Fields of `Status`."""
        fraction = self.cycles_in_block / plan.cycles_per_block if self.block else 0.0
        cycles_per_second = plan.cycles_per_block / plan.seconds_per_block
        return {
            "cycles": self.cycles,
            "blocks": max(0, self.block - (fraction < 1)),
            "block": self.block,
            "block_fraction": fraction,
            "cycles_per_block": plan.cycles_per_block,
            "cycles_per_second": cycles_per_second if math.isfinite(cycles_per_second) else 0.0,
        }

"""The loads between each reading of a crack curve and the next: as measured, or as planned."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.notch_life import block_loops
from daq_app.arrays import Floats, Rows
from daq_app.loading.plan import Plan, Stretch
from daq_app.mechanics.growth import Compression, ParisLaw
from daq_app.setup import FatigueTest

LOOP_COLUMNS = ("cycle", "count", "force_max_N", "force_min_N")
EXPONENTS = np.arange(1.0, 10.1, 0.5)
"""The equivalent range depends on the Paris exponent, which is known only after the fit, so it is kept for each."""


@dataclass(frozen=True)
class Loads:
    ranges_N: Floats
    """(Σ n·ΔP^m / Σ n)^(1/m): a row for each interval, a column for each of `EXPONENTS`."""
    peak_N: Floats
    measured: bool

    def range_N(self, exponent: float) -> Floats:
        shares = np.maximum(1 - np.abs(EXPONENTS - exponent) / (EXPONENTS[1] - EXPONENTS[0]), 0.0)
        range_N: Floats = self.ranges_N @ shares
        return range_N

    @property
    def mixed(self) -> bool:
        """Whether loops of different size share an interval, so that the exponent matters."""
        return bool(np.median(self.ranges_N[:, -1] - 1.01 * self.ranges_N[:, 0]) > 0)


def measured_loads(loops: Iterable[Rows], cycle: Floats, compression: Compression) -> Loads | None:
    """From rows of a run's loops, all or a sample. An interval with none takes its neighbours'. None if all do."""
    size = len(cycle) - 1
    sums, counts, peak_N = np.zeros((len(EXPONENTS), size)), np.zeros(size), np.zeros(size)
    for rows in loops:
        interval = np.searchsorted(cycle, rows["cycle"]) - 1
        used = (interval >= 0) & (interval < size) & np.isfinite(rows["force_max_N"] - rows["force_min_N"])
        interval, count, max_N = interval[used], rows["count"][used], rows["force_max_N"][used]
        range_N = ParisLaw(1.0, 1.0, compression).drive(max_N, rows["force_min_N"][used])
        counts += np.bincount(interval, count, size)
        np.maximum.at(peak_N, interval, max_N)
        drive, half_power = count * range_N, np.sqrt(range_N)
        for of_exponent in sums:
            of_exponent += np.bincount(interval, drive, size)
            drive *= half_power
    known = np.flatnonzero(counts)
    if not len(known):
        return None
    columns = [*(sums[:, known] / counts[known]) ** (1 / EXPONENTS[:, None]), peak_N[known]]
    filled = np.column_stack([np.interp(np.arange(size), known, column) for column in columns])
    return Loads(filled[:, :-1], filled[:, -1], measured=True)


def planned_loads(test: FatigueTest, plan: Plan, cycle: Floats, length_mm: Floats) -> Loads:
    """Cycle 0 is the start of the plan, and the steps of a `when` come where the curve reaches its length."""
    reached_mm = np.maximum.accumulate(length_mm)
    once = [(0.0, plan.first)] if plan.first else []
    once += [
        (float(np.interp(trigger.crack_length_mm, reached_mm, cycle, left=0.0)), trigger.stretches)
        for trigger in plan.when
        if trigger.stretches and trigger.crack_length_mm <= reached_mm[-1]
    ]
    in_blocks, drive, peak_N = cycle, np.zeros((len(cycle) - 1, len(EXPONENTS))), np.zeros(len(cycle) - 1)
    for start, stretches in once:
        played = np.clip(cycle - start, 0.0, sum(stretch.cycles for stretch in stretches))
        in_blocks = in_blocks - played
        drive += _drive(test, stretches, played)
        peak_N = np.maximum(peak_N, _peaks_N(stretches, played))
    drive += _drive(test, plan.block, in_blocks)
    peak_N = np.maximum(peak_N, _peaks_N(plan.block, in_blocks))
    return Loads((drive / np.diff(cycle)[:, None]) ** (1 / EXPONENTS), peak_N, measured=False)


def _drive(test: FatigueTest, stretches: tuple[Stretch, ...], cycle: Floats) -> Floats:
    """Σ ΔP^m in each interval, for steps played over and over. A step spreads its own evenly over its cycles."""
    loops = block_loops(test, Plan((), stretches, ()))
    range_N = ParisLaw(1.0, 1.0, test.models.compression).drive(loops.force_max_N, loops.force_min_N)
    ends = np.cumsum([stretch.cycles for stretch in stretches])
    step = np.minimum(np.searchsorted(ends, loops.cycle), len(ends) - 1)
    of_steps = np.column_stack([np.bincount(step, loops.count * range_N**each, len(ends)) for each in EXPONENTS])
    drive: Floats = _passes(stretches, cycle) @ of_steps
    return drive


def _peaks_N(stretches: tuple[Stretch, ...], cycle: Floats) -> Floats:
    peaks_N = np.array([stretch.levels_N.max() for stretch in stretches])
    peak_N: Floats = ((_passes(stretches, cycle) > 1e-9) * peaks_N).max(axis=1)
    return peak_N


def _passes(stretches: tuple[Stretch, ...], cycle: Floats) -> Floats:
    """How many times each step (column) is played in each interval (row)."""
    cycles = np.array([stretch.cycles for stretch in stretches])
    blocks, within = np.divmod(cycle[:, None], cycles.sum())
    played = blocks + np.clip((within - (np.cumsum(cycles) - cycles)) / cycles, 0.0, 1.0)
    passes: Floats = np.maximum(np.diff(played, axis=0), 0.0)
    return passes

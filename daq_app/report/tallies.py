"""What every loop of a run adds up to, in memory that does not grow with their number."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.arrays import Floats, Ints, Rows
from daq_app.record.reader import Run
from daq_app.report.stream import Progress, chunks, within
from daq_app.setup.fatigue_test import NEUBER_AGREEMENT_LIMIT

_FORCES = ("force_max_N", "force_min_N")
_RANGE_CLASSES, _MEAN_CLASSES = 20, 11
_PERIODS = 300
_FEWEST_BLOCKS = 8
_STRAIN_RESOLUTION = 0.01
"""Loops whose strain ranges both agree within this share are one point of a plot."""
_LEAST_STRAIN = 1e-6


@dataclass(frozen=True)
class Classes:
    """Of equal width, each centred on a multiple of it, so that their names are round."""

    width: float
    first: int
    count: int

    @classmethod
    def covering(cls, low: float, high: float, most: int, least_width: float) -> "Classes":
        width = round_up(max((high - low) / (most - 1), least_width))
        first, last = (math.floor(value / width + 0.5) for value in (low, high))
        return cls(width, first, last - first + 1)

    @property
    def centres(self) -> Floats:
        return self.width * np.arange(self.first, self.first + self.count, dtype=float)

    def of(self, values: Floats) -> Ints:
        return np.floor(values / self.width + 0.5).astype(np.int64) - self.first


@dataclass(frozen=True)
class Rainflow:
    ranges_N: Classes
    means_N: Classes
    cycles: Floats
    """A row for each range, and a column for each mean."""
    lowest_N: float
    highest_N: float


class Strains:
    """The notch strain ranges of the loops that are fed."""

    def __init__(self, cycles: int, cycles_per_block: float) -> None:
        """`largest` covers the first `cycles`, in whole blocks if they are many."""
        self._end, self._period = cycles, max(cycles / _PERIODS, 1.0)
        if cycles >= _FEWEST_BLOCKS * cycles_per_block:
            self._period = cycles_per_block * math.ceil(self._period / cycles_per_block)
        self.cycle = self._period * (np.arange(_PERIODS) + 0.5)
        self.largest = {name: np.full(_PERIODS, np.nan) for name in ("measured", "neuber")}
        """In the period around each `cycle`."""
        self.pairs = np.empty((0, 2))
        """Neuber's and the gauge's, for loops that differ."""
        self.cycles, self.measured_sum, self.neuber_sum = np.zeros((3, 2))
        """Of loops that have both: those up to `NEUBER_AGREEMENT_LIMIT`, and those above it."""

    def feed(self, loops: Rows) -> None:
        early = loops["cycle"] <= self._end
        period = np.clip((loops["cycle"][early] - 1) / self._period, 0, _PERIODS - 1).astype(np.int64)
        for name, largest in self.largest.items():
            np.fmax.at(largest, period, loops[f"strain_range_{name}"][early])
        measured, neuber = loops["strain_range_measured"], loops["strain_range_neuber"]
        both = np.isfinite(measured + neuber + loops["count"])
        measured, neuber, count = measured[both], neuber[both], loops["count"][both]
        above = (neuber > NEUBER_AGREEMENT_LIMIT).astype(np.int64)
        for total, each in ((self.cycles, 1.0), (self.measured_sum, measured), (self.neuber_sum, neuber)):
            total += np.bincount(above, count * each, 2)
        pairs = np.vstack([self.pairs, np.column_stack([neuber, measured])])
        cells = (np.log(np.maximum(pairs / _LEAST_STRAIN, 1.0)) / _STRAIN_RESOLUTION).astype(np.int64)
        self.pairs = pairs[np.unique(cells[:, 0] << 32 | cells[:, 1], return_index=True)[1]]


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value)


def tally_loops(run: Run, cycles_per_block: float, progress: Progress) -> tuple[Rainflow | None, Strains]:
    rainflow = _empty_matrix(run, within(progress, 0, 0.2))
    strains = Strains(run.status.initiation_cycle or run.status.cycles, cycles_per_block)
    columns = ("cycle", "count", *_FORCES, "strain_range_measured", "strain_range_neuber")
    for loops in chunks(run, "loops", columns, within(progress, 0.2, 1), "counting the loops"):
        strains.feed(loops)
        if rainflow is not None:
            known = np.isfinite(loops["force_max_N"] - loops["force_min_N"] + loops["count"])
            max_N, min_N, count = (loops[name][known] for name in (*_FORCES, "count"))
            cell = rainflow.ranges_N.of(max_N - min_N) * rainflow.means_N.count
            cell += rainflow.means_N.of((max_N + min_N) / 2)
            rainflow.cycles[:] += np.bincount(cell, count, rainflow.cycles.size).reshape(rainflow.cycles.shape)
    return rainflow, strains


def _empty_matrix(run: Run, progress: Progress) -> Rainflow | None:
    lows, highs = np.full(4, np.nan), np.full(4, np.nan)
    for loops in chunks(run, "loops", _FORCES, progress, "finding the largest loads"):
        max_N, min_N = loops["force_max_N"], loops["force_min_N"]
        values = np.array([max_N - min_N, (max_N + min_N) / 2, min_N, max_N])
        values[np.isinf(values)] = np.nan
        lows, highs = np.fmin(lows, np.fmin.reduce(values, axis=1)), np.fmax(highs, np.fmax.reduce(values, axis=1))
    if not highs[0] > 0:
        return None
    least_N = highs[0] / 50
    ranges_N = Classes.covering(lows[0], highs[0], _RANGE_CLASSES, least_N)
    means_N = Classes.covering(lows[1], highs[1], _MEAN_CLASSES, least_N)
    return Rainflow(ranges_N, means_N, np.zeros((ranges_N.count, means_N.count)), float(lows[2]), float(highs[3]))

"""Crack length against cycles, from a run or a table, checked and fit to differentiate."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq_app.analysis.correction import corrected_curve
from daq_app.analysis.curve_table import LengthIs, table_readings
from daq_app.arrays import Floats, Rows
from daq_app.errors import InputError
from daq_app.formats import ReadOptions
from daq_app.record.reader import Run, open_run
from daq_app.setup import FatigueTest, thaw

_MOST_RUN_READINGS = 200_000
_MOST_TABLE_READINGS = 2000
_DENSE_READINGS = 50
_DENSE_STALLS = 0.15
"""A long table is thinned if this share of its steps show no growth: they are then smaller than its noise."""
_STEP_MM = 0.25
"""ASTM E647 asks for increments of this, or of ten times the precision if that is more."""
_SHORT_STEP_MM = 0.1
"""For a crack that has grown by less than `_SHORT_GROWTH_MM`."""
_SHORT_GROWTH_MM = 5.0
_SETBACK_MM = (0.25, 1.0)
"""The least and the most by which a reading may fall behind an earlier one and still count as noise."""
_MOST_STRAYS = 0.05


@dataclass(frozen=True)
class Curve:
    """At least one point. `cycle` rises strictly; `length_mm` is `a`, and may step back within its noise."""

    cycle: Floats
    length_mm: Floats
    notes: tuple[str, ...] = ()
    """What the user must be told. Each names the source."""
    source: str = "The curve"
    run: Run | None = None


def read_curve(
    path: Path, test: FatigueTest, options: ReadOptions | None = None, length_is: LengthIs | None = None
) -> Curve:
    """From a run in any state, its `run.h5`, or a table. Raises InputError."""
    if path.is_dir() or path.suffix.lower() == ".h5":
        curve = _run_curve(open_run(path), test, str(path))
    else:
        curve = _table_curve(*table_readings(path, test, options, length_is), str(path))
    return replace(curve, notes=tuple(f"{path}: {note}" for note in curve.notes))


def curve_of_readings(readings: Rows, source: str) -> Curve:
    """A run's dense `cycle` and `length_mm`, thinned to even increments of length."""
    known = np.isfinite(readings["cycle"] + readings["length_mm"])
    if not known.any():
        raise InputError(f"{source}: holds no crack length yet.")
    cycle, length_mm = _by_cycle(readings["cycle"][known], readings["length_mm"][known])
    notes = []
    if (setback_mm := float((np.maximum.accumulate(length_mm) - length_mm).max())) > _noise_limit_mm(length_mm):
        notes.append(f"the length steps back by {setback_mm:.2f} mm, as after a recalibration. Rates there are unsure.")
    curve = _thinned(cycle, length_mm)
    return replace(curve, notes=(*notes, *curve.notes), source=source)


def _run_curve(run: Run, test: FatigueTest, source: str) -> Curve:
    corrected = corrected_curve(run)
    curve = curve_of_readings(corrected or run.sample("crack/best", _MOST_RUN_READINGS, ("cycle", "length_mm")), source)
    if corrected:
        curve = replace(curve, notes=("its lengths are corrected from the fracture surface.", *curve.notes))
    own = thaw(run.setup).specimen
    if own.model_dump(exclude={"id"}) != test.specimen.model_dump(exclude={"id"}):
        if curve.length_mm.max() >= (test.specimen.widest_crack_mm or np.inf):
            raise InputError(f"{source}: its crack is longer than the specimen of {test.source} is wide.")
        note = f"its specimen ({own.geometry}, {own.size}) differs from that of {test.source}, which is the one used."
        curve = replace(curve, notes=(*curve.notes, note))
    if run.simulated:
        curve = replace(curve, notes=("this run is simulated.", *curve.notes))
    return replace(curve, run=run)


def _table_curve(cycle: Floats, length_mm: Floats, notes: list[str], source: str) -> Curve:
    restarts = np.flatnonzero(np.diff(cycle) < 0)
    order = np.argsort(cycle, kind="stable")
    limit_mm = _noise_limit_mm(length_mm[order])
    if len(restarts):
        if (np.diff(length_mm[order]) < -limit_mm).any():
            raise InputError(
                f"{source}: the cycle count goes back from {cycle[restarts[0]]:,.10g} to "
                f"{cycle[restarts[0] + 1]:,.10g}. Give one specimen, with cycles counted from the start of its test."
            )
        notes.append("the rows are not in order of cycles, and were sorted.")
    cycle, length_mm = _without_strays(cycle[order], length_mm[order], limit_mm, notes, source)
    if repeats := int((np.diff(cycle) == 0).sum()):
        notes.append(f"rows that repeat a cycle count: {repeats}. The lengths at one count were averaged.")
    cycle, length_mm = _by_cycle(cycle, length_mm)
    steps_mm = np.diff(length_mm)
    if len(cycle) > _MOST_TABLE_READINGS or (len(cycle) > _DENSE_READINGS and (steps_mm <= 0).mean() > _DENSE_STALLS):
        curve = _thinned(cycle, length_mm)
        return replace(curve, notes=(*notes, *curve.notes), source=source)
    if backward := int((steps_mm < 0).sum()):
        notes.append(f"backward steps in length: {backward}, of up to {-steps_mm.min():.2g} mm. Kept, as noise.")
    return Curve(cycle, length_mm, tuple(notes), source)


def _without_strays(
    cycle: Floats, length_mm: Floats, limit_mm: float, notes: list[str], source: str
) -> tuple[Floats, Floats]:
    """A few single readings out of line are left out. Any other fall in length is refused."""
    allowed = max(int(_MOST_STRAYS * len(cycle)), 1)
    strays: list[str] = []
    while len(falls := np.flatnonzero(np.maximum.accumulate(length_mm) - length_mm > limit_mm)):
        low = int(falls[0])
        high = int(length_mm[:low].argmax())
        # The last reading is never a stray, since nothing after it says which of the two is wrong.
        suspects = [
            at
            for at in (high, low)
            if 0 < at < len(cycle) - 1 and length_mm[at + 1] >= length_mm[at - 1] - limit_mm and high == low - 1
        ]
        if not suspects or len(strays) == allowed or low == len(cycle) - 1:
            raise InputError(
                f"{source}: the length falls from {length_mm[high]:.5g} mm at cycle {cycle[high]:,.10g} to "
                f"{length_mm[low]:.5g} mm at cycle {cycle[low]:,.10g}. A crack does not shorten: correct or remove "
                "the wrong rows."
            )
        stray = max(suspects, key=lambda at: abs(2 * length_mm[at] - length_mm[at - 1] - length_mm[at + 1]))
        strays.append(f"{length_mm[stray]:.5g} mm at cycle {cycle[stray]:,.10g}")
        cycle, length_mm = np.delete(cycle, stray), np.delete(length_mm, stray)
    if strays:
        notes.append(f"left out as out of line: {'; '.join(strays[:5])}{' and more' if len(strays) > 5 else ''}.")
    return cycle, length_mm


def _by_cycle(cycle: Floats, length_mm: Floats) -> tuple[Floats, Floats]:
    cycles, group = np.unique(cycle, return_inverse=True)
    return cycles, np.bincount(group, length_mm) / np.bincount(group)


def reading_noise_mm(length_mm: Floats) -> float:
    """A standard deviation, from the median second difference, which steady growth and outliers do not enter."""
    return float(np.median(np.abs(np.diff(length_mm, 2)))) / (0.6745 * 6**0.5) if len(length_mm) > 2 else 0.0


def _noise_limit_mm(length_mm: Floats) -> float:
    noise_mm = reading_noise_mm(length_mm) if len(length_mm) > _DENSE_READINGS else 0.0
    return float(np.clip(10 * noise_mm, *_SETBACK_MM))


def _thinned(cycle: Floats, length_mm: Floats) -> Curve:
    """One point for each increment, and the last reading.

    Readings are averaged only as far as it takes to make them rise, so the steps that a block leaves stay sharp.
    """
    from scipy.optimize import isotonic_regression

    rising = isotonic_regression(length_mm)
    starts = rising.blocks[:-1]
    pooled_cycle, pooled_mm = np.add.reduceat(cycle, starts) / rising.weights, rising.x[starts]
    least_mm = _STEP_MM if pooled_mm[-1] - pooled_mm[0] >= _SHORT_GROWTH_MM else _SHORT_STEP_MM
    step_mm = max(least_mm, 10 * reading_noise_mm(length_mm))
    kept = [0]
    while (ahead := int(np.searchsorted(pooled_mm, pooled_mm[kept[-1]] + step_mm))) < len(pooled_mm):
        kept.append(ahead)
    if len(kept) > 1 and pooled_mm[-1] - pooled_mm[kept[-1]] < step_mm / 2:
        kept.pop()
    points = np.column_stack([pooled_cycle[kept], pooled_mm[kept]])
    points[0, 0] = cycle[0] if len(kept) == 1 else points[0, 0]
    points = np.vstack([points[points[:, 0] < cycle[-1]], [cycle[-1], pooled_mm[-1]]])
    note = f"{len(cycle):,} readings were thinned to {len(points)}, about {step_mm:.2g} mm apart."
    return Curve(points[:, 0], points[:, 1], (note,) if len(points) < len(cycle) else ())

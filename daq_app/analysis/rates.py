"""A crack curve reduced to da/dN against ΔK, with the points that are valid and the Paris law through them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq_app.analysis.curve import Curve, curve_of_readings
from daq_app.analysis.curve_loads import EXPONENTS, LOOP_COLUMNS, Loads, measured_loads, planned_loads
from daq_app.arrays import Bools, Floats, Rows, join_rows
from daq_app.errors import InputError
from daq_app.loading.plan import Plan
from daq_app.mechanics import rates
from daq_app.mechanics.geometry import Geometry
from daq_app.mechanics.rates import FEWEST_TO_FIT, READINGS, Method, ParisFit
from daq_app.record.reader import Run
from daq_app.setup import FatigueTest
from daq_app.setup.messages import problem

_USUAL_EXPONENT = 3.0
_LEAST_SPAN = 1.05
"""The ratio of largest to smallest ΔK below which a slope means nothing."""
_SURE_MARGIN = 0.25
"""An exponent whose limits lie within this share of it counts as known."""
_ROUNDS = 5
_CHUNK_ROWS = 1 << 19
_LIVE_READINGS = 2000
_LIVE_LOOPS = 30_000


@dataclass(frozen=True)
class Reduction:
    """The arrays hold one value for each rate. ΔK is in MPa√m, and a rate in mm a cycle."""

    cycle: Floats
    length_mm: Floats
    delta_k: Floats
    rate_mm: Floats
    valid: Bools
    """The crack grew, the solution for K holds, and so does the size rule if `size_checked`."""
    fitted: Bools
    paris: ParisFit | None
    method: Method
    size_checked: bool
    measured_loads: bool
    equivalent_exponent: float | None
    """The m with which ΔK is the equivalent of loops of several sizes. None at constant amplitude."""
    notes: tuple[str, ...] = ()


def reduce_curve(
    test: FatigueTest,
    plan: Plan,
    curve: Curve,
    method: Method = "polynomial",
    fit_range: tuple[float, float] = (0.0, math.inf),
    loops: Iterable[Rows] | None = None,
) -> Reduction:
    """`fit_range` is the ΔK of the points to fit. The loads are `loops`, else those of the curve's run, else the plan.

    Raises InputError if the specimen has no solution for K, or the curve gives no rate.
    """
    geometry = test.specimen.crack_geometry(test.material.poisson_ratio)
    if geometry is None:
        cause = 'has no solution for K, so there is no ΔK. A "notched" specimen takes a k_table'
        raise InputError(problem(test.source, "specimen", cause))
    cycle, length_mm = _cracked_part(test, curve, method)
    if loops is None:
        loops = () if curve.run is None else _all_loops(curve.run)
    if (loads := measured_loads(loops, cycle, test.models.compression)) is None:
        curve, cycle, length_mm, loads = _as_planned(test, plan, curve, method)
    if not (loads.range_N(_USUAL_EXPONENT) > 0).any():
        raise InputError(problem(test.source, "loading", "never opens the crack, so ΔK is zero"))

    def reduced(exponent: float) -> Reduction:
        exponent = float(np.clip(exponent, EXPONENTS[0], EXPONENTS[-1]))
        return _with_fit(_points(test, geometry, cycle, length_mm, loads, exponent, method), fit_range)

    reduction = reduced(test.material.paris.exponent if test.material.paris else _USUAL_EXPONENT)
    for _ in range(_ROUNDS):
        if reduction.paris is not None and _is_sure(reduction.paris):
            reduction = reduced(reduction.paris.exponent)
    return replace(reduction, notes=(*curve.notes, *_notes(reduction)))


def live_rates(run: Run, test: FatigueTest, plan: Plan) -> Reduction | None:
    """For a plot, from a bounded number of rows however long the run is. None until there is a rate.

    A sample of the loops misses a block's rare large ones, so a long test of several levels uses the planned loads.
    """
    readings = _sample(run, "crack/best", _LIVE_READINGS, ("cycle", "length_mm"))
    one_level = len(plan.block) == 1 and len(plan.block[0].levels_N) == 2
    sampled = one_level or run.length("loops") <= 2 * _LIVE_LOOPS
    try:
        curve = curve_of_readings(readings, "The run")
        loops = [_sample(run, "loops", _LIVE_LOOPS, LOOP_COLUMNS)] if sampled else []
        return reduce_curve(test, plan, curve, loops=loops)
    except InputError:
        return None


def _sample(run: Run, table: str, most: int, columns: tuple[str, ...]) -> Rows:
    """Rows spread over the table, then all of the last ones, since a crack does most of its growing at the end."""
    if run.length(table) <= 2 * most:
        return run.read(table, columns=columns)
    spread, last = run.sample(table, most, columns), run.read(table, -most, columns=columns)
    earlier = spread["cycle"] < last["cycle"][0]
    return join_rows([{name: values[earlier] for name, values in spread.items()}, last])


def _all_loops(run: Run) -> Iterator[Rows]:
    for start in range(0, run.length("loops"), _CHUNK_ROWS):
        yield run.read("loops", start, start + _CHUNK_ROWS, LOOP_COLUMNS)


def _as_planned(test: FatigueTest, plan: Plan, curve: Curve, method: Method) -> tuple[Curve, Floats, Floats, Loads]:
    """The readings whose forces the test file gives, with those forces. It gives none that follow the crack."""
    precracks = {at: step.law.end_mm for at, step in enumerate(plan.first) if step.law and step.law.ends_step}
    plan = replace(plan, first=plan.first[max(precracks, default=-1) + 1 :])
    if plan.stiffness_N_per_mm or plan.follows_crack:
        key, control = ("loading.control", "displacement") if plan.stiffness_N_per_mm else ("loading", "K")
        cause = f"under {control} control, ΔK needs the measured forces. Give the run itself"
        raise InputError(problem(test.source, key, cause))
    precrack_mm = max(precracks.values(), default=0.0)
    cycle, length_mm = _cracked_part(test, curve, method, precrack_mm)
    begun = 0.0
    if curve.length_mm[0] < precrack_mm:
        begun = float(np.interp(precrack_mm, np.maximum.accumulate(curve.length_mm), curve.cycle))
        note = f"{curve.source}: the precrack's forces are not known, so lengths under {precrack_mm:g} mm give no rate."
        curve = replace(curve, notes=(*curve.notes, note))
    return curve, cycle, length_mm, planned_loads(test, plan, cycle - begun, length_mm)


def _cracked_part(test: FatigueTest, curve: Curve, method: Method, precrack_mm: float = 0.0) -> tuple[Floats, Floats]:
    """The cycles that a notch takes to crack are not growth."""
    specimen = test.specimen
    start_mm = 0.0 if specimen.precracked else specimen.notch_depth_mm + test.models.initiation_extension_mm
    what, start_mm = ("the precrack", precrack_mm) if precrack_mm > start_mm else ("initiation", start_mm)
    cracked = np.maximum.accumulate(curve.length_mm) >= start_mm
    count = int(cracked.sum())
    if count < READINGS[method]:
        past = "" if cracked.all() else f" past {what} at {start_mm:g} mm"
        hint = " --method secant needs only 2." if count >= READINGS["secant"] else ""
        raise InputError(
            f"{curve.source}: too few points for a rate: it has {count}{past}, and the {method} method needs "
            f"{READINGS[method]}.{hint}"
        )
    return curve.cycle[cracked], curve.length_mm[cracked]


def _points(
    test: FatigueTest,
    geometry: Geometry,
    cycle: Floats,
    length_mm: Floats,
    loads: Loads,
    exponent: float,
    method: Method,
) -> Reduction:
    """Length is differentiated against Σ ΔP^m, in which it is smooth however the load changes between readings.

    At constant amplitude that sum is the cycle count, and this is the standard's method exactly.
    `fitted` marks, as yet, every point that could be.
    """

    def windows(of_intervals: Floats) -> Floats:
        return sliding_window_view(of_intervals, READINGS[method] - 1)

    range_N, cycles = loads.range_N(exponent), np.diff(cycle)
    drive = cycles * (range_N / range_N.max()) ** exponent
    clock = np.cumsum(np.append(0.0, drive + 1e-13 * drive.sum()))  # it must rise, also where the crack stays shut
    at_mm, slope_mm = rates.slopes(clock, length_mm, method)
    mean_drive = windows(drive).sum(axis=1) / windows(cycles).sum(axis=1)
    at_mm = np.clip(at_mm, length_mm.min(), length_mm.max())
    k_per_force = geometry.k_per_force(at_mm)
    delta_k, rate_mm = k_per_force * range_N.max() * mean_drive ** (1 / exponent), slope_mm * mean_drive
    shortest_mm, longest_mm = geometry.valid_mm
    valid = (rate_mm > 0) & (delta_k > 0) & (at_mm >= shortest_mm) & (at_mm <= longest_mm)
    large_enough = _large_enough(test, at_mm, k_per_force, windows(loads.peak_N).max(axis=1))
    return Reduction(
        cycle=rates.middles(cycle, method),
        length_mm=at_mm,
        delta_k=delta_k,
        rate_mm=rate_mm,
        valid=valid if large_enough is None else valid & large_enough,
        fitted=valid,
        paris=None,
        method=method,
        size_checked=large_enough is not None,
        measured_loads=loads.measured,
        equivalent_exponent=exponent if loads.mixed else None,
    )


def _large_enough(test: FatigueTest, length_mm: Floats, k_per_force: Floats, peak_N: Floats) -> Bools | None:
    """None where the yield strength or the ligament is not known."""
    specimen, yield_MPa = test.specimen, test.material.yield_strength_MPa
    if yield_MPa is None or specimen.geometry == "notched" or specimen.widest_crack_mm is None:
        return None
    ligament_mm = specimen.widest_crack_mm - length_mm
    if specimen.geometry == "middle-tension":
        return 2 * ligament_mm >= rates.least_panel_ligament_mm(peak_N, specimen.thickness_mm, yield_MPa)
    return ligament_mm >= rates.least_ligament_mm(k_per_force * peak_N, yield_MPa)


def _with_fit(points: Reduction, fit_range: tuple[float, float]) -> Reduction:
    """Through the valid points in the range or, if they are too few, also those that fail only the size rule."""
    in_range = points.fitted & (points.delta_k >= fit_range[0]) & (points.delta_k <= fit_range[1])
    for chosen in (in_range & points.valid, in_range):
        delta_k = points.delta_k[chosen]
        if len(delta_k) >= FEWEST_TO_FIT and delta_k.max() >= _LEAST_SPAN * delta_k.min():
            return replace(points, fitted=chosen, paris=rates.fit_paris(delta_k, points.rate_mm[chosen], points.method))
    return replace(points, fitted=np.zeros_like(in_range))


def _is_sure(paris: ParisFit) -> bool:
    return paris.exponent_margin < _SURE_MARGIN * paris.exponent


def _notes(reduction: Reduction) -> Iterator[str]:
    count, paris = len(reduction.cycle), reduction.paris
    if not reduction.size_checked:
        yield (
            "The size rule was not checked: it needs material.yield_strength and a specimen with a width. "
            '"Valid" says only that the crack grew and that the solution for K holds.'
        )
    if resting := int((reduction.rate_mm <= 0).sum()):
        yield f"{resting} of the {count} rates are zero or negative. They are marked not valid, and are not fitted."
    if paris is None:
        yield (
            f"There is no Paris fit: it needs {FEWEST_TO_FIT} rates or more, whose ΔK differs by {_LEAST_SPAN - 1:.0%}."
            f" The curve has {count}, at ΔK {reduction.delta_k.min():.4g} to {reduction.delta_k.max():.4g} MPa√m."
        )
        return
    if (reduction.fitted & ~reduction.valid).any():
        yield "Too few points meet the size rule, so the fit includes those that do not. It is not valid by ASTM E647."
    if not _is_sure(paris):
        low, high = paris.exponent_limits
        yield f"The exponent is poorly known ({low:.2f} to {high:.2f}). Do not use this law outside the ΔK fitted."

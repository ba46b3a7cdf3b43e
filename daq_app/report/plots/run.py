"""One run's figures: its block, its crack and its notch strain."""

import numpy as np
from matplotlib.figure import Figure

from daq_app.analysis.prediction import Prediction
from daq_app.arrays import Rows
from daq_app.loading.plan import Plan
from daq_app.report.findings import Findings
from daq_app.report.plots.prediction import predicted_curve
from daq_app.report.plots.style import GREY, INK, PAGE_WIDTH_IN, cycles_axis, new_figure
from daq_app.report.tallies import Strains
from daq_app.setup import FatigueTest
from daq_app.setup.fatigue_test import NEUBER_AGREEMENT_LIMIT

_BLOCK_COLUMNS = 600
_SOURCE_STYLES = {
    "optical": ("Microscope", "s", "C2"),
    "manual": ("Manual or imported", "D", "C3"),
    "fracture_surface": ("Fracture surface", "*", "C1"),
}
_MOST_VECTOR_POINTS = 1500


def block_figure(plan: Plan) -> Figure:
    """The envelope of the force, which no peak escapes however many cycles share a column."""
    figure = new_figure(PAGE_WIDTH_IN, 2.0)
    axes = figure.subplots()
    count = int(min(_BLOCK_COLUMNS, max(plan.cycles_per_block, 1)))
    low_N, high_N = np.full(count, np.nan), np.full(count, np.nan)
    start, per_cycle = 0.0, count / plan.cycles_per_block
    for stretch in plan.block:
        first = min(int(start * per_cycle + 1e-9), count - 1)
        stop = max(int(np.ceil((start + stretch.cycles) * per_cycle - 1e-9)), first + 1)
        levels_N, columns = stretch.levels_N, slice(first, stop)
        width = len(low_N[columns])
        alone = stretch.repeats == 1 and len(levels_N) >= 2 * width
        cuts = 2 * (np.arange(width) * (len(levels_N) // 2) // width) if alone else [0]
        low_N[columns] = np.fmin(low_N[columns], np.minimum.reduceat(levels_N, cuts))
        high_N[columns] = np.fmax(high_N[columns], np.maximum.reduceat(levels_N, cuts))
        start += stretch.cycles
    edges = np.linspace(0, plan.cycles_per_block, count + 1)
    axes.stairs(high_N / 1000, edges, baseline=low_N / 1000, fill=True, color="C0", alpha=0.55)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.set(ylabel="Nominal force (kN)" if plan.stiffness_N_per_mm else "Force (kN)", xlim=(0, plan.cycles_per_block))
    axes.margins(y=0.08)
    cycles_axis(axes, "Cycles into the block")
    return figure


def crack_figure(found: Findings, seen: dict[str, Rows]) -> Figure:
    """`seen` holds the single readings, by their table under `/crack`."""
    figure = new_figure(PAGE_WIDTH_IN, 4.0)
    axes, crack = figure.subplots(), found.crack
    cycle, length_mm, margin_mm = crack["cycle"], crack["length_mm"], 2 * crack["sigma_mm"]
    axes.fill_between(cycle, length_mm - margin_mm, length_mm + margin_mm, color="C0", alpha=0.2, linewidth=0)
    axes.plot(cycle, length_mm, color="C0", linewidth=1.5, label="Best estimate ± 2σ")
    if found.corrected:
        corrected = found.corrected["cycle"], found.corrected["length_mm"]
        axes.plot(*corrected, color="C1", linewidth=1.5, label="Corrected from the fracture surface")
    for source, rows in seen.items():
        name, marker, colour = _SOURCE_STYLES[source]
        used = rows.get("used", np.ones(len(rows["cycle"]))) > 0
        for chosen, label, edge in ((used, name, colour), (~used, f"{name}, set aside", GREY)):
            if chosen.any():
                points = rows["cycle"][chosen], rows["length_mm"][chosen]
                size = 9 if marker == "*" else 4
                axes.plot(*points, marker, color=edge, markerfacecolor="none", markersize=size, label=label)
    if started := found.run.status.initiation_cycle:
        axes.axvline(started, color=GREY, linestyle=":", linewidth=1.2, label=f"Initiation: cycle {started:,}")
    last = max(found.run.status.cycles, cycle.max(), 1)
    right, prediction = 1.03 * last, found.prediction
    if not isinstance(prediction, str) and _has_whole_curve(found.test, prediction):
        predicted_cycle, predicted_mm = predicted_curve(found.test, prediction)
        if last < predicted_cycle[-1] < 2 * last:
            right = 1.03 * predicted_cycle[-1]
        across = np.append(predicted_cycle[predicted_cycle < right], min(right, predicted_cycle[-1]))
        shown_mm = np.interp(across, predicted_cycle, predicted_mm)
        axes.plot(across, shown_mm, "--", color=INK, linewidth=1, label="Predicted")
    low_mm, high_mm = axes.get_ylim()
    axes.set(ylabel="Crack length a (mm)", xlim=(0, right), ylim=(low_mm, max(high_mm, low_mm + 1)))
    cycles_axis(axes)
    axes.legend(loc="upper left")
    return figure


def _has_whole_curve(test: FatigueTest, prediction: Prediction) -> bool:
    from_the_start = prediction.initiation is not None or test.specimen.precracked
    return prediction.growth is not None and from_the_start and not prediction.total.endless


def strain_figure(strains: Strains) -> Figure:
    figure = new_figure(PAGE_WIDTH_IN, 3.5)
    history = figure.add_subplot(1, 2, 2) if len(strains.pairs) else figure.add_subplot()
    for name, label, colour in (("neuber", "Neuber", GREY), ("measured", "Gauge", "C0")):
        if np.isfinite(largest := strains.largest[name]).any():
            history.plot(strains.cycle, 100 * largest, ".", color=colour, markersize=3, label=label)
    history.set(ylabel="Largest Δε (%)", xlim=(0, None))
    history.set_ylim(0, 1.1 * history.get_ylim()[1])
    cycles_axis(history, ticks=4)
    history.legend(loc="lower right", markerscale=2)
    if len(strains.pairs):
        axes, top = figure.add_subplot(1, 2, 1), 110 * strains.pairs.max()
        axes.plot([0, top], [0, top], color=INK, linewidth=1, label="Equal")
        many = len(strains.pairs) > _MOST_VECTOR_POINTS
        size = 1.5 if many else 4
        axes.plot(*(100 * strains.pairs.T), "o", color="C0", markersize=size, label="Loops", rasterized=many)
        if top > (limit := 100 * NEUBER_AGREEMENT_LIMIT):
            axes.axvline(limit, color=GREY, linestyle=":", linewidth=1.2, label=f"{limit:g} %")
        axes.set(xlabel="Δε by Neuber's rule (%)", ylabel="Δε by the gauge (%)", xlim=(0, top), ylim=(0, top))
        axes.legend(loc="upper left")
    return figure

"""Growth rates against ΔK, alone or beside their crack curve."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    LogFormatter,
    LogFormatterSciNotation,
    LogLocator,
    MaxNLocator,
    NullLocator,
    StrMethodFormatter,
)

from daq_app.analysis.curve import Curve
from daq_app.analysis.rates import Reduction
from daq_app.mechanics.rates import CONFIDENCE
from daq_app.report.plots.style import GREY, INK, cycles_axis, new_figure
from daq_app.setup import FatigueTest


def rates_figure(test: FatigueTest, curve: Curve, reduction: Reduction) -> Figure:
    figure = new_figure(11, 5, "Simulated: " * (curve.run is not None and curve.run.simulated) + test.name)
    lengths, rates = figure.subplots(1, 2)
    lengths.plot(curve.cycle, curve.length_mm, ".", color="C0", markersize=4)
    lengths.set(title="Crack length", ylabel="Crack length a (mm)")
    cycles_axis(lengths)
    draw_rates(rates, test, reduction)
    return figure


def draw_rates(axes: Axes, test: FatigueTest, reduction: Reduction) -> None:
    """Rates that are not positive have no place on these axes."""
    shown = (reduction.rate_mm > 0) & (reduction.delta_k > 0)
    for valid in (True, False):
        for fitted in (True, False):
            chosen = shown & (reduction.valid == valid) & (reduction.fitted == fitted)
            label = ("Fitted" if fitted else "Not fitted") + ("" if valid else ", not valid")
            if chosen.any():
                points = reduction.delta_k[chosen], reduction.rate_mm[chosen]
                axes.plot(*points, "o" if valid else "x", color="C0" if fitted else GREY, markersize=4, label=label)
    if paris := reduction.paris:
        delta_k = np.geomspace(reduction.delta_k[reduction.fitted].min(), reduction.delta_k[reduction.fitted].max())
        label = f"Fit: C = {paris.coefficient_mm:.3g}, m = {paris.exponent:.3f}"
        axes.plot(delta_k, paris.rate_mm(delta_k), color=INK, linewidth=1.2, label=label)
        label = f"{100 * CONFIDENCE:.0f} % limits of the line"
        axes.fill_between(delta_k, *paris.rate_limits_mm(delta_k), color=INK, alpha=0.15, linewidth=0, label=label)
    if (law := test.material.paris) and shown.any():
        delta_k = np.array([reduction.delta_k[shown].min(), reduction.delta_k[shown].max()])
        axes.plot(delta_k, law.coefficient_mm * delta_k**law.exponent, "--", color="C1", label="The material's law")
    checked = "" if reduction.size_checked else " (size not checked)"
    axes.set_title(f"Growth rate, {reduction.method} method{checked}")
    if rate_axes(axes, [reduction]):
        axes.legend(loc="upper left")


def rate_axes(axes: Axes, reductions: list[Reduction]) -> bool:
    """False if no rate can be shown."""
    equivalent = any(reduction.equivalent_exponent is not None for reduction in reductions)
    axes.set(xlabel=f"{'Equivalent ' * equivalent}ΔK (MPa√m)", ylabel="da/dN (mm/cycle)")
    rates_mm = np.concatenate([each.rate_mm[(each.rate_mm > 0) & (each.delta_k > 0)] for each in reductions])
    if not len(rates_mm):
        return False
    axes.set(xscale="log", yscale="log", ylim=(rates_mm.min() / 2, rates_mm.max() * 2))
    axes.yaxis.set_minor_locator(LogLocator(subs=(2, 5)))
    axes.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(3, 3)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 1)))
    if (limits := axes.get_xlim())[1] < 4 * limits[0]:  # too short for a logarithmic scale's own ticks
        axes.xaxis.set(major_locator=MaxNLocator(7, steps=(1, 2, 5, 10)), minor_locator=NullLocator())
    axes.grid(which="both")
    return True

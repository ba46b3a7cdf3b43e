"""The picture of `reduce`: the crack curve, and its rates against ΔK."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogFormatterSciNotation, LogLocator, StrMethodFormatter

from daq_app.analysis.curve import Curve
from daq_app.analysis.rates import Reduction
from daq_app.mechanics.rates import CONFIDENCE
from daq_app.setup import FatigueTest


def rates_figure(test: FatigueTest, curve: Curve, reduction: Reduction) -> Figure:
    figure = Figure(figsize=(11, 5), dpi=130, layout="constrained")
    simulated = " (simulated)" if curve.run is not None and curve.run.simulated else ""
    figure.suptitle(f"{test.name}{simulated}", parse_math=False)
    lengths, rates = figure.subplots(1, 2)
    lengths.plot(curve.cycle, curve.length_mm, ".", color="C0", markersize=4)
    lengths.set(title="Crack length", xlabel="Cycles", ylabel="Crack length a (mm)")
    lengths.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    lengths.locator_params("x", nbins=6)
    lengths.grid(alpha=0.3)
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
                axes.plot(*points, "o" if valid else "x", color="C0" if fitted else "0.55", markersize=4, label=label)
    if paris := reduction.paris:
        delta_k = np.geomspace(reduction.delta_k[reduction.fitted].min(), reduction.delta_k[reduction.fitted].max())
        label = f"Fit: C = {paris.coefficient_mm:.3g}, m = {paris.exponent:.3f}"
        axes.plot(delta_k, paris.rate_mm(delta_k), color="black", linewidth=1.2, label=label)
        label = f"{100 * CONFIDENCE:.0f} % limits of the line"
        axes.fill_between(delta_k, *paris.rate_limits_mm(delta_k), color="black", alpha=0.15, linewidth=0, label=label)
    if (law := test.material.paris) and shown.any():
        delta_k = np.array([reduction.delta_k[shown].min(), reduction.delta_k[shown].max()])
        axes.plot(delta_k, law.coefficient_mm * delta_k**law.exponent, "--", color="C1", label="The material's law")
    axes.set(
        title=f"Growth rate, {reduction.method} method" + ("" if reduction.size_checked else " (size not checked)"),
        xlabel=("ΔK" if reduction.equivalent_exponent is None else "Equivalent ΔK") + " (MPa√m)",
        ylabel="da/dN (mm/cycle)",
    )
    if shown.any():
        rates_mm = reduction.rate_mm[shown]
        axes.set(xscale="log", yscale="log", ylim=(rates_mm.min() / 2, rates_mm.max() * 2))
        axes.yaxis.set_minor_locator(LogLocator(subs=(2, 5)))
        axes.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(3, 3)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 1)))
        axes.legend(loc="upper left", fontsize="small")
    axes.grid(which="both", alpha=0.3)

"""Several runs in one figure. Each keeps its number and colour throughout."""

import math

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from daq_app.report.findings import Findings
from daq_app.report.lives import AGREEMENT, Stage
from daq_app.report.plots.rates import rate_axes
from daq_app.report.plots.style import (
    COLOURS,
    GREY,
    INK,
    MARKERS,
    PAGE_WIDTH_IN,
    cycles_axis,
    named_legend,
    new_figure,
    one_line,
)

_STAGE_MARKERS = {"initiation": "^", "growth": "s", "total": "o"}
_MOST_NAMED = len(COLOURS)
_BESIDE = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "frameon": False}


def plotted(stage: Stage) -> bool:
    return bool(stage.measured and stage.predicted and math.isfinite(stage.predicted))


def agreement_figure(runs: list[Findings]) -> Figure:
    """Predicted against measured life. At least one stage must be `plotted`."""
    figure = new_figure(PAGE_WIDTH_IN, 4.8)
    axes = figure.subplots()
    lives: list[float] = []
    kinds: dict[str, Artist] = {}
    named: dict[str, Artist] = {}
    for number, found in enumerate(runs):
        colour = f"C{number}"
        for stage in filter(plotted, found.stages):
            assert stage.measured and stage.predicted  # noqa: PT018
            point, marker = (stage.measured, stage.predicted), _STAGE_MARKERS[stage.kind]
            reached = stage.outcome == "reached"
            axes.plot(*point, marker, color=colour, markerfacecolor=colour if reached else "white", markersize=7)
            lives += point
            kinds[stage.kind.capitalize()] = Line2D([], [], color=GREY, marker=marker, linestyle="")
            named[_name(number, found)] = Line2D([], [], color=colour, linewidth=6)
            if not reached:
                arrow = {"arrowstyle": "<-", "color": colour, "shrinkB": 4}
                axes.annotate("", point, (24, 0), textcoords="offset points", arrowprops=arrow)
                kinds["Not ended: at least this"] = Line2D([], [], color=GREY, marker="$○\\!→$", ms=16, mew=0, ls="")
    low, high = 10 ** math.floor(math.log10(min(lives) / 1.2)), 10 ** math.ceil(math.log10(max(lives) * 1.2))
    (equal,) = axes.plot([low, high], [low, high], color=INK, linewidth=1, zorder=1)
    edges = [low / AGREEMENT, high / AGREEMENT], [low * AGREEMENT, high * AGREEMENT]
    band = axes.fill_between([low, high], *edges, color=GREY, alpha=0.15, linewidth=0, zorder=0)
    axes.set(xscale="log", yscale="log", xlim=(low, high), ylim=(low, high), aspect="equal")
    axes.set(xlabel="Measured life (cycles)", ylabel="Predicted life (cycles)")
    axes.grid(which="both")
    key = {"Equal": equal, f"Within a factor of {AGREEMENT:g}": band} | kinds
    named_legend(axes, key | (named if len(named) <= _MOST_NAMED else {}), **_BESIDE)
    return figure


def cracks_figure(runs: list[Findings]) -> Figure:
    figure = new_figure(PAGE_WIDTH_IN, 3.8)
    axes = figure.subplots()
    named: dict[str, Artist] = {}
    for number, found in enumerate(runs):
        if len((crack := found.corrected or found.crack)["cycle"]):
            (named[_name(number, found)],) = axes.plot(crack["cycle"], crack["length_mm"], color=f"C{number}")
    axes.set(ylabel="Crack length a (mm)", xlim=(0, None))
    cycles_axis(axes, ticks=5)
    if len(named) <= _MOST_NAMED:
        named_legend(axes, named, **_BESIDE)
    return figure


def all_rates_figure(runs: list[Findings]) -> Figure:
    figure = new_figure(PAGE_WIDTH_IN, 4.2)
    axes = figure.subplots()
    named: dict[str, Artist] = {}
    reductions = []
    for number, found in enumerate(runs):
        if not isinstance(rates := found.reduction, str):
            reductions.append(rates)
            colour, marker = f"C{number}", MARKERS[number % len(MARKERS)]
            for chosen, face in ((~rates.valid & (rates.rate_mm > 0), "none"), (rates.valid, colour)):
                points = rates.delta_k[chosen], rates.rate_mm[chosen]
                (named[_name(number, found)],) = axes.plot(*points, marker, color=colour, mfc=face, markersize=4)
    if rate_axes(axes, reductions) and len(named) <= _MOST_NAMED:
        named_legend(axes, named, **_BESIDE)
    return figure


def _name(number: int, found: Findings) -> str:
    return f"{number + 1}: {one_line(found.test.specimen.id or found.name, 24)}{' (simulated)' * found.run.simulated}"

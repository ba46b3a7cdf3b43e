"""Forecasts: the fan ahead of each crack curve, and how those made during a run fared."""

from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from daq_app.analysis.curve import Curve
from daq_app.analysis.curve_forecast import CurveForecast
from daq_app.arrays import Rows
from daq_app.report.plots.style import COLOURS, INK, PAGE_WIDTH_IN, cycles_axis, named_legend, new_figure
from daq_app.setup import FatigueTest


def forecast_figure(test: FatigueTest, results: list[CurveForecast], earlier: list[Curve]) -> Figure:
    simulated = any(result.curve.run is not None and result.curve.run.simulated for result in results)
    figure = new_figure(9, 5.5, "Simulated: " * simulated + test.name)
    axes = figure.subplots()
    named: dict[str, Artist] = {}
    for curve in earlier:
        (named["Earlier specimens"],) = axes.plot(curve.cycle, curve.length_mm, color="0.8", linewidth=0.8)
    for number, result in enumerate(results):
        colour, curve, fan = f"C{number}", result.curve, result.remaining.fan
        (line,) = axes.plot(curve.cycle, curve.length_mm, ".-", color=colour, markersize=3, linewidth=1)
        axes.plot(fan["p50"], fan["length_mm"], "--", color=colour, linewidth=1)
        axes.fill_betweenx(fan["length_mm"], fan["p05"], fan["p95"], color=colour, alpha=0.2, linewidth=0)
        if len(results) <= len(COLOURS):
            named[f"{Path(curve.source).name}: {result.remaining.p50:,.0f} cycles left"] = line
    if test.stop_length_mm:
        named["Stop length"] = axes.axhline(test.stop_length_mm, color=INK, linewidth=0.8, linestyle=":")
    if named:
        named_legend(axes, named, loc="upper left")
    axes.set(title="Measured growth, and its forecast with a 90 % band", ylabel="Crack length a (mm)")
    cycles_axis(axes)
    return figure


def hindsight_figure(forecasts: Rows, end_cycle: float | None) -> Figure:
    """Each forecast as the cycle at which it put the end."""
    figure = new_figure(PAGE_WIDTH_IN, 3.4)
    axes, cycle = figure.subplots(), forecasts["cycle"]
    low, middle, high = (cycle + forecasts[name] for name in ("p05", "p50", "p95"))
    axes.fill_between(cycle, low, high, color="C0", alpha=0.18, linewidth=0, label="90 % band")
    axes.plot(cycle, middle, color="C0", linewidth=1.4, marker="o" if len(cycle) == 1 else "", label="Median")
    if end_cycle is not None:
        axes.axhline(end_cycle, color=INK, linestyle="--", linewidth=1.1, label=f"Actual end: {end_cycle:,.0f}")
    top = 1.05 * max(min(high.max(), 3 * middle.max()), end_cycle or 1)
    axes.set(ylabel="Forecast cycle of the end", xlim=(0, None), ylim=(0, top))
    cycles_axis(axes, "Cycle at which the forecast was made")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.legend(loc="best")
    return figure

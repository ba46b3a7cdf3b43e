"""The picture of `forecast`: each crack curve, and the fan of its future."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from daq_app.analysis.curve import Curve
from daq_app.analysis.curve_forecast import CurveForecast
from daq_app.setup import FatigueTest

_MOST_NAMED = 10


def forecast_figure(test: FatigueTest, results: list[CurveForecast], earlier: list[Curve]) -> Figure:
    figure = Figure(figsize=(9, 5.5), dpi=130, layout="constrained")
    simulated = any(result.curve.run is not None and result.curve.run.simulated for result in results)
    figure.suptitle(test.name + (" (simulated)" if simulated else ""), parse_math=False)
    axes = figure.subplots()
    named = {}
    for curve in earlier:
        (named["Earlier specimens"],) = axes.plot(curve.cycle, curve.length_mm, color="0.8", linewidth=0.8)
    for number, result in enumerate(results):
        colour, curve, fan = f"C{number}", result.curve, result.remaining.fan
        (line,) = axes.plot(curve.cycle, curve.length_mm, ".-", color=colour, markersize=3, linewidth=1)
        axes.plot(fan["p50"], fan["length_mm"], "--", color=colour, linewidth=1)
        axes.fill_betweenx(fan["length_mm"], fan["p05"], fan["p95"], color=colour, alpha=0.2, linewidth=0)
        if len(results) <= _MOST_NAMED:
            named[f"{Path(curve.source).name}: {result.remaining.p50:,.0f} cycles left"] = line
    if test.stop_length_mm:
        named["Stop length"] = axes.axhline(test.stop_length_mm, color="black", linewidth=0.8, linestyle=":")
    if named:
        for text in axes.legend(list(named.values()), list(named), loc="upper left", fontsize="small").get_texts():
            text.set_parse_math(False)
    axes.set(title="Measured growth, and its forecast with a 90 % band", xlabel="Cycles", ylabel="Crack length a (mm)")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.grid(alpha=0.3)
    return figure

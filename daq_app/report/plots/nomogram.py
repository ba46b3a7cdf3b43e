"""The picture of `fit-notch`: the line that all radii share, and life against nominal stress for each."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps

from daq_app.analysis.notch_fit import NotchFit, factors_by_radius
from daq_app.analysis.notch_results import NotchResults
from daq_app.report.plots.style import INK, MARKERS, new_figure, save_picture
from daq_app.setup import FatigueTest


def draw_nomogram(test: FatigueTest, results: NotchResults, fit: NotchFit, path: Path) -> None:
    figure = new_figure(11, 5, test.name)
    line, nomogram = figure.subplots(1, 2, sharex=True)
    cycles = np.array([results.cycles.min() / 1.5, results.cycles.max() * 1.5])
    label = f"σ(d) = {fit.intercept_MPa:.1f} − {fit.slope_MPa:.1f}·lg N"
    line.plot(cycles, fit.stress_at(cycles), color=INK, linewidth=1.2, label=label)
    factors = factors_by_radius(test.specimen, results, fit)
    for number, (radius_mm, factor) in enumerate(factors.items()):
        colour = colormaps["viridis"](0.85 * number / (len(factors) - 1))
        tested, label = results.radius_mm == radius_mm, f"ρ = {radius_mm:.3g} mm"
        style = "-" if tested.any() else "--"
        nomogram.plot(cycles, fit.stress_at(cycles) / factor, style, color=colour, label=f"{label}, k = {factor:.2f}")
        if tested.any():
            marker = MARKERS[number % len(MARKERS)]
            line.plot(results.cycles[tested], fit.stress_MPa[tested], marker, color=colour, label=label)
            nomogram.plot(results.cycles[tested], fit.nominal_MPa[tested], marker, color=colour)
    line.set(title=f"All radii at d = {fit.distance_mm:.3g} mm", ylabel="Elastic stress at d, σ(d) (MPa)")
    nomogram.set(title="Nomogram (dashed: radius not tested)", ylabel="Maximum nominal stress S (MPa)")
    for axes in (line, nomogram):
        axes.set(xscale="log", xlabel="Cycles to initiation", xlim=cycles)
        axes.grid(which="both")
        axes.legend()
    save_picture(figure, path)

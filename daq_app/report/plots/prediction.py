"""The picture of `predict`: the expected crack length against cycles."""

from pathlib import Path

import numpy as np

from daq_app.analysis.prediction import Prediction
from daq_app.analysis.prediction_compare import Alternative
from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.report.plots.style import COLOURS, INK, cycles_axis, new_figure, save_picture
from daq_app.setup import FatigueTest


def draw_prediction(test: FatigueTest, chosen: Prediction, alternatives: list[Alternative], path: Path) -> None:
    if chosen.growth is None:
        raise InputError(f"--plot: {test.source} has no growth stage, so there is no crack length to draw.")
    if chosen.total.endless:
        raise InputError(f"--plot: the life of {test.source} is too long to matter, so there is no curve to draw.")
    figure = new_figure(11 if alternatives else 8, 5, f"{test.name}: predicted")
    axes = figure.subplots()
    axes.plot(*predicted_curve(test, chosen), color=INK, linewidth=2, zorder=3, label="The test's own models")
    if chosen.initiation is not None:
        cycles = chosen.initiation.cycles
        axes.plot(cycles, chosen.growth.curve_length_mm[0], "ok", zorder=3, label=f"Initiation: {cycles:,.0f} cycles")
    end = f"End: {chosen.total.cycles:,.0f} cycles, {chosen.growth.final_length_mm:.2f} mm"
    axes.plot(chosen.total.cycles, chosen.growth.final_length_mm, "sk", zorder=3, label=end)
    for number, other in enumerate(other for other in alternatives if other.prediction not in (None, chosen)):
        if other.prediction and other.prediction.growth and not other.prediction.total.endless:
            style, label = "-" if number < len(COLOURS) else "--", f"{other.key} = {other.value}"
            axes.plot(*predicted_curve(test, other.prediction), style, color=f"C{number}", label=label)
    axes.set(ylabel="Crack length a (mm)", xlim=(0, None))
    cycles_axis(axes)
    per_block = chosen.cycles_per_block
    axes.secondary_xaxis(
        "top", (lambda n: np.divide(n, per_block), lambda n: np.multiply(n, per_block)), xlabel="Blocks"
    )
    if alternatives:
        figure.legend(loc="outside right center")
    else:
        axes.legend(loc="upper left")
    save_picture(figure, path)


def predicted_curve(test: FatigueTest, prediction: Prediction) -> tuple[Floats, Floats]:
    """No model gives a length before initiation, so the curve stays at the notch root until then."""
    growth = prediction.growth
    assert growth is not None
    if prediction.initiation is None:
        return growth.curve_cycles, growth.curve_length_mm
    start, root_mm = prediction.initiation.cycles, test.specimen.start_length_mm
    return np.r_[0, start, start + growth.curve_cycles], np.r_[root_mm, root_mm, growth.curve_length_mm]

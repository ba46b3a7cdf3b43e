"""All that a report or an export works out from a run."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq_app.analysis.correction import corrected_curve
from daq_app.analysis.curve import curve_of_readings
from daq_app.analysis.curve_loads import LOOP_COLUMNS
from daq_app.analysis.prediction import Prediction, predict
from daq_app.analysis.rates import Reduction, reduce_curve
from daq_app.arrays import Rows
from daq_app.errors import InputError
from daq_app.loading.plan import Plan
from daq_app.loading.steps import plan_loading
from daq_app.record.reader import Run, open_run
from daq_app.report.files import folder_of
from daq_app.report.lives import Stage, stages_of
from daq_app.report.stream import Progress, chunks, within
from daq_app.report.tallies import Rainflow, Strains, tally_loops
from daq_app.setup import FatigueTest, thaw

_MOST_READINGS = 200_000
_PLOT_CELLS = 500


@dataclass(frozen=True)
class Findings:
    name: str
    """Of the run's folder."""
    run: Run
    test: FatigueTest
    plan: Plan
    event_counts: Counter[str]
    broke: bool
    crack: Rows
    corrected: Rows | None
    """Both curves are thinned to what a plot can show."""
    prediction: Prediction | str
    reduction: Reduction | str
    """Text says why there is none."""
    stages: list[Stage]
    rainflow: Rainflow | None
    strains: Strains

    @property
    def imported(self) -> bool:
        """Replayed from a log or another run, so its dates are not those of the test."""
        return "imported" in self.run.setup

    @property
    def outcome(self) -> str:
        status = self.run.status
        if self.broke:
            return "The specimen broke" + (f" ({status.reason})" if status.state == "faulted" else "")
        state = {"running": "Still running", "holding": "Still holding"}.get(status.state, status.state.capitalize())
        return f"{state}: {status.reason}" if status.reason else state


def examine(path: Path, progress: Progress) -> Findings:
    """A live run is taken as it stands at this call."""
    progress(0, "predicting the life")
    run = open_run(path)
    try:
        test = thaw(run.setup)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    plan = plan_loading(test)
    prediction: Prediction | str
    try:
        prediction = predict(test)
    except InputError as error:
        prediction = str(error)
    kinds = Counter(kind for events in chunks(run, "events", ("kind",)) for kind in events["kind"])
    broke = "fracture" in kinds or run.status.reason == "fracture"
    readings = known_lengths(run.sample("crack/best", _MOST_READINGS, ("cycle", "length_mm", "sigma_mm")))
    corrected = corrected_curve(run)
    rainflow, strains = tally_loops(run, plan.cycles_per_block, within(progress, 0.15, 0.7))
    return Findings(
        name=folder_of(path).resolve().name,
        run=run,
        test=test,
        plan=plan,
        event_counts=kinds,
        broke=broke,
        crack=thinned(readings),
        corrected=corrected and thinned(known_lengths(corrected)),
        prediction=prediction,
        reduction=_reduction(run, test, plan, corrected or readings, within(progress, 0.7, 1)),
        stages=stages_of(test, run.status, None if isinstance(prediction, str) else prediction, readings, broke),
        rainflow=rainflow,
        strains=strains,
    )


def known_lengths(readings: Rows) -> Rows:
    known = np.isfinite(readings["cycle"] + readings["length_mm"])
    return {name: values[known] for name, values in readings.items()}


def thinned(readings: Rows, cells: int = _PLOT_CELLS) -> Rows:
    """The first reading in each cell of a grid over the plot, and the last of all. Fast growth keeps its own."""
    if len(readings["cycle"]) <= cells:
        return readings
    across, up = (
        np.floor(cells * (values - values.min()) / max(np.ptp(values), least))
        for values, least in ((readings["cycle"], 1.0), (readings["length_mm"], 5.0))
    )
    kept = np.union1d(np.unique(across * (cells + 1) + up, return_index=True)[1], [len(up) - 1])
    return {name: values[kept] for name, values in readings.items()}


def _reduction(run: Run, test: FatigueTest, plan: Plan, readings: Rows, progress: Progress) -> Reduction | str:
    """As `reduce` gives it, or by the secant method from readings too few for that."""
    if not len(readings["cycle"]):
        return "No crack length was measured."
    if test.specimen.crack_geometry() is None:
        return "This specimen has no solution for K, so there is no ΔK."
    extension_mm = readings["length_mm"].max() - test.specimen.notch_depth_mm
    if not test.specimen.precracked and extension_mm < test.models.initiation_extension_mm:
        return "No crack has started, so there is no rate."
    curve = curve_of_readings(readings, "The crack curve")
    for method in ("polynomial", "secant"):
        loops = chunks(run, "loops", LOOP_COLUMNS, progress, "working out growth rates")
        try:
            reduction = reduce_curve(test, plan, curve, method, loops=loops)
        except InputError as error:
            cause = str(error)
        else:
            return replace(reduction, notes=tuple(note[0].upper() + note[1:] for note in reduction.notes))
    return cause

"""Each stage of a specimen's life, as predicted and as measured."""

import math
from dataclasses import dataclass
from typing import Literal

from daq_app.analysis.prediction import Life, Prediction
from daq_app.arrays import Rows
from daq_app.setup import FatigueTest
from daq_app.status import Status

Outcome = Literal["reached", "run-out", "so far", "not reached", "not measured"]
Kind = Literal["initiation", "growth", "total"]

AGREEMENT = 2.0
"""The factor within which a predicted life is commonly taken to agree with a measured one."""


@dataclass(frozen=True)
class Stage:
    kind: Kind
    name: str
    predicted: float | None
    """In cycles; inf if too long to matter."""
    measured: float | None
    """In cycles. Unless the stage's end was reached, only a lower limit."""
    outcome: Outcome

    @property
    def ratio(self) -> float | None:
        """Predicted over measured, where both are lives."""
        if self.outcome != "reached" or not self.measured or not self.predicted or math.isinf(self.predicted):
            return None
        return self.predicted / self.measured


def stages_of(
    test: FatigueTest, status: Status, prediction: Prediction | None, readings: Rows, broke: bool
) -> list[Stage]:
    """Stages end where the prediction does: at fracture, or at the length in `[stop]` if the crack got there."""
    unended: Outcome = "so far" if status.live else "run-out"
    initiation = _cycles(prediction.initiation if prediction else None)
    growth = _cycles(prediction.growth if prediction else None)
    stop_cycle = _stop_cycle(test, status, prediction, readings)
    goal = "fracture" if stop_cycle is None else f"a = {test.stop_length_mm:g} mm"
    if stop_cycle is None and not broke and prediction and prediction.growth and prediction.growth.end == "stop":
        goal = f"a = {test.stop_length_mm:g} mm"
    end = float(status.cycles if stop_cycle is None else stop_cycle)
    outcome: Outcome = "reached" if broke or stop_cycle is not None else unended

    if test.specimen.geometry == "plain":
        return [Stage("total", "Life to fracture", initiation, end, outcome)]
    if test.specimen.precracked:
        stages = [Stage("total", f"Growth to {goal}", growth, end, outcome)]
    else:
        start = f"Initiation ({test.models.initiation_extension_mm:g} mm)"
        total = None if initiation is None or growth is None else initiation + growth
        if (started := status.initiation_cycle) is not None:
            first = Stage("initiation", start, initiation, started, "reached")
            second = Stage("growth", f"Growth to {goal}", growth, max(end - started, 0), outcome)
        elif len(readings["cycle"]) and outcome != "reached":  # known to be uncracked only while it was watched
            first = Stage("initiation", start, initiation, min(float(readings["cycle"][-1]), end), unended)
            second = Stage("growth", f"Growth to {goal}", growth, None, "not reached")
        else:
            first = Stage("initiation", start, initiation, None, "not measured")
            second = Stage("growth", f"Growth to {goal}", growth, None, "not measured")
        stages = [first, second, Stage("total", f"Total to {goal}", total, end, outcome)]
    if stop_cycle is not None:
        stages.append(Stage("total", "Life to fracture", None, status.cycles, "reached" if broke else unended))
    return stages


def _cycles(life: Life | None) -> float | None:
    return None if life is None else math.inf if life.endless else life.cycles


def _stop_cycle(test: FatigueTest, status: Status, prediction: Prediction | None, readings: Rows) -> float | None:
    """None if the crack did not get there, or was expected to end before."""
    stop_mm = test.stop_length_mm
    if stop_mm is None or (prediction and prediction.growth and prediction.growth.end in ("toughness", "range")):
        return None
    if status.reason == f"the crack reached {stop_mm:g} mm":
        return status.cycles
    past = readings["cycle"][readings["length_mm"] >= stop_mm]
    return float(past[0]) if len(past) and readings["length_mm"][-1] >= stop_mm else None

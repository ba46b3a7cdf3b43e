from dataclasses import replace

import numpy as np
import pytest

from daq_app.analysis.prediction import Growth, Life, Prediction
from daq_app.report.lives import stages_of
from daq_app.status import Status
from tests.cases import KEYHOLE, STEADY
from tests.report.runs import load

GROWTH = Growth(30, 3000, None, 30.0, "toughness", np.empty(0), np.empty(0))
PREDICTION = Prediction(100, Life(10, 1000, None), GROWTH, Life(40, 4000, None), None, {}, ())
STOP = '[stop]\ncrack_length = "25 mm"\n'


@pytest.fixture
def stages(tmp_path):
    def of(status, readings=(), prediction=PREDICTION, text=KEYHOLE + STEADY):
        cycle, length_mm = np.reshape(readings, (-1, 2)).T
        rows = {"cycle": cycle, "length_mm": length_mm}
        found = stages_of(load(tmp_path / "t", text), status, prediction, rows, status.reason == "fracture")
        return [(stage.name, stage.measured, stage.outcome, stage.ratio) for stage in found]

    return of


@pytest.mark.parametrize("state", ["finished", "faulted", "interrupted"])
def test_a_specimen_that_did_not_break_gives_a_run_out(stages, state):
    assert stages(Status(state, cycles=2000, initiation_cycle=500), [(2000, 22)]) == [
        ("Initiation (0.25 mm)", 500, "reached", 2.0),
        ("Growth to fracture", 1500, "run-out", None),
        ("Total to fracture", 2000, "run-out", None),
    ]


def test_a_notch_is_known_to_be_whole_only_as_long_as_it_was_watched(stages):
    initiation, growth, total = stages(Status("running", cycles=2000), [(700, 19.5)])
    assert (initiation[1:3], growth[1:3], total[1:3]) == ((700, "so far"), (None, "not reached"), (2000, "so far"))


def test_without_a_crack_gauge_only_the_total_is_measured(stages):
    found = stages(Status("finished", "fracture", cycles=8000))
    assert [stage[2:] for stage in found] == [("not measured", None), ("not measured", None), ("reached", 0.5)]


def test_a_prediction_of_one_stage_is_not_set_against_the_whole_life(stages):
    alone = replace(PREDICTION, growth=None, total=PREDICTION.initiation)
    assert stages(Status("finished", "fracture", cycles=8000), prediction=alone)[-1][3] is None


def test_a_stop_length_ends_the_stages_and_leaves_fracture_a_run_out(stages):
    to_stop = replace(PREDICTION, growth=replace(GROWTH, end="stop"))
    status = Status("finished", "the crack reached 25 mm", cycles=2000, initiation_cycle=500)
    assert stages(status, [(2000, 25)], to_stop, KEYHOLE + STEADY + STOP)[1:] == [
        ("Growth to a = 25 mm", 1500, "reached", 2.0),
        ("Total to a = 25 mm", 2000, "reached", 2.0),
        ("Life to fracture", 2000, "run-out", None),
    ]


def test_a_test_that_was_let_go_past_its_stop_is_compared_at_the_stop(stages):
    to_stop = replace(PREDICTION, growth=replace(GROWTH, end="stop"))
    status = Status("finished", "fracture", cycles=9000, initiation_cycle=500)
    found = stages(status, [(3000, 24), (4000, 25.1), (9000, 33)], to_stop, KEYHOLE + STEADY + STOP)
    assert found[2:] == [("Total to a = 25 mm", 4000, "reached", 1.0), ("Life to fracture", 9000, "reached", None)]


def test_a_precracked_specimen_has_growth_alone(stages):
    text = KEYHOLE.replace("kt =", 'initial_crack_length = "21 mm"\nkt =') + STEADY
    found = stages(
        Status("finished", "fracture", cycles=6000), prediction=replace(PREDICTION, initiation=None), text=text
    )
    assert found == [("Growth to fracture", 6000, "reached", 0.5)]

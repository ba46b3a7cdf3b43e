import math
import shutil

import h5py
import numpy as np
import pytest

from daq_app.analysis.curve import read_curve
from daq_app.cli.correct import correct
from daq_app.errors import InputError
from daq_app.record import amending
from daq_app.record.reader import open_run
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig
from tests.analysis.crack_survey import errors_mm
from tests.analysis.cracked import COMPACT, cycles, planned

RIG = (
    '[frame]\ndriver = "simulated"\n[daq]\ndriver = "simulated"\n[crack_gauge]\ndriver = "simulated"\n'
    "[simulation]\npotential_error = 0.05\n"
)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("correct")
    test, _ = planned(folder, COMPACT, cycles(2, 24, 1000), rest='[stop]\ncrack_length = "19 mm"')
    (folder / "rig.toml").write_text(RIG)
    Runner(test, load_rig(folder / "rig.toml"), folder / "run", speed=math.inf).run()
    return test, folder / "run"


@pytest.fixture
def run(finished, tmp_path):
    return shutil.copytree(finished[1], tmp_path / "run")


def test_the_final_length_takes_out_a_calibration_error_and_changes_no_reading(finished, run):
    before = open_run(finished[1])
    truth = before.read("truth")
    final_mm = truth["length_mm"][-1]
    correct(run, final=["20 mm"])
    correct(run, final=[f"{final_mm - 0.1} mm", f"{(final_mm + 0.1) / 25.4} in"])
    after = open_run(run)
    assert np.percentile(np.abs(errors_mm(after.read("crack/best"), truth)), 95) > 0.12
    assert np.percentile(np.abs(errors_mm(after.read("crack/corrected"), truth)), 95) < 0.05
    for table in ("crack/best", "crack/potential_drop", "reversals"):
        np.testing.assert_equal(after.read(table), before.read(table))
    assert read_curve(run, finished[0]).length_mm[-1] == pytest.approx(final_mm, abs=0.02)
    with h5py.File(run / "run.h5") as file:
        assert file["crack/corrected/length_mm"].attrs["units"] == "mm"
    assert sorted(path.name for path in run.iterdir()) == sorted(path.name for path in finished[1].iterdir())


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "Give a length"),
        ({"final": ["19"]}, "--final 19"),
        ({"final": ["4 mm"]}, "includes the notch"),
        ({"final": ["40 mm"]}, "no calibration error"),
        ({"mark": ["17 mm"]}, "give a cycle"),
        ({"mark": ["99999999=17 mm"]}, "no cycle"),
    ],
)
def test_a_wrong_entry_is_refused(run, given, cause):
    with pytest.raises(InputError, match=cause):
        correct(run, **given)


def test_a_full_disk_leaves_the_run_as_it_was(run, monkeypatch):
    def full(path):
        raise OSError(28, "No space left on device")

    before = {path.name: path.read_bytes() for path in run.iterdir()}
    monkeypatch.setattr(amending, "sync_file", full)
    with pytest.raises(InputError, match="as it was"):
        correct(run, final=["19.2 mm"])
    assert {path.name: path.read_bytes() for path in run.iterdir()} == before

import itertools
import math
import time
from contextlib import ExitStack

import numpy as np
import pytest
import wakepy

from daq_app.errors import InputError
from daq_app.rig.checkup import check_up
from daq_app.runner.awake import keep_awake
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from daq_app.shipped import shipped
from tests.cases import STEADY, table, write_test
from tests.runner.bench import RIG


def test_a_wall_clock_that_leaps_about_changes_only_the_time_stamps(tmp_path, monkeypatch):
    test = load_test(write_test(tmp_path, STEADY + "[stop]\nblocks = 2"))
    Runner(test, load_rig(), tmp_path / "steady", speed=math.inf).run()
    leaps, now = itertools.cycle((3600, -86_400, 3e8, 0, -1e9)), time.time()
    monkeypatch.setattr(time, "time", lambda: now + next(leaps))
    assert Runner(test, load_rig(), tmp_path / "leaping", speed=20).run().state == "finished"
    for name in ("reversals", "loops", "crack/potential_drop", "forecast", "waveforms/samples", "images", "events"):
        steady, leaping = table(tmp_path / "steady", name), table(tmp_path / "leaping", name)
        if name == "events":
            assert np.ptp(leaping.pop("wall_time_s")) > 3000 > np.ptp(steady.pop("wall_time_s"))
        np.testing.assert_equal(leaping, steady)


@pytest.mark.parametrize(
    ("rig", "desktop", "modes", "warnings"),
    [("mts", "FAKE_SUCCESS", 1, 0), ("mts", "FORCE_FAILURE", 1, 1), ("simulated", "FORCE_FAILURE", 0, 0)],
)
def test_a_real_rig_keeps_the_pc_awake_or_warns(monkeypatch, rig, desktop, modes, warnings):
    monkeypatch.setenv(f"WAKEPY_{desktop}", "1")
    with ExitStack() as stack:
        assert len(keep_awake(load_rig(shipped(f"rigs/{rig}.toml")), stack)) == warnings
        assert wakepy.modecount() == modes
    assert wakepy.modecount() == 0


@pytest.mark.parametrize(
    ("extra", "key"),
    [
        ('[models]\nnotch_factor = "neuber-distance"', "is missing"),
        ('[limits]\ncrack_rate = { max = "0.001 mm/cycle", action = "stop" }', "limits.crack_rate"),
    ],
)
def test_check_refuses_what_run_does_in_the_same_words(tmp_path, extra, key):
    (tmp_path / "rig.toml").write_text(RIG.partition("[crack_gauge]")[0])
    test, rig = (
        load_test(write_test(tmp_path, STEADY + extra + "\n[stop]\ncycles = 1")),
        load_rig(tmp_path / "rig.toml"),
    )
    with pytest.raises(InputError, match=key) as refusal:
        Runner(test, rig, tmp_path / "run", speed=math.inf).run()
    assert [finding.text for finding in check_up(test, rig) if finding.level == "failed"] == [str(refusal.value)]

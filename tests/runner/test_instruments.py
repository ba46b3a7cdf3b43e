import math
import threading

import numpy as np
import pytest

from daq_app.runner.attendant import Attendant
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from drivers import DeviceError
from tests.cases import STEADY, table, wait_until, write_test

RIG = '[frame]\ndriver = "simulated"\n[daq]\ndriver = "simulated"\n[camera]\ndriver = "simulated"\ninterval = "2 s"\n'


def run(folder, rig):
    (folder / "rig.toml").write_text(rig)
    test = load_test(write_test(folder, STEADY + "[stop]\nblocks = 2"))
    return Runner(test, load_rig(folder / "rig.toml"), folder / "run", speed=math.inf).run(), folder / "run"


def test_a_strobed_picture_is_taken_at_a_peak_and_carries_that_cycle(tmp_path):
    _, folder = run(tmp_path, RIG)
    images, reversals = table(folder, "images"), table(folder, "reversals")
    assert len(images["cycle"]) >= 4
    assert images["force_N"] == pytest.approx(10_000, rel=0.01)
    nearest = np.abs(reversals["time_s"] - images["time_s"][:, None]).argmin(axis=1)
    assert np.array_equal(images["cycle"], reversals["cycle"][nearest])


def test_five_strobed_pictures_a_second_are_all_at_peaks(tmp_path):
    _, folder = run(tmp_path, RIG.replace("2 s", "200 ms"))
    images = table(folder, "images")
    cycling = (images["time_s"] > 3) & (images["time_s"] < 9)
    assert np.count_nonzero(cycling) == pytest.approx(30, abs=1)
    assert images["force_N"][cycling] == pytest.approx(10_000, rel=0.01)


def test_a_dwell_gives_pictures_at_the_set_load_and_adds_no_reversal(tmp_path):
    status, folder = run(tmp_path, RIG + "dwell_at = 0.5\n")
    force_N = table(folder, "images")["force_N"]
    assert len(force_N) >= 4
    assert force_N == pytest.approx(5_000, rel=0.02)
    assert status.cycles == 200
    assert set(table(folder, "reversals")["command_N"][:-1]) == {1_000, 10_000}


class Flaky:
    def __init__(self):
        self.calls = []

    def open(self):
        self.calls.append("open")

    def close(self):
        self.calls.append("close")

    def fail(self):
        raise DeviceError("unplugged")


def test_a_failed_device_is_told_of_once_and_opened_again():
    device, told = Flaky(), []
    attendant = Attendant("camera", device, threaded=False, tell=lambda kind, text: told.append(kind))
    for now_s in (0, 10):
        attendant.call(device.fail, now_s)
        assert attendant.result(now_s) is None
        assert attendant.health == "unplugged"
        assert not attendant.ready(now_s)
        attendant.ready(now_s + 5)
        attendant.result(now_s + 5)
        assert attendant.ready(now_s + 5)
    attendant.call(lambda: "picture", 20)
    assert attendant.result(20) == "picture"
    assert (attendant.health, told, device.calls) == ("ok", ["fault", "device"], ["close", "open"] * 2)


def test_a_device_that_hangs_does_not_hold_up_its_caller():
    gate = threading.Event()
    attendant = Attendant("camera", Flaky(), threaded=True, tell=lambda *_: None)
    attendant.call(gate.wait, 0)
    assert attendant.result(100) is None
    assert "no answer" in attendant.health
    gate.set()
    assert wait_until(lambda: attendant.result(101))

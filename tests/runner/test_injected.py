"""Every fault of `[[simulation.faults]]`, through the real runner and the bench in this process."""

import math

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.record import journaling
from daq_app.record.reader import open_run
from daq_app.runner.checkpoint import Past
from daq_app.runner.control import Phase
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from daq_app.shipped import shipped
from tests.cases import STEADY, write_test
from tests.runner.bench import RIG, Stepped

CAMERA = '[camera]\ndriver = "simulated"\n'
SHORT = STEADY + "[stop]\nblocks = 2\n"


def runner_with(folder, *faults, speed=math.inf, loading=SHORT, rig=RIG):
    folder.mkdir(exist_ok=True)
    (folder / "rig.toml").write_text(rig + f"[simulation]\nfaults = [{', '.join(f'{{{each}}}' for each in faults)}]")
    return Runner(load_test(write_test(folder, loading)), load_rig(folder / "rig.toml"), folder / "run", speed=speed)


def told(runner, *kinds):
    events = open_run(runner.folder).read("events")
    return " ".join(events["text"][np.isin(events["kind"], kinds)])


@pytest.mark.parametrize(
    ("fault", "reason", "unloads"),
    [
        ('kind = "underflow"', "ran out of command", True),
        ('kind = "dropped-link", device = "daq"', "the DAQ stopped answering", True),
        ('kind = "dropped-link", device = "frame"', "may be under load", False),
        ('kind = "stuck"', "force channel is stuck", True),
        ('kind = "saturated"', "force channel is saturated", True),
        ('kind = "interlock"', "interlock", False),
        ('kind = "full-disk"', "No space left", True),
        ('kind = "stalled-disk", duration = "1.5 s"', "the disk has taken nothing", True),
    ],
)
def test_a_fault_that_stops_says_why_and_does_not_return_on_resume(tmp_path, monkeypatch, fault, reason, unloads):
    if "stalled" in fault:
        monkeypatch.setattr(journaling, "STALL_S", 1.0)
    runner = runner_with(tmp_path, fault + ", at_cycle = 50")
    status, bench = runner.run(), runner._devices.simulation
    monkeypatch.undo()
    assert (status.state, reason in status.reason) == ("faulted", True), status.reason
    assert 50 <= status.cycles < 70
    assert (abs(bench.force_N) < 50) == unloads
    assert bench.frame.tally_N[:2] == pytest.approx([0, 10_000], abs=100)
    assert bench.frame.tally_N[2] < 1.02 * 4500 * 2 * np.pi * 20 / 2000  # the slope of the sine itself

    past = Past.read(runner.folder, reopen=False)
    status = Runner(past.test, past.rig, runner.folder, speed=math.inf, seed=past.seed, past=past).run()
    assert (status.state, status.blocks) == ("finished", 2)
    assert told(runner, "note").count("Simulated fault") == 1


def test_faults_that_only_warn_are_all_told_and_are_the_same_at_any_speed(tmp_path):
    faults = (
        'kind = "missed-trigger", at = "0.05 s"',
        'kind = "overrun", at = "2 s"',
        'kind = "dropped-link", device = "crack_gauge", at = "3 s", duration = "1.5 s"',
        'kind = "stuck", channel = "displacement", at = "5 s", duration = "1 s"',
        'kind = "saturated", channel = "strain", at = "7 s"',
        'kind = "stalled-disk", at = "8 s", duration = "0.2 s"',
    )
    runs = []
    for speed in (math.inf, 15):
        runner = runner_with(tmp_path / str(speed), *faults, speed=speed, rig=RIG + CAMERA)
        status = runner.run()
        assert (status.state, status.lost_samples) == ("finished", 400)
        text = told(runner, "fault", "warning", "gap", "device")
        for words in ("camera failed", "camera works again", "400 samples", "crack gauge works again"):
            assert words in text
        for words in ("displacement channel is stuck", "notch gauge has failed"):
            assert words in text
        runs.append(open_run(runner.folder).read("reversals"))
    np.testing.assert_equal(*runs)


def test_a_stuck_channel_does_not_switch_its_limit_off(tmp_path):
    bench = Stepped(tmp_path, STEADY + '[limits]\ndisplacement = { max = "3 mm" }').play(3)
    bench.devices.simulation.inject("stuck", "displacement_mm")
    assert bench.play(0.3).control.ending.reason == "limit on displacement: its channel is stuck"


@pytest.mark.parametrize("samples_late", [False, True])
def test_an_interlock_that_the_fracture_trips_ends_as_fracture(tmp_path, samples_late):
    bench = Stepped(tmp_path, STEADY).play(3)
    bench.devices.simulation.inject("interlock")
    if samples_late:
        assert bench.play(0.1).control.ending.by == "fault"
    bench.tamper = lambda values: values[:2].__setitem__(..., [[0.0], [1.0]])
    bench.play(3)
    assert (bench.control.phase, bench.control.ending.state, bench.control.ending.by) == (
        Phase.ENDED,
        "finished",
        "fracture",
    )


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ('kind = "overrun"', r"simulation.faults\[1\].*either a time"),
        ('kind = "fire", at = "1 s"', r"simulation.faults\[1\].kind"),
        ('kind = "dropped-link", at = "1 s"', "needs a device"),
        ('kind = "overrun", at = "1 s", duration = "1 s"', "no duration"),
        ('kind = "interlock", at = "1 s", channel = "force"', "take a channel"),
        ('kind = "missed-trigger", at = "1 s"', r"simulation.faults\[1\].*no camera"),
    ],
)
def test_a_fault_that_could_not_happen_is_refused(tmp_path, fault, message):
    with pytest.raises(InputError, match=message):
        runner_with(tmp_path, fault)


def test_a_real_rig_takes_no_faults(tmp_path):
    with pytest.raises(InputError, match="drivers are real"):
        runner_with(tmp_path, 'kind = "full-disk", at = "1 s"', rig=shipped("rigs/listen.toml").read_text())

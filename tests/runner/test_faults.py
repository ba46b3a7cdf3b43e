import math
from pathlib import Path

import numpy as np
import pytest

from daq_app.runner.control import Phase
from daq_app.runner.faults import Fault
from daq_app.runner.guard import Guard
from daq_app.runner.runner import Runner
from daq_app.runner.summary import status_of
from daq_app.setup import load_rig, load_test
from drivers import DeviceError
from tests.cases import STEADY, table, write_test
from tests.runner.bench import Stepped


def fail(error):
    def failing(*_, **__):
        raise error

    return failing


def test_the_manual_has_the_table_of_faults():
    manual = (Path(__file__).parents[2] / "docs/safety.md").read_text(encoding="utf-8")
    for fault in Fault:
        assert "| " + " | ".join(fault.value).rstrip() + " |" in manual


@pytest.mark.parametrize("reading_N", [0.0, 5000.0, math.nan])
def test_a_dead_force_channel_unloads_and_is_not_taken_for_fracture(tmp_path, reading_N):
    bench = Stepped(tmp_path, STEADY).play(3)
    bench.tamper = lambda values: values[0].fill(reading_N)
    bench.play(2.3)
    assert (bench.control.phase, bench.control.ending.state) == (Phase.ENDED, "faulted")
    assert abs(bench.force_N[-1]) < 30


def test_a_saturated_force_channel_does_no_damage(tmp_path):
    bench = Stepped(tmp_path, STEADY).play(3)
    bench.tamper = lambda values: values[0].fill(100e3)
    bench.play(0.5)
    bench.tamper = lambda values: None
    bench.play(3).control.observer.finish()
    assert bench.table("reversals")["force_N"].max() == 100e3
    assert bench.table("loops")["force_max_N"].max() < 10_100


def test_an_error_in_the_analysis_leaves_counts_raw_readings_and_limits_at_work(tmp_path):
    bench = Stepped(tmp_path, STEADY).play(30)
    analysis = bench.control.observer.analysis
    analysis.loops.feed = analysis.crack.feed_potential = fail(ZeroDivisionError())
    bench.play(10)
    status = status_of(bench.control, 1.0)
    assert (status.state, status.crack_length_mm, status.remaining_cycles, status.damage) == ("running", *[None] * 3)
    assert len(bench.told("fault")) == 2
    assert bench.table("reversals")["time_s"][-1] > 39
    assert bench._rows["crack/potential_drop"][-1]["time_s"] > 38
    bench.tamper = lambda values: values[0].put(0, 12_000)
    assert "force" in bench.play(0.05).control.ending.reason


@pytest.mark.parametrize(("stop", "phase"), [("", Phase.RUNNING), ('[stop]\ncrack_extension = "5 mm"', Phase.HOLDING)])
def test_without_its_crack_gauge_a_test_goes_on_unless_it_depends_on_it(tmp_path, stop, phase):
    bench = Stepped(tmp_path, STEADY + stop).play(3)
    read, bench.devices.gauge.read = bench.devices.gauge.read, fail(DeviceError("unplugged"))
    bench.play(35)
    assert (bench.control.phase, status_of(bench.control, 1.0).devices["crack gauge"]) == (phase, "unplugged")
    assert (np.abs(bench.force_N[-200:]).max() < 30) == (phase is Phase.HOLDING)
    bench.devices.gauge.read = read
    bench.play(65)
    assert (bench.control.phase, bench.told("device")) == (phase, ["The crack gauge works again"])


def test_an_error_in_the_control_loop_still_closes_the_record(tmp_path, monkeypatch):
    check = Guard.check
    monkeypatch.setattr(Guard, "check", lambda self, at, *a, **k: check(self, at, *a, **k) if at < 8000 else 1 / 0)
    status = Runner(load_test(write_test(tmp_path)), load_rig(None), tmp_path / "run", speed=math.inf).run()
    assert (status.state, "ZeroDivisionError" in status.reason) == ("faulted", True)
    assert table(tmp_path / "run", "reversals")["time_s"][-1] > 3.9


@pytest.mark.parametrize("boundary", [2**31, 2**32])
def test_counts_pass_the_limits_of_32_bits(tmp_path, boundary):
    bench = Stepped(tmp_path, STEADY + "[stop]\nblocks = 2", first_sample=boundary - 10_000).play(20)
    bench.control.observer.finish()
    reversals = bench.table("reversals")
    assert np.bincount(reversals["block"]).tolist() == [0, 200, 200]
    assert reversals["time_s"][0] < boundary / 2000 < reversals["time_s"][-1]
    assert np.diff(reversals["time_s"][1:-1]) == pytest.approx(0.025, abs=0.003)
    assert bench.control.observer.lost_samples == 0
    assert bench.table("crack/potential_drop")["force_min_N"][1:].min() > 900


@pytest.mark.parametrize(
    ("command", "arguments"),
    [
        ("explode", {}),
        ("stop", {"now": True}),
        ("reading", {"length_mm": "21"}),
        ("reading", {"length_mm": math.nan}),
        ("reading", {"length_mm": 2.0}),
        ("note", {}),
        ("picture", {}),
    ],
)
def test_a_malformed_request_is_refused_and_changes_nothing(tmp_path, command, arguments):
    bench = Stepped(tmp_path, STEADY).play(1)
    events = list(bench.events)
    assert not bench.desk.obey(command, arguments)[0]
    assert (bench.events, bench.control.phase) == (events, Phase.RUNNING)


def test_samples_lost_while_a_slack_force_is_judged_do_not_put_off_the_stop(tmp_path):
    bench = Stepped(tmp_path, STEADY).play(2)
    noise = np.random.default_rng(1)
    bench.tamper = lambda values: np.copyto(values[0], noise.normal(0, 5, values.shape[1]))
    bench.control.guard._limits._error_N = np.inf
    bench.play(0.15).devices.daq.read(800)
    assert "the specimen seems whole" in bench.play(3).control.ending.reason

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.runner.control import Phase
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from tests.cases import STEADY, write_test
from tests.runner.bench import RIG, Stepped

HARD = 'block = [{ kind = "cycles", min = "1 kN", max = "22 kN", count = 100 }]\n'


def spike(row, value):
    def tamper(values):
        values[row, 7] = value

    return tamper


@pytest.mark.parametrize(
    ("limit", "row", "value", "words"),
    [
        ('force = { max = "10.5 kN" }', 0, 10_600, "10.6 kN is above the limit of 10.5 kN"),
        ("", 0, 11_100, "11.1 kN is above the limit of 11 kN"),
        ('displacement = { min = "-1 mm" }', 1, -1.5, "-1.5 mm is below the limit of -1 mm"),
        ("strain = { max = 0.02 }", 2, 0.03, "0.03 is above the limit of 0.02"),
    ],
)
def test_one_sample_past_a_limit_acts_in_that_read_and_the_load_is_falling_within_half_a_second(
    tmp_path, limit, row, value, words
):
    bench = Stepped(tmp_path, f"{STEADY}[limits]\n{limit}").play(3)
    assert not bench.told("limit")
    bench.tamper = spike(row, value)
    bench.play(0.05)
    assert words in bench.told("limit")[0]
    assert bench.control.phase is Phase.UNLOADING
    bench.tamper = lambda values: None
    falling_N = bench.play(1.6).force_N[-2200:]
    assert (falling_N - np.minimum.accumulate(falling_N)).max() < 30
    assert abs(falling_N[-1]) < 30
    assert (bench.control.phase, bench.control.ending.state) == (Phase.ENDED, "faulted")


@pytest.mark.parametrize(
    ("action", "phase", "rest_N"),
    [("warn", Phase.RUNNING, None), ("hold", Phase.HOLDING, 1000), ("unload", Phase.HOLDING, 0)],
)
def test_after_a_lesser_action_the_test_can_go_on_and_loses_no_cycle(tmp_path, action, phase, rest_N):
    limits = f'[limits]\ndisplacement = {{ max = "2 mm", action = "{action}" }}\n[stop]\nblocks = 2'
    bench = Stepped(tmp_path, STEADY + limits).play(3)
    bench.tamper = spike(1, 3.0)
    bench.play(3)
    assert (bench.control.phase, len(bench.told("limit"))) == (phase, 1)
    assert rest_N is None or bench.force_N[-200:] == pytest.approx(rest_N, abs=40)
    bench.tamper = lambda values: None
    assert bench.desk.obey("continue", {})[0]
    bench.play(20).control.observer.finish()
    assert bench.control.ending.reason == "reached 2 blocks"
    assert np.bincount(bench.table("reversals")["block"]).tolist() == [0, 200, 200]


def test_a_load_cell_wired_backwards_stops_the_first_ramp(tmp_path):
    bench = Stepped(tmp_path, 'block = [{ kind = "cycles", min = "-10 kN", max = "10 kN", count = 100 }]')
    bench.tamper = lambda values: np.negative(values[0], out=values[0])
    assert bench.play(5).control.ending.state == "faulted"
    assert bench.force_N.max() < 10_000
    assert bench.control.observer.counter.cycles <= 1


def test_a_lagging_servo_is_no_control_error_but_a_weak_one_is(tmp_path):
    limit = '[limits]\ncontrol_error = { max = "0.5 kN" }'
    assert not Stepped(tmp_path, STEADY + limit, RIG + '[simulation]\nlag = "8 ms"').play(4).told("limit")
    weak = Stepped(tmp_path, STEADY + limit, RIG + "[simulation]\namplitude_loss = 0.3").play(4)
    assert "control error" in weak.control.ending.reason


def test_missed_peaks_warn_once_by_default(tmp_path):
    bench = Stepped(tmp_path, STEADY, RIG + "[simulation]\namplitude_loss = 0.2").play(10)
    assert ["Missed peaks: 50" in text for text in bench.told("limit")] == [True]
    assert bench.control.phase is Phase.RUNNING


def test_a_loss_of_stiffness_stops_the_test(tmp_path):
    bench = Stepped(tmp_path, STEADY + "[limits]\nstiffness_loss = { max = 0.2 }").play(6)
    bench.tamper = lambda values: np.multiply(values[1], 1 / 0.82, out=values[1])
    assert not bench.play(3).told("limit")
    bench.tamper = lambda values: np.multiply(values[1], 1 / 0.78, out=values[1])
    assert "stiffness loss" in bench.play(3).control.ending.reason


def test_a_fast_crack_stops_the_test_before_it_breaks(tmp_path):
    bench = Stepped(tmp_path, HARD + '[limits]\ncrack_rate = { max = "0.8 µm/cycle" }').play(3000)
    assert "crack rate" in bench.control.ending.reason
    truth = bench.table("truth")
    assert np.polyfit(truth["cycle"][-12:], truth["length_mm"][-12:], 1)[0] == pytest.approx(8e-4, rel=0.3)


def test_fracture_outranks_the_limit_that_it_trips_and_the_actuator_is_halted(tmp_path):
    bench = Stepped(tmp_path, HARD + '[limits]\ndisplacement = { max = "2 mm" }').play(3000)
    assert (bench.control.ending.state, bench.control.ending.reason) == ("finished", "fracture")
    assert bench.control.observer.trace()["displacement_mm"].max() < 8  # it runs away at 50 mm/s


def test_a_limit_that_the_rig_cannot_watch_is_refused(tmp_path):
    (tmp_path / "rig.toml").write_text('[frame]\ndriver = "simulated"\n[daq]\ndriver = "simulated"')
    test = load_test(write_test(tmp_path, STEADY + '[limits]\ncrack_rate = { max = "1 µm/cycle" }'))
    with pytest.raises(InputError, match=r"test\.toml, limits\.crack_rate: rig\.toml has no crack gauge"):
        Runner(test, load_rig(tmp_path / "rig.toml"), tmp_path / "run")

"""Displacement control. The simulated keyhole specimen is about 76 kN/mm stiff."""

import math

import numpy as np
import pytest

from daq_app import InputError, open_run, predict
from daq_app.analysis.curve import Curve
from daq_app.analysis.rates import reduce_curve
from daq_app.loading.follower import Follower
from daq_app.loading.steps import plan_loading
from daq_app.runner.checkpoint import Past
from daq_app.runner.control import Phase
from daq_app.runner.fracture import LostForceWatch
from daq_app.runner.runner import Runner
from daq_app.runner.tape import Tape
from daq_app.setup import freeze, load_rig, load_test, thaw
from daq_app.shipped import shipped
from drivers import DeviceError, SampleBlock
from tests.cases import STEADY, write_test
from tests.runner.bench import RIG, Stepped
from tests.runner.test_emulated_faults import running

KEEP = '[recording]\nwaveforms = "all"\n'
CYCLES = 'block = [{ kind = "cycles", min = "0.02 mm", max = "0.1 mm", count = 20 }]\n'


def program(steps=CYCLES, stiffness="76 kN/mm"):
    return f'control = "displacement"\nstiffness = "{stiffness}"\n{steps}'


def frame_with(keys):
    return RIG.replace("[daq]", f"{keys}\n[daq]")


def reading(bench, row, change):
    def tamper(values):
        values[row] = change(values[row])

    bench.tamper = tamper
    return bench


def test_it_starts_from_the_position_found_plays_the_lengths_and_returns_there(tmp_path):
    bench = reading(Stepped(tmp_path, program() + KEEP + "[stop]\nblocks = 2"), 1, lambda mm: mm + 12.5).play(15)
    bench.control.observer.finish()
    assert (bench.control.ending.reason, bench.control.observer.counter.cycles) == ("reached 2 blocks", 40)
    reversals, samples = bench.table("reversals"), bench.table("waveforms/samples")
    assert reversals["displacement_mm"][:78] == pytest.approx([12.6, 12.52] * 39, abs=0.002)
    assert np.isnan(reversals["command_N"]).all()
    assert reversals["command_mm"][:78] == pytest.approx([12.6, 12.52] * 39, abs=1e-4)
    assert "loading.block[1]: 20 cycles, 0.02 to 0.1 mm" in bench.told("step")
    assert "command_N" not in samples
    assert np.nanmax(np.abs(samples["command_mm"] - samples["displacement_mm"])) < 0.008
    assert samples["command_mm"][-1] == pytest.approx(12.5, abs=1e-4)
    assert bench.devices.frame.tally_N[2] < 1.02 * 0.04 * 2 * np.pi * 20 / 2000  # the slope of the sine itself, in mm
    assert not bench.told("limit")


def test_a_limit_that_unloads_rests_at_the_zero_and_continue_goes_on_without_a_step(tmp_path):
    bench = Stepped(tmp_path, program()).play(8)
    bench.control.hold("by a limit", unloaded=True)
    assert (bench.play(3).control.phase, abs(bench.force_N[-1]) < 50) == (Phase.HOLDING, True)
    bench.control.proceed("the test")
    assert bench.play(8).force_N[-200:].max() == pytest.approx(7600, rel=0.02)
    assert (bench.control.phase, bench.devices.frame.tally_N[2] < 0.0026) == (Phase.RUNNING, True)


def test_ramps_take_a_speed_and_histories_a_length(tmp_path):
    (tmp_path / "h.txt").write_text("0\n10\n-5\n5\n")
    steps = """first = [{ kind = "ramp", to = "0.1 mm", rate = "0.6 mm/min" }]
block = [{ kind = "history", file = "h.txt", peak = "0.002 in", floor = "-0.01 mm" }]
"""
    test = load_test(write_test(tmp_path, program(steps, "50 kN/mm")))
    for plan in map(plan_loading, (test, thaw(freeze(test)))):
        assert plan.segments[0].seconds_from(0.0) == pytest.approx(10)
        assert sorted(plan.block[0].levels_N) == pytest.approx([-500, 0, 1270, 2540])
        assert plan.stroke_range_mm == pytest.approx((-0.01, 0.1))


@pytest.mark.parametrize(
    ("loading", "rig", "words"),
    [
        (program(STEADY), RIG, r'block\[1\].min: "1 kN" is a force, and control = "displacement" needs a length'),
        (CYCLES, RIG, r'block\[1\].max: "0.1 mm" is a length, and control = "force" needs a force'),
        (program(CYCLES.replace("20 ", '20, rate = "5 kN/s"')), RIG, r"block\[1\].rate: .* needs a speed"),
        ('control = "displacement"\n' + CYCLES, RIG, "needs a stiffness"),
        (program() + '[limits]\ncontrol_error = { max = "1 kN" }', RIG, "control_error.max: .* needs a length"),
        ('stiffness = "5 kN/mm"\n' + STEADY, RIG, "loading.stiffness: does nothing"),
        (program(CYCLES.replace("0.1 ", "0.01 ")), RIG, "0.01 mm is not above min, 0.02 mm"),
        (program('block = [{ kind = "k-control", delta_k = "15 MPa√m" }]'), RIG, "k-control step, which sets forces"),
        (program(CYCLES + "compensation = true"), RIG, "loading.compensation: works on the force"),
        (program(), frame_with('control = "force"'), "the controller is in force control"),
        (STEADY, frame_with('control = "displacement"'), "the controller is in displacement control"),
        (program(), frame_with('max_force = "5 kN"'), "at loading.stiffness, 7.6 kN is above"),
        (program(), frame_with('min_displacement = "0 mm"\nmax_displacement = "0.05 mm"'), "the frame has 0.05 mm"),
        (program(), shipped("rigs/mts.toml").read_text("utf-8"), "the controller is in force control"),
        (program(), shipped("rigs/instron.toml").read_text("utf-8"), "offers force control only"),
    ],
    ids=lambda _: "",
)
def test_what_cannot_be_played_is_refused_by_name(tmp_path, loading, rig, words):
    (tmp_path / "rig.toml").write_text(rig, "utf-8")
    with pytest.raises(InputError, match=words):
        Runner(load_test(write_test(tmp_path, loading)), load_rig(tmp_path / "rig.toml"), tmp_path / "run")


@pytest.mark.parametrize(("stiffness", "planned_N"), [("60 kN/mm", 6000), ("20 kN/mm", 2000), ("1 kN/mm", 100)])
def test_a_stiffness_that_is_too_low_halts_the_first_move_short_of_the_planned_force(tmp_path, stiffness, planned_N):
    bench = Stepped(tmp_path, program(stiffness=stiffness)).play(10)
    assert "would pass its limit" in bench.control.ending.reason
    assert bench.force_N.max() < 0.5 * planned_N


@pytest.mark.parametrize(
    ("row", "gain", "words"), [(1, -1, "polarity"), (1, 0.5, "its limit"), (1, 2, "polarity"), (0, 0.02, "load cell")]
)
def test_the_first_move_must_show_that_displacement_and_force_follow(tmp_path, row, gain, words):
    bench = reading(Stepped(tmp_path, program()), row, lambda values: gain * values).play(10)
    assert (bench.control.ending.state, bench.control.observer.counter.cycles) == ("faulted", 0)
    assert words in bench.control.ending.reason
    assert row == 0 or bench.force_N.max() < 1000


def test_nothing_moves_if_the_program_would_leave_the_stroke_from_where_it_stands(tmp_path):
    bench = reading(Stepped(tmp_path, program()), 1, lambda mm: mm + 49.95)
    with pytest.raises(DeviceError, match="outside the rig's -50 to 50 mm"):
        bench.play(3)
    assert not bench.devices.frame.tally_N.any()


@pytest.mark.parametrize(
    ("limits", "row", "change", "words"),
    [
        ("", 1, lambda mm: mm + 0.05, "the displacement is more than 0.025 mm from the command"),
        ('control_error = { max = "0.01 mm" }', 1, lambda mm: mm + 0.015, "more than 0.01 mm from the command"),
        ("", 1, lambda mm: mm * np.nan, "the displacement channel gives no number"),
        ('missed_peaks = { action = "stop" }', 1, lambda mm: 0.9 * mm, "missed peaks"),
        ("", 0, lambda N: 1.3 * N, "force beyond the program"),
        ("", 0, lambda N: 0 * N + 3000, "stuck"),
        ("", 0, lambda N: 0 * N, "shows no noise"),
        ("", 0, lambda N: np.random.default_rng(0).normal(0, 3, len(N)), "notch strain still follows"),
    ],
)
def test_a_limit_or_a_dead_channel_stops_it_at_the_zero(tmp_path, limits, row, change, words):
    bench = reading(Stepped(tmp_path, f"{program()}[limits]\n{limits}").play(8), row, change).play(6)
    assert (bench.control.phase, bench.control.ending.state) == (Phase.ENDED, "faulted")
    assert words in bench.control.ending.reason
    assert abs(bench.force_N[-1]) < 100


def test_a_force_that_falls_or_shifts_is_no_missed_peak_and_what_is_left_at_the_end_is_told(tmp_path):
    loading = program() + '[limits]\nforce = { min = "-5 kN" }\nmissed_peaks = { action = "stop" }\n[stop]\nblocks = 6'
    bench = reading(Stepped(tmp_path, loading).play(8), 0, lambda N: 0.6 * N - 2000).play(10)
    assert bench.control.ending.reason == "reached 6 blocks"
    assert any(
        text.startswith(("The force still reads -2", "The force still reads -1.9")) for text in bench.told("warning")
    )


def test_fracture_ends_the_test_and_nothing_runs_away(tmp_path):
    bench = Stepped(tmp_path, program(CYCLES.replace("0.1 ", "0.45 ").replace("0.02", "-0.4")) + KEEP).play(120)
    assert (bench.control.ending.reason, bench.devices.simulation.broken) == ("fracture", True)
    assert bench.table("waveforms/samples")["displacement_mm"].max() < 0.46


@pytest.mark.parametrize(("lost_at", "doubt"), [(None, None), (2500, ""), (2100, "it went low in a cycle")])
def test_a_slow_yielding_loop_is_no_fracture_and_a_force_lost_at_low_load_is_doubted(tmp_path, lost_at, doubt):
    stroke_mm = 0.06 - 0.04 * np.cos(2 * np.pi * np.arange(6000) / 1000)
    force_N = 76e3 * (stroke_mm - (0.05 if lost_at is None else 0))
    force_N[lost_at or 6000 :] = 0
    force_N += np.random.default_rng(0).normal(0, 3, 6000)
    tape = Tape(("force_N", "displacement_mm"), 6000, 0)
    watch, found = LostForceWatch(plan_loading(load_test(write_test(tmp_path, program()))), tape, 100.0), None
    for start in range(0, 6000, 5):
        tape.put(SampleBlock(start, np.array([force_N, stroke_mm])[:, start : start + 5]))
        if watch.feed(start):
            found = watch.doubt()
            break
    assert found == doubt


@pytest.mark.parametrize("zero_mm", [-0.06, 3.0])
def test_after_a_break_the_zero_is_the_same_or_nothing_moves(tmp_path, zero_mm):
    bench = Stepped(tmp_path, program() + KEEP + '[limits]\nforce = { min = "-9 kN" }\n[stop]\nblocks = 1')
    trends = bench.control.guard.trends
    trends.restore(trends.state() | {"zero_mm": zero_mm})
    if zero_mm > 0:
        with pytest.raises(DeviceError, match="outside the program"):
            bench.play(3)
        return
    bench.play(12).control.close()
    stroke_mm = bench.table("waveforms/samples")["displacement_mm"]
    assert (stroke_mm[0], stroke_mm.max(), stroke_mm[-1]) == pytest.approx((0, 0.04, -0.06), abs=0.002)
    assert np.abs(np.diff(stroke_mm)).max() < 0.005
    assert bench.devices.simulation.force_N == pytest.approx(-0.06 * 76e3, rel=0.03)


def test_the_record_keeps_the_zero_through_a_resume(tmp_path):
    rig = RIG + '[simulation]\nfaults = [{ kind = "interlock", at_cycle = 10 }]\n'
    (tmp_path / "rig.toml").write_text(rig)
    test, folder = load_test(write_test(tmp_path, program() + "[stop]\nblocks = 2")), tmp_path / "run"
    assert Runner(test, load_rig(tmp_path / "rig.toml"), folder, speed=math.inf).run().state == "faulted"
    past = Past.read(folder, reopen=False)
    status = Runner(past.test, past.rig, folder, speed=math.inf, seed=past.seed, past=past).run()
    assert (status.reason, status.cycles) == ("reached 2 blocks", 40)
    run = open_run(folder)
    assert sum("on the short side" in text for text in run.read("events")["text"]) == 1
    assert run.checkpoint["trends"]["zero_mm"] == past.state["trends"]["zero_mm"] != 0
    samples = run.read("waveforms/samples")
    assert np.isnan(samples["command_N"]).all()
    assert np.nanmax(samples["command_mm"]) == pytest.approx(0.1, abs=1e-4)


def test_the_prediction_of_the_example_says_that_it_takes_the_force_as_constant():
    assert any("on the short side" in text for text in predict(shipped("tests/displacement.toml")).warnings)


def test_no_growth_rate_is_set_against_a_nominal_force():
    test = load_test(shipped("tests/displacement.toml"))
    with pytest.raises(InputError, match="needs the measured forces"):
        reduce_curve(test, plan_loading(test), Curve(1000.0 * np.arange(20), np.linspace(20, 25, 20), source="a.csv"))


def test_a_listener_never_gives_a_nominal_force_as_the_command(tmp_path):
    follower = Follower(plan_loading(load_test(write_test(tmp_path, program()))))
    followed = follower.feed(np.array([7600.0, 1520.0] * 30), np.array([True, False] * 30))
    assert (followed.block[-1], np.isnan(followed.command_N).all()) == (2, True)


@pytest.mark.flaky(reruns=1)  # in real time
def test_the_external_command_moves_the_emulated_frame_by_the_lengths(tmp_path, monkeypatch):
    monkeypatch.setattr("daq_app.runner.drives.streamed.FIRST_MOVE_S", 1.0)
    loading = program(CYCLES.replace("20 ", '5, frequency = "10 Hz"')) + "[stop]\nblocks = 1"
    with running(tmp_path, "analog", loading=loading) as (rig, runner, ended):
        assert ended.result(120).reason == "reached 1 block"
        assert abs(rig.ni.command_V) < 1e-9
    stroke_mm = open_run(runner.folder).read("reversals")["displacement_mm"]
    assert stroke_mm[:9] == pytest.approx([0.1, 0.02] * 4 + [0.1], abs=0.003)

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from daq_app import predict
from daq_app.analysis.pipeline import Analysis
from daq_app.cli import app
from daq_app.errors import InputError
from daq_app.loading.steps import plan_loading
from daq_app.runner.control import Phase
from daq_app.runner.runner import Runner
from daq_app.runner.summary import status_of
from daq_app.setup import load_rig, load_test
from tests.cases import STEADY, write_test
from tests.runner.bench import RIG, Stepped

KEEP = '[recording]\nwaveforms = "all"\n'
WEAK = RIG + "[simulation]\namplitude_loss = 0.1\n"
THREE_LEVELS = """block = [
  { kind = "cycles", min = "1.2 kN", max = "8 kN", count = 600 },
  { kind = "cycles", min = "1.2 kN", max = "10 kN", count = 300 },
  { kind = "cycles", min = "-3 kN", max = "12 kN", count = 100, frequency = "10 Hz" },
]
"""


def cycles(low, high, count, more=""):
    return f'{{ kind = "cycles", min = "{low} kN", max = "{high} kN", count = {count}{more} }}'


def ramp(to, pace='time = "1 s"'):
    return f'{{ kind = "ramp", to = "{to} kN", {pace} }}'


def played(folder, loading, seconds, rig=RIG):
    bench = Stepped(folder, loading, rig).play(seconds)
    bench.control.observer.finish()
    return bench


def test_a_trapezium_has_its_slopes_its_hold_and_one_cycle_a_block(tmp_path):
    block = f'block = [{ramp(8, "rate = " + repr("4 kN/s"))}, {{ kind = "hold", time = "3 s" }}, {ramp(0)}]\n'
    bench = played(tmp_path, f"{block}{KEEP}[stop]\nblocks = 3", 30)
    command_N = bench.table("waveforms/samples")["command_N"]
    command_N = command_N[np.flatnonzero(command_N)[0] - 1 :][: 18 * 2000]
    assert command_N == pytest.approx(np.interp(np.arange(36_000) / 2000 % 6, [0, 2, 5, 6], [0, 8e3, 8e3, 0]), abs=5)
    assert (bench.control.ending.reason, bench.control.observer.counter.cycles) == ("reached 3 blocks", 3)
    assert bench.control.parts.plan.seconds_per_block == 6


@pytest.mark.parametrize(
    ("steps", "levels_kN"),
    [
        ([ramp(5), cycles(1, 10, 2)], [10, 1, 10, 1]),
        ([cycles(2, 6, 1), ramp(0), '{ kind = "hold", time = "1 s" }'], [6, 0]),
        ([cycles(2, 6, 2), ramp(12)], [6, 2, 6, 2, 12, 2]),
        ([ramp(0), ramp(9)], [9, 0]),
        ([ramp(4), ramp(9), ramp(3), ramp(5), ramp(1)], [9, 3, 5, 1]),
        (
            [f'{{ kind = "repeat", count = 2, steps = [{cycles(1, 9, 1)}, {{ kind = "repeat", count = 2, '
             f"steps = [{cycles(1, 5, 1)}] }}] }}"],
            [9, 1, 5, 1, 5, 1] * 2,
        ),
    ],
)  # fmt: skip
def test_the_plan_counts_the_reversals_that_ramps_and_repeats_really_make(tmp_path, steps, levels_kN):
    bench = played(tmp_path, f"block = [{', '.join(steps)}]\n[stop]\nblocks = 4", 40)
    measured_N = bench.table("reversals")["force_N"]
    assert measured_N[: 3 * len(levels_kN)] == pytest.approx(np.tile(levels_kN, 3) * 1000, abs=80)
    assert bench.control.parts.plan.cycles_per_block == len(levels_kN) / 2
    assert (bench.control.ending.reason, bench.control.observer.counter.cycles) == (
        "reached 4 blocks",
        2 * len(levels_kN),
    )


def test_a_triangle_at_a_rate_has_that_slope_at_every_level(tmp_path):
    pace = ', shape = "triangle", rate = "100 kN/s"'
    bench = played(tmp_path, f"block = [{cycles(1, 11, 5, pace)}, {cycles(1, 6, 5, pace)}]\n{KEEP}", 5)
    slope = np.abs(np.diff(bench.table("waveforms/samples")["command_N"][4000:])) * 2000
    assert slope == pytest.approx(100e3, rel=1e-3)


def test_a_wait_holds_with_its_words_until_the_operator_continues(tmp_path):
    block = f'block = [{cycles(1, 10, 20)}, {{ kind = "wait", message = "Take a replica" }}]\n[stop]\nblocks = 2'
    bench = Stepped(tmp_path, block)
    for block in (1, 2):
        bench.play(10)
        assert (bench.control.phase, bench.control.hold_reason) == (
            Phase.HOLDING,
            "waiting for the operator: Take a replica",
        )
        assert bench.control.observer.counter.cycles == 20 * block - 1  # the last valley is confirmed on leaving it
        bench.desk.obey("continue", {})
    assert bench.play(3).control.ending.reason == "reached 2 blocks"


def share_within_one_percent(reversals):
    range_N = np.abs(np.diff(reversals["command_N"]))
    error_N = np.abs(reversals["force_N"] - reversals["command_N"])[1:]
    return np.mean((error_N < 0.01 * range_N)[reversals["block"][1:] > 1])


def test_compensation_brings_a_weak_frame_to_its_peaks(tmp_path):
    assert share_within_one_percent(played(tmp_path, THREE_LEVELS, 70, WEAK).table("reversals")) < 0.05
    reversals = played(tmp_path, "compensation = true\n" + THREE_LEVELS, 165, WEAK).table("reversals")
    assert share_within_one_percent(reversals) >= 0.99
    assert reversals["force_N"].max() < 12_000 + 150


def test_compensation_learns_a_history_in_one_block(shared, tmp_path):
    history = (shared / "data/sae-keyhole/transmission.txt").as_posix()
    loading = f'compensation = true\nblock = [{{ kind = "history", file = "{history}", peak = "15 kN" }}]'
    reversals = played(tmp_path, loading, 4 * 43, WEAK).table("reversals")
    assert share_within_one_percent(reversals) >= 0.99
    assert reversals["force_N"].max() < 15_000 * 1.01


def test_compensation_is_capped_when_the_load_cell_reads_low(tmp_path):
    bench = Stepped(tmp_path, "compensation = true\ncompensation_limit = 0.05\n" + STEADY)
    bench.tamper = lambda values: np.multiply(values[0], 0.85, out=values[0])
    assert bench.play(20).force_N.max() == pytest.approx(10_450, abs=50)


def test_compensation_never_overshoots_after_a_hold_or_on_an_overload(tmp_path):
    overload = cycles(0, 14, 1, ', frequency = "0.5 Hz"')
    bench = Stepped(tmp_path, f"compensation = true\nblock = [{cycles(1, 10, 100)}, {overload}]", WEAK).play(15)
    bench.desk.obey("hold", {})
    bench.play(3).desk.obey("continue", {})
    reversals = bench.play(15).table("reversals")
    peaks = reversals["command_N"] > 5000
    assert (reversals["force_N"] / reversals["command_N"].clip(1))[peaks].max() < 1.012


COMPACT = """
[specimen]
geometry = "compact"
width = "50 mm"
thickness = "12.5 mm"
notch_depth = "15 mm"
[material]
base = "sae-0030"
[loading]
frequency = "50 Hz"
"""


def compact_k(force_N, length_mm):
    """ASTM E647."""
    x = length_mm / 50
    shape = (2 + x) / (1 - x) ** 1.5 * (0.886 + 4.64 * x - 13.32 * x**2 + 14.72 * x**3 - 5.6 * x**4)
    return force_N / 1e6 / (0.0125 * 0.05**0.5) * shape


def true_k(bench):
    """The true length, Kmax and Kmin of each cycle but the first and the last few."""
    reversals, truth = bench.table("reversals"), bench.table("truth")
    length_mm = np.interp(reversals["cycle"], truth["cycle"], truth["length_mm"])
    k = compact_k(reversals["force_N"], length_mm)[: len(length_mm) // 2 * 2]
    return length_mm[: len(k) : 2][200:-5], k[::2][200:-5], k[1::2][200:-5]


@pytest.fixture
def compact(monkeypatch):
    monkeypatch.setattr("tests.cases.KEYHOLE", COMPACT)


@pytest.mark.parametrize(
    ("keys", "k_max", "delta_k"),
    [
        ('delta_k = "45 MPa√m"', lambda a: 50, lambda a: 45),
        ('delta_k = "45 MPa√m", gradient = "-0.08 /mm"', None, lambda a: 45 * np.exp(-0.08 * (a - 15))),
        ('k_max = "50 MPa√m", gradient = "-0.08 /mm"', lambda a: 50, lambda a: 45 * np.exp(-0.08 * (a - 15))),
    ],
)
def test_k_control_holds_k_within_two_percent_on_a_weak_frame(tmp_path, compact, keys, k_max, delta_k):
    loading = f'compensation = true\nblock = [{{ kind = "k-control", {keys} }}]\n[stop]\ncrack_length = "17 mm"'
    bench = played(tmp_path, loading, 600, WEAK)
    assert bench.control.ending.reason == "the crack reached 17 mm"
    length_mm, highs, lows = true_k(bench)
    assert np.abs((highs - lows) / delta_k(length_mm) - 1).max() < 0.02
    assert k_max is None or np.abs(highs / k_max(length_mm) - 1).max() < 0.02


def test_a_precrack_sheds_its_load_and_hands_over_to_the_block(tmp_path, compact):
    precrack = 'first = [{ kind = "precrack", crack_extension = "1.5 mm", k_max = "30 MPa√m" }]\n'
    bench = played(tmp_path, f"{precrack}block = [{cycles(1, 9, 200)}]\n[stop]\nblocks = 2", 600)
    length_mm, highs, _ = true_k(bench)
    shedding = highs > 25
    assert highs[shedding] == pytest.approx(42 * (30 / 42) ** ((length_mm[shedding] - 15) / 1.5), rel=0.03)
    assert length_mm[shedding][-1] == pytest.approx(16.5, abs=0.1)
    assert np.bincount(bench.table("reversals")["block"])[1:].tolist() == [400, 400]


def test_a_precrack_that_does_not_get_there_ends_the_test(tmp_path, compact):
    precrack = 'first = [{ kind = "precrack", crack_extension = "2 mm", k_max = "10 MPa√m", count = 100 }]\n'
    bench = played(tmp_path, f"{precrack}block = [{cycles(1, 9, 200)}]", 10)
    assert bench.control.ending.reason == "the precrack did not reach 17 mm in 100 cycles"
    assert bench.force_N.max() < 7000


@pytest.mark.parametrize(
    ("loading", "words"),
    [
        ('block = [{ kind = "hold", time = "1 s" }]', "loading.block: the force never goes up and down"),
        (f"block = [{ramp(5)}]", "loading.block: the force never goes up and down"),
        (f"block = [{ramp(120)}, {ramp(0)}]", r"block\[1\]\.to: 120 kN is above"),
        ('block = [{ kind = "ramp", to = "5 kN" }]', r"block\[1\]: needs either time or rate"),
        (f"block = [{ramp(5, 'time = ' + repr('1 ms'))}, {ramp(0)}]", r"block\[1\]: this ramp is too quick"),
        (f"block = [{cycles(1, 2, 5, ', rate = ' + repr('900 kN/s'))}]", r"block\[1\]: at this rate, 450 Hz"),
        (f'block = [{{ kind = "repeat", count = 2, steps = [{cycles(1, 200, 5)}] }}]', r"steps\[1\]\.max: 200 kN"),
        (f'block = [{{ kind = "repeat", count = 1e9, steps = [{ramp(5)}, {ramp(0)}] }}]', "more than 100,000 steps"),
        ("block = [" + '{ kind = "repeat", count = 2, steps = [' * 9 + cycles(1, 2, 1) + "] }" * 9 + "]", "8 deep"),
        ('block = [{ kind = "k-control", delta_k = "20 MPa√m" }]', r"needs a crack length in \[stop\]"),
        ('block = [{ kind = "k-control", delta_k = "900 MPa√m" }]\n[stop]\ncrack_length = "30 mm"', "above this frame"),
        ('block = [{ kind = "precrack", k_max = "20 MPa√m", crack_length = "22 mm" }]', "belongs in `first`"),
    ],
)
def test_a_program_that_cannot_be_played_is_refused(tmp_path, loading, words):
    with pytest.raises(InputError, match=words):
        Runner(load_test(write_test(tmp_path, loading)), load_rig(None), tmp_path / "run")


def test_a_wait_at_a_crack_length_needs_no_cycle(tmp_path):
    when = '[[loading.when]]\ncrack_extension = "1 mm"\nsteps = [{ kind = "wait" }]'
    assert plan_loading(load_test(write_test(tmp_path, STEADY + when))).when[0].stretches == ()
    bench = Stepped(tmp_path, STEADY + when).play(2)
    bench.control.parts.drive.crack_reached(20.6)
    assert bench.play(2).control.phase is Phase.HOLDING
    bench.desk.obey("continue", {})
    assert bench.play(5).control.phase is Phase.RUNNING


def test_k_control_keeps_its_forces_while_the_reading_is_doubtful_and_then_unloads(tmp_path, compact, monkeypatch):
    block = (
        'block = [{ kind = "k-control", delta_k = "45 MPa√m", gradient = "0.2 /mm" }]\n[stop]\ncrack_length = "18 mm"'
    )
    bench = Stepped(tmp_path, block).play(15)
    monkeypatch.setattr(Analysis, "doubt", "the readings jump")
    planned_N = bench.play(35).table("reversals")["command_N"][::2]
    assert planned_N[700] > 1.01 * planned_N[0]
    assert np.ptp(planned_N[800:-2]) == 0
    assert (bench.control.phase, "the readings jump" in bench.control.hold_reason) == (Phase.HOLDING, True)


def test_the_frequency_and_the_stop_can_be_changed_and_each_change_is_logged(tmp_path):
    bench = Stepped(tmp_path, STEADY + "[stop]\ncycles = 150").play(4)
    assert bench.desk.obey("set", {"frequency_hz": 10, "stop_cycles": 400})[0]
    assert bench.told("setting") == ["From now on the frequency is 10 Hz, and the test stops at 400 cycles"]
    status = status_of(bench.play(12).control, 1.0)
    assert (status.cycles_per_second, status.cycles + status.remaining_cycles["p50"]) == pytest.approx(
        (10, 400), rel=0.06
    )
    assert bench.play(30).control.ending.reason == "reached 400 cycles"
    assert np.diff(bench.table("reversals")["time_s"][200:700]) == pytest.approx(0.05, abs=0.003)


@pytest.mark.parametrize("change", [{}, {"frequency_hz": 500}, {"stop_cycles": 3}, {"stop_length_mm": 5.0}])
def test_a_change_that_cannot_be_meant_is_refused(tmp_path, change):
    bench = Stepped(tmp_path, STEADY).play(3)
    assert not bench.desk.obey("set", change)[0]
    assert (bench.control.changes, bench.told("setting")) == ({}, [])


def test_life_under_a_k_gradient_is_that_of_the_closed_form(tmp_path, compact):
    block = (
        'block = [{ kind = "k-control", delta_k = "45 MPa√m", gradient = "-0.08 /mm" }]\n[stop]\ncrack_length = "17 mm"'
    )
    decay_per_mm = 0.08 * 3.3
    cycles = np.expm1(decay_per_mm * 2) / (decay_per_mm * 1.67e-9 * 45**3.3)
    assert predict(write_test(tmp_path, block)).total.cycles == pytest.approx(cycles, rel=0.002)
    grown_mm = np.linspace(0, 1, 11)
    so_far = 1.5 * cycles * np.expm1(decay_per_mm * grown_mm) / np.expm1(decay_per_mm * 2)
    np.savetxt(tmp_path / "a.csv", np.c_[so_far, 15 + grown_mm], "%.1f", ",", header="Cycles,a (mm)", comments="")
    said = CliRunner().invoke(app, ["forecast", str(tmp_path / "test.toml"), str(tmp_path / "a.csv"), "--json"])
    assert json.loads(said.stdout)[0]["remaining_cycles"]["p50"] == pytest.approx(1.5 * cycles - so_far[-1], rel=0.12)
    bench = played(tmp_path, block, 600)
    forecast, life = bench.table("forecast"), bench.control.observer.counter.cycles
    half = {name: np.interp(life / 2, forecast["cycle"], values) for name, values in forecast.items()}
    assert half["p05"] < life / 2 < half["p95"] < 2.5 * half["p05"]


def test_a_precrack_is_part_of_the_predicted_life_but_not_of_its_blocks(tmp_path, compact):
    rest = f'block = [{cycles(1, 9, 200)}]\n[stop]\ncrack_length = "20 mm"'
    precrack = 'first = [{ kind = "precrack", crack_length = "17 mm", k_max = "20 MPa√m", start_factor = 1 }]\n'
    growth = predict(write_test(tmp_path, precrack + rest)).growth
    length_mm = np.linspace(17, 20, 301)
    after = np.trapezoid(1 / (1.67e-9 * compact_k(8000, length_mm) ** 3.3), length_mm)
    assert (growth.blocks * 200, growth.cycles) == pytest.approx((after, after + 2 / (1.67e-9 * 18**3.3)), rel=0.01)


def test_a_stop_after_this_block_holds_when_the_command_is_already_in_the_next(tmp_path):
    bench = Stepped(tmp_path, f'block = [{{ kind = "wait" }}, {cycles(1, 10, 10)}]').play(1)
    bench.desk.obey("continue", {})
    assert bench.play(3).desk.obey("set", {"stop_blocks": 1})[0]
    bench.desk.obey("continue", {})
    assert bench.play(3).control.ending.reason == "reached 1 block"
    assert bench.control.observer.counter.cycles <= 10


def test_compensation_for_a_high_frequency_does_not_overload_at_a_lower_one(tmp_path):
    bench = Stepped(tmp_path, "compensation = true\n" + STEADY)
    bench.tamper = lambda values: np.multiply(values[0], 0.93, out=values[0])  # stands for the loss at 20 Hz
    assert bench.play(4.5).desk.obey("set", {"frequency_hz": 2})[0]
    bench.play(0.5).tamper = lambda values: None
    assert bench.play(2).force_N[-4000:].max() < 10_100


def test_the_last_block_is_whole_though_its_last_move_makes_no_reversal(tmp_path):
    status = status_of(played(tmp_path, f"block = [{ramp(2)}, {ramp(9)}]\n[stop]\nblocks = 2", 8).control, 1.0)
    assert (status.reason, status.blocks, status.block_fraction) == ("reached 2 blocks", 2, 1)


def test_the_operator_is_told_when_a_reading_is_set_aside(tmp_path):
    desk = Stepped(tmp_path, STEADY).play(30).desk
    assert desk.obey("reading", {"length_mm": 19.52}) == (True, "Recorded 19.520 mm.")
    assert "set aside" in desk.obey("reading", {"length_mm": 29.5})[1]

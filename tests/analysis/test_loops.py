import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.analysis.loops import LoopAnalysis
from daq_app.arrays import join_rows, row_count
from daq_app.status import Status
from tests.analysis.notched import ELASTIC_MPA_PER_N, keyhole, reversals

KEYHOLE = keyhole()
NESTED_N = np.array([-200, 600, -200, 400, -100, 700, -300]) / ELASTIC_MPA_PER_N


def test_one_step_closes_two_loops_with_the_mean_stresses_of_the_check():
    loops = LoopAnalysis(KEYHOLE).feed(reversals(NESTED_N[:-1]))
    assert loops["mean_stress_MPa"] == pytest.approx([34.64, 44.15], rel=0.005)
    assert loops["stress_range_MPa"] == pytest.approx([463.19, 339.28 + 250.98], rel=0.005)
    assert loops["strain_range_neuber"][0] == pytest.approx(0.0026074, rel=0.005)
    assert loops["force_max_N"].tolist() == [NESTED_N[3], NESTED_N[1]]
    assert loops["force_min_N"].tolist() == [NESTED_N[4], NESTED_N[2]]
    assert loops["cycle"].tolist() == [3, 3]
    assert loops["count"].tolist() == [1, 1]


def test_the_measured_range_is_between_the_loops_own_reversals():
    loops = LoopAnalysis(KEYHOLE).feed(reversals(NESTED_N, strain=[1, 64, 2, 32, 4, 128, 8]))
    assert loops["strain_range_measured"].tolist() == [28, 62]


def test_a_void_gauge_measures_nothing_even_after_a_restore():
    before, analysis = LoopAnalysis(KEYHOLE), LoopAnalysis(KEYHOLE)
    before.void_gauge()
    analysis.restore(before.state())
    loops = join_rows([analysis.feed(reversals(NESTED_N, strain=NESTED_N)), analysis.finish()])
    assert np.isnan(loops["strain_range_measured"]).all()
    assert (loops["damage"] > 0).all()


def test_the_residue_does_half_the_damage_of_closed_loops():
    analysis = LoopAnalysis(KEYHOLE)
    closed, residue = analysis.feed(reversals([12e3, -3e3] * 3)), analysis.finish()
    assert (residue["count"].tolist(), residue["cycle"].tolist()) == ([0.5], [3])
    assert residue["damage"][0] == pytest.approx(closed["damage"][0] / 2)
    assert analysis.damage_sum == pytest.approx(2.5 * closed["damage"][0])
    assert row_count(analysis.finish()) == row_count(analysis.feed({})) == 0


def test_an_overload_lowers_the_mean_stress_of_later_loops():
    plain, overloaded = (LoopAnalysis(KEYHOLE).feed(reversals(first + [8e3, 1e3] * 3)) for first in ([], [19e3, 0]))
    assert overloaded["mean_stress_MPa"][-1] < plain["mean_stress_MPa"][-1] - 50


@pytest.mark.parametrize("drift", [-0.005, 0, 0.005])
def test_the_largest_loop_closes_in_every_block_under_noise_and_drift(drift):
    force_N = np.tile([17e3, 2e3, 9e3, -8e3, 6e3, 1e3], 200) * np.linspace(1, 1 + drift, 1200)
    force_N += np.random.default_rng(2).normal(0, 15, 1200)
    loops = LoopAnalysis(KEYHOLE).feed(reversals(force_N))
    assert (loops["force_max_N"] > 16e3).sum() == 199


@pytest.mark.parametrize(
    "changes", [{"material": 'name = "Unknown"'}, {"specimen": 'initial_crack_length = "22 mm"'}], ids=str
)
def test_without_notch_data_loops_are_still_counted_and_measured(changes):
    analysis = LoopAnalysis(keyhole(**changes))
    loops = analysis.feed(reversals([0, 5, 2, 6], strain=[0, 50, 20, 60]))
    assert loops["strain_range_measured"].tolist() == [30]
    for name in ("strain_range_neuber", "stress_range_MPa", "mean_stress_MPa", "damage", "damage_sum"):
        assert np.isnan(loops[name]).all()
    assert np.isnan(analysis.damage_sum)


@pytest.mark.parametrize(("rule", "range_MPa", "strain"), [("neuber", 581.24, 0.0049279), ("esed", 551.99, 0.0040917)])
def test_both_strains_are_recorded_and_the_notch_rule_feeds_damage(rule, range_MPa, strain):
    force_N = np.array([385, -385] * 2) / ELASTIC_MPA_PER_N
    loops = LoopAnalysis(keyhole(notch_rule=rule)).feed(reversals(force_N))
    assert loops["strain_range_neuber"] == pytest.approx([0.0049279], rel=1e-3)
    assert loops["strain_range_esed"] == pytest.approx([0.0040917], rel=1e-3)
    assert loops["stress_range_MPa"] == pytest.approx([range_MPa], rel=1e-3)
    assert loops["mean_stress_MPa"] == pytest.approx([0], abs=0.01)
    turns = 2 / loops["damage"][0]
    assert 653 / 207e3 * turns**-0.082 + 0.28 * turns**-0.51 == pytest.approx(strain / 2, rel=1e-3)


@pytest.mark.parametrize(("rule", "life"), [("morrow", 51_671), ("swt", 40_861), ("landgraf", 85_774)])
def test_the_measured_sum_follows_the_gauge_and_stands_still_once_it_is_void(rule, life):
    analysis = LoopAnalysis(keyhole(damage=rule))
    assert analysis.readouts() == {"damage_measured": None, "loop_energy_MJ_per_m3": None}
    table = reversals(np.array([385, -385] * 4) / ELASTIC_MPA_PER_N, strain=[0.013, 0.009] * 4)
    assert analysis.feed(table)["damage_measured_sum"] == pytest.approx(np.array([1, 2, 3]) / life, rel=1e-3)
    analysis.void_gauge()
    assert np.isnan(analysis.feed(table)["damage_measured_sum"]).all()
    status = Status("running", **analysis.readouts())
    assert (status.damage_measured, status.loop_energy_MJ_per_m3) == pytest.approx((3 / life, 1.1527), rel=1e-3)


def test_without_a_gauge_there_is_no_measured_sum():
    analysis = LoopAnalysis(KEYHOLE)
    analysis.feed(reversals(NESTED_N))
    assert analysis.readouts()["damage_measured"] is None


@pytest.mark.parametrize(
    "test",
    [KEYHOLE, keyhole(damage="swt"), keyhole(damage="landgraf", notch_rule="esed"), keyhole(damage="energy")],
    ids=lambda test: test.models.damage,
)
@settings(max_examples=50)
@given(
    st.lists(st.integers(-4, 4).map(lambda level: 5e3 * level), max_size=50)
    | st.lists(st.floats(-2e4, 2e4), max_size=50),
    st.lists(st.integers(0, 50), max_size=6),
)
def test_cutting_or_restoring_anywhere_changes_nothing_and_damage_never_falls(test, force_N, cuts):
    index = np.arange(len(force_N))
    table = reversals(force_N, strain=np.where(index % 7 == 6, np.nan, index**2 % 11 * 1e-3))
    whole = LoopAnalysis(test)
    expected = join_rows([whole.feed(table), whole.finish()])
    analysis, parts = LoopAnalysis(test), []
    for number, part in enumerate(np.split(np.arange(len(force_N)), sorted(cuts))):
        parts.append(analysis.feed({name: column[part] for name, column in table.items()}))
        if number % 2 == 0:
            state, analysis = analysis.state(), LoopAnalysis(test)
            analysis.restore(state)
    np.testing.assert_equal(join_rows([*parts, analysis.finish()]), expected)
    assert analysis.readouts() == whole.readouts()
    assert (np.diff(expected.get("damage_sum", []), prepend=0) >= 0).all()

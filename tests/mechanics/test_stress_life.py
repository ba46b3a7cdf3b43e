import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.mechanics.block_life import block_life
from daq_app.mechanics.stress_life import DamageRule, SNCurve, Wear, fill_factor

ITAMID = SNCurve(113.8, 17.156, 54.63, 3.771)
RULES = ["miner", "broutman-sahu", "damage-lines"]


def life(stress_MPa):
    return 10 ** ((113.8 - stress_MPa) / 17.156 if stress_MPa > 37.96 else (54.63 - stress_MPa) / 3.771)


def play(name, stresses_MPa, counts, recovery=0.0, wear=None):
    return DamageRule(name, ITAMID, 113.8, recovery).play(wear or Wear(), np.array(stresses_MPa), np.array(counts))


def test_the_knee_of_itamid():
    assert ITAMID.knee_MPa == pytest.approx(37.96, abs=0.005)


def test_fill_factor_weighs_each_level_by_its_cycles():
    assert fill_factor(np.array([60.0, 30.0]), np.array([1.0, 3.0])) == pytest.approx(150 / 240)


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("stress_MPa", [30, 45, 60])
def test_one_level_lasts_as_the_curve_says(name, stress_MPa):
    assert play(name, [stress_MPa] * 2, [10, 1e9]).failed_after + 10 == pytest.approx(life(stress_MPa))


@pytest.mark.parametrize("name", RULES)
def test_a_stress_above_the_strength_fails_in_one_cycle(name):
    played = play(name, [30, 120, 30], [5, 5, 5])
    assert (played.failed_row, played.failed_after <= 1) == (1, True)
    assert np.isfinite(played.damage).all()


def test_a_step_from_below_into_the_mixed_region_follows_the_lower_lines():
    damage = math.log10(life(35) / 2) / math.log10(life(35))
    spent = 10 ** (damage * (54.63 - 45) / 3.771)
    assert play("damage-lines", [35, 45], [life(35) / 2, 1e9]).failed_after == pytest.approx(life(45) - spent)


def test_a_step_from_above_into_the_mixed_region_follows_the_upper_lines():
    spent = life(45) ** (1 / math.log10(life(60)))
    assert spent < 10 ** ((54.63 - 45) / 3.771)
    assert play("damage-lines", [60, 45], [10, 1e9]).failed_after == pytest.approx(life(45) - spent)


def test_recovery_runs_the_low_cycles_backwards_first():
    # D = 0.9040. Its line meets the extension at lg n = 3.891 and the knee at 3.996; lg n is 4.706 at 35 MPa.
    back = 10**4.7058 - 10 ** (4.7058 - 0.1051)
    left = play("damage-lines", [60, 35], [life(60) / 2, 1e9], recovery=1).failed_after
    assert left == pytest.approx(life(35) - 10**4.7058 + 2 * back, rel=1e-3)


@settings(deadline=None, derandomize=True, max_examples=60)
@given(
    st.sampled_from(RULES),
    st.sampled_from([0.0, 1.0, 2.0]),
    st.lists(st.tuples(st.floats(1, 70), st.integers(1, 40)), min_size=1, max_size=8),
)
def test_a_row_does_what_its_cycles_do_one_by_one(name, recovery, rows):
    stresses_MPa, counts = zip(*rows, strict=True)
    wear = Wear()
    for stress_MPa in np.repeat(stresses_MPa, counts):
        wear = play(name, [stress_MPa], [1], recovery, wear).wear
    assert wear.damage == pytest.approx(play(name, stresses_MPa, counts, recovery).wear.damage, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize(("name", "recovery"), [*((name, 0.0) for name in RULES), ("damage-lines", 0.01)])
@pytest.mark.parametrize("stresses_MPa", [[30, 36, 25], [33, 40, 20], [42, 30, 39], [30, 56, 34]])
def test_leaping_gives_the_life_of_playing_every_block(name, recovery, stresses_MPa):
    counts = np.array([2.0, 1.0, 3.0])
    every = play(name, np.tile(stresses_MPa, 150_000), np.tile(counts, 150_000), recovery)
    leapt = block_life(DamageRule(name, ITAMID, 113.8, recovery), Wear(), np.array(stresses_MPa), counts)
    assert every.failed == (leapt.last is not None)
    if every.failed or not recovery:
        assert leapt.blocks[-1] == pytest.approx(every.failed_row // 3, rel=2e-3, abs=1)


@pytest.mark.parametrize("name", RULES)
def test_a_very_long_life_takes_few_steps(name):
    leapt = block_life(DamageRule(name, ITAMID, 113.8), Wear(), np.array([5.0]), np.array([1.0]))
    assert leapt.blocks[-1] == pytest.approx(life(5), rel=1e-3)
    assert len(leapt.blocks) < 2000

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.analysis.growth_life import growth_life
from daq_app.analysis.loops import LoopAnalysis
from daq_app.analysis.notch_life import block_loops, initiation_life
from daq_app.errors import InputError
from daq_app.loading.plan import Plan, Stretch
from tests.analysis.notched import keyhole, reversals

KEYHOLE = keyhole()


def stretch(levels_N, repeats=1):
    return Stretch(np.array(levels_N, float), np.ones(len(levels_N)), repeats, "step")


def plan(*block, first=()):
    return Plan(tuple(first), block, ())


def blocks_to_initiation(levels_N, first=(), test=KEYHOLE):
    return initiation_life(test, plan(stretch(levels_N), first=first)).blocks


@pytest.fixture(scope="module")
def transmission(shared):
    return np.loadtxt(shared / "data/sae-keyhole/transmission.txt") / 999


@pytest.mark.parametrize(("peak_N", "blocks"), [(15_570, [76.9, 57.3, 86.1]), (17_800, [41.8, 31.9, 44.9])])
def test_transmission_check_values(transmission, peak_N, blocks):
    tests = [keyhole(damage=rule) for rule in ("morrow", "swt", "landgraf")]
    assert [blocks_to_initiation(transmission * peak_N, test=test) for test in tests] == pytest.approx(
        blocks, rel=0.005
    )
    assert block_loops(KEYHOLE, plan(stretch(transmission * peak_N))).count.sum() == 854


def test_without_compression_initiation_takes_four_times_as_long(transmission):
    assert blocks_to_initiation(transmission.clip(0) * 15_570) / 76.9 == pytest.approx(4.0, abs=0.05)


@pytest.mark.parametrize(("compression", "times"), [("full", 2.0), ("ignore", 1.0)])
def test_without_compression_growth_takes_longer_only_if_compression_counts(transmission, compression, times):
    test = keyhole(compression=compression)
    whole, clipped = (growth_life(test, plan(stretch(transmission.clip(floor) * 15_570))) for floor in (-1, 0))
    assert clipped.blocks / whole.blocks == pytest.approx(times, abs=0.05)


def test_the_larger_hole_more_than_doubles_initiation(transmission):
    larger = KEYHOLE.model_copy(update={"specimen": KEYHOLE.specimen.model_copy(update={"kt": 2.8})})
    assert blocks_to_initiation(transmission * 15_570, test=larger) / 76.9 == pytest.approx(3.7, abs=0.05)


@pytest.mark.parametrize(("rule", "floor", "percent"), [("morrow", -1, 3), ("morrow", 0, 17), ("swt", 0, 55)])
def test_a_first_overload_lengthens_initiation(transmission, rule, floor, percent):
    test, levels_N = keyhole(damage=rule), transmission.clip(floor) * 15_570
    plain, overloaded = (
        initiation_life(test, plan(stretch(levels_N), first=first)) for first in ([], [stretch([1.6 * 15_570, 0])])
    )
    by_mean_stress = plain.damage_per_block / overloaded.damage_per_block
    assert by_mean_stress == pytest.approx(1 + percent / 100, rel=0.005)
    assert 0.99 * by_mean_stress < overloaded.blocks / plain.blocks < by_mean_stress  # less its own damage


@pytest.mark.parametrize("first", [[], [stretch([30e3, 0], 200)], [stretch([12e3, 0], 5), stretch([30e3, -30e3], 900)]])
def test_the_life_ends_where_the_cycles_played_one_by_one_reach_a_sum_of_one(first):
    block = [stretch([8e3, 0], 3000), stretch([20e3, -15e3], 500)]
    levels_N = np.concatenate([np.tile(step.levels_N, step.repeats) for step in first + 5 * block])
    loops = LoopAnalysis(KEYHOLE, tolerance=0).feed(reversals(levels_N))
    played = loops["cycle"][np.searchsorted(loops["damage_sum"], 1)]
    assert initiation_life(KEYHOLE, plan(*block, first=first)).cycles == pytest.approx(played, abs=3)


def test_a_low_step_before_the_first_high_one_has_the_mean_stress_of_a_virgin_notch():
    low = stretch([9e3, 0], 10**6)
    alone, before_high = (initiation_life(KEYHOLE, block) for block in (plan(low), plan(low, stretch([22e3, 0], 10))))
    assert before_high.cycles == pytest.approx(alone.cycles)
    assert before_high.damage_per_block < 0.9 * alone.damage_per_block


def test_a_block_that_does_no_damage_lasts_for_ever():
    life = initiation_life(keyhole(damage="swt"), plan(stretch([-1e3, -3e3])))
    assert (life.blocks, life.cycles, life.warnings) == (np.inf, np.inf, ())


@pytest.mark.parametrize(
    ("levels_N", "rule", "words"),
    [
        ([8e3, 0], "neuber", []),
        ([17.8e3, 10e3], "neuber", ["reaches 315 MPa"]),
        ([15e3, 0], "neuber", ["overestimated"]),
        ([15e3, 0], "esed", []),
    ],
)
def test_a_model_out_of_its_range_warns(levels_N, rule, words):
    warnings = initiation_life(keyhole(notch_rule=rule), plan(stretch(levels_N))).warnings
    assert all(word in warning for word, warning in zip(words, warnings, strict=True))


def test_a_cracked_specimen_has_no_initiation_and_a_missing_curve_is_named():
    block = plan(stretch([8e3, 0]))
    assert initiation_life(keyhole(specimen='initial_crack_length = "22 mm"'), block) is None
    with pytest.raises(InputError, match=r"material\.strain_life: is missing"):
        initiation_life(keyhole('modulus = "200 GPa"'), block)


def test_a_billion_repeats_are_not_expanded():
    loops = block_loops(KEYHOLE, plan(stretch([8e3, 1e3], 10**9), stretch([12e3, -3e3], 100)))
    assert len(loops.count) < 10
    assert loops.count[loops.force_max_N == 8e3].sum() == 10**9
    assert loops.count[loops.force_max_N == 12e3].sum() == 100
    assert loops.cycle[-1] == pytest.approx(10**9 + 100, abs=0.5)


@pytest.mark.parametrize("repeats", [1, 1000])
def test_first_steps_do_the_damage_of_their_own_cycles(repeats):
    overload = block_loops(KEYHOLE, plan(stretch([19e3, 0]))).damage[0]
    loops = block_loops(KEYHOLE, plan(stretch([8e3, 1e3]), first=[stretch([19e3, 0], repeats)]))
    assert loops.first_damage == pytest.approx(repeats * overload)


def test_no_first_steps_do_no_damage():
    assert block_loops(KEYHOLE, plan(stretch([8e3, 1e3]))).first_damage == 0


def test_without_notch_data_the_forces_are_still_given():
    loops = block_loops(keyhole('name = "Unknown"'), plan(stretch([8e3, 1e3], 50)))
    assert (loops.count.sum(), set(loops.force_max_N), set(loops.force_min_N)) == (50, {8e3}, {1e3})
    assert np.isnan(loops.damage).all()


levels = st.lists(st.integers(-4, 4).map(lambda level: 4e3 * level), min_size=2, max_size=5)
stretches = st.builds(stretch, levels, st.integers(1, 7))


@given(st.lists(stretches, max_size=2), st.lists(stretches, min_size=1, max_size=3))
def test_the_block_is_what_a_long_test_settles_to(first, block):
    def expand(steps):
        return [level for step in steps for level in np.tile(step.levels_N, step.repeats)]

    analysis = LoopAnalysis(KEYHOLE, tolerance=0)
    analysis.feed(reversals(expand(first) + 6 * expand(block)))
    played = analysis.feed(reversals(expand(block)))
    loops = block_loops(KEYHOLE, plan(*block, first=first))
    expected = np.transpose([played["force_max_N"], played["force_min_N"]])
    found = np.repeat(np.transpose([loops.force_max_N, loops.force_min_N]), loops.count.astype(int), axis=0)
    assert sorted(found.tolist()) == sorted(expected.tolist())
    assert loops.count @ loops.damage == pytest.approx(played["damage"].sum(), rel=1e-4)
    assert (np.diff(loops.cycle) >= 0).all()

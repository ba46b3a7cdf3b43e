import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.loading.follower import Follower
from daq_app.loading.plan import Plan, Stretch, Trigger
from daq_app.loading.sequence import Place


def cycles(low, high, count):
    return Stretch(np.array([high, low], float), np.full(2, 0.05), count, "cycles")


def history(levels):
    return Stretch(np.array(levels, float), np.full(len(levels), 0.05), 1, "history")


A, B, C, OVERLOAD = [8000, 1200], [10000, 1200], [12000, -3000], [19200, 0]
BLOCK = A * 600 + B * 300 + C * 100
LEVELS = Plan(
    (cycles(0, 19200, 1),),
    (cycles(1200, 8000, 600), cycles(1200, 10000, 300), cycles(-3000, 12000, 100)),
    (Trigger(25.0, (cycles(0, 19200, 1),)),),
)
_chance = np.random.default_rng(3)
ROAD = np.column_stack([_chance.uniform(6000, 17000, 400), _chance.uniform(-8000, 4000, 400)]).ravel().tolist()
RANDOM = Plan((), (history(ROAD),), ())


def peaks_of(forces):
    return (np.arange(len(forces)) % 2 == 0) == (forces[0] > forces[1])


def follow(plan, forces, gain=1.0, **options):
    measured = gain * np.array(forces, float) + np.random.default_rng(1).normal(0, 20, len(forces))
    return Follower(plan, **options).feed(measured, peaks_of(forces))


@pytest.mark.parametrize("gain", [0.96, 1.0, 1.04])
def test_every_reversal_gets_its_block_and_level(gain):
    forces = OVERLOAD + BLOCK * 2
    found = follow(LEVELS, forces, gain)
    assert found.command_N.tolist() == forces
    assert found.block.tolist() == [0] * 2 + [1] * 2000 + [2] * 2000
    assert found.moves_in_block[2:].tolist() == [*range(1, 2001)] * 2
    assert not found.triggers_played.any()


@pytest.mark.parametrize("at", [400, 1200, 1900, 2000])
def test_an_overload_is_set_aside_from_the_block(at):
    forces = OVERLOAD + (BLOCK * 2)[:at] + OVERLOAD + (BLOCK * 2)[at:]
    found = follow(LEVELS, forces)
    assert found.command_N.tolist() == forces
    assert np.flatnonzero(found.triggers_played)[0] == at + 2
    assert found.places()[-1] == Place(2, 2000, 4004, 1)


def test_an_underload_is_known_by_its_valley():
    plan = Plan((), (cycles(1200, 8000, 50),), (Trigger(25.0, (cycles(-6000, 8000, 3),)),))
    found = follow(plan, A * 20 + [8000, -6000] * 3 + A * 30)
    assert found.places()[-1] == Place(1, 100, 106, 1)


@pytest.mark.parametrize("missed", [2, 301, 1300, 1850, 1991])
def test_a_late_start_is_put_right_at_a_change_of_level(missed):
    forces = (BLOCK * 2)[missed:]
    found = follow(LEVELS, forces)
    assert found.places()[-1][:2] == (2, 2000)
    assert np.isnan(found.command_N).sum() <= 16
    assert not found.mismatched.any()


@pytest.mark.parametrize("missed", [1, 20, 333, 700])
def test_a_late_start_in_a_history_locks_within_thirty_reversals(missed):
    forces = (ROAD * 2)[missed:]
    found = follow(RANDOM, forces, 0.97)
    assert found.command_N[30:].tolist() == forces[30:]
    assert found.places()[-1][:2] == (2, 800)


@pytest.mark.parametrize("slip", [-400, -20, -2, 2, 20, 200])
def test_missed_or_extra_cycles_do_not_shift_later_blocks(slip):
    found = follow(LEVELS, OVERLOAD + A * (600 + slip // 2) + BLOCK[1200:] + BLOCK)
    assert found.block[-2001:].tolist() == [1] + [2] * 2000
    assert not found.mismatched.any()


@pytest.mark.parametrize(("lost", "extra"), [(2, []), (10, []), (150, []), (0, [5000, 0]), (0, [5000, 4500] * 30)])
def test_a_slip_in_a_history_is_mended(lost, extra):
    forces = ROAD[:300] + extra + ROAD[300 + lost :] + ROAD
    found = follow(RANDOM, forces)
    known = ~np.isnan(found.command_N)
    assert found.command_N[known].tolist() == np.array(forces)[known].tolist()
    assert (~known).sum() <= len(extra) + 50
    assert found.block[-801:].tolist() == [1] + [2] * 800


@pytest.mark.parametrize("at", [600, 1190, 1400, 1900])
def test_a_taper_through_the_level_of_another_step_is_no_jump(at):
    rising = (np.repeat(np.linspace(0.1, 1, 40), 2) * (BLOCK[at : at + 2] * 40)).reshape(-1, 2)
    found = follow(LEVELS, OVERLOAD + BLOCK[:at] + [*rising[::-1].ravel(), *rising.ravel()] + BLOCK[at:] + BLOCK * 2)
    assert found.block[-2001:].tolist() == [2] + [3] * 2000
    assert not found.mismatched.any()
    assert not found.triggers_played.any()


def test_ranges_under_the_gate_are_stepped_over():
    plan = Plan((), (history([*ROAD[:101], ROAD[100] - 50, ROAD[100] - 10, *ROAD[101:]]),), ())
    found = follow(plan, ROAD * 2, gate_N=100)
    assert found.command_N.tolist() == ROAD * 2
    assert found.places()[-1][:2] == (2, 802)


def test_a_vendor_may_begin_each_cycle_with_its_valley():
    forces = (A[::-1] * 600 + B[::-1] * 300 + C[::-1] * 100) * 3
    found = follow(Plan((), LEVELS.block, ()), forces)
    assert found.command_N.tolist() == forces
    assert np.abs(np.bincount(found.block)[1:4] - 2000).max() <= 1


@pytest.mark.parametrize("plan", [LEVELS, RANDOM])
def test_another_loading_is_a_mismatch_and_is_counted_by_cycles(plan):
    found = follow(plan, [5000, 2500] * 2500)
    assert np.isnan(found.command_N).all()
    assert found.mismatched[256:].all()
    assert found.block[-1] == (3 if plan is LEVELS else 7)


def test_another_history_is_a_mismatch():
    found = follow(RANDOM, np.random.default_rng(5).permuted(np.reshape(ROAD * 20, (-1, 2)), axis=0).ravel())
    assert found.mismatched[256:].all()
    assert np.isnan(found.command_N[8:]).all()
    assert found.block[-1] == 20


def test_a_step_that_never_ends_is_a_mismatch():
    found = follow(LEVELS, OVERLOAD + A * 5000)
    assert found.mismatched.any()
    assert found.block[-1] > 1


@pytest.mark.parametrize(("plan", "block"), [(LEVELS, BLOCK), (RANDOM, ROAD)])
def test_it_locks_again_after_a_mismatch(plan, block):
    found = follow(plan, [5000, 2500] * 333 + block * 3)
    assert found.mismatched[665]
    assert found.command_N[-len(block) :].tolist() == block
    assert found.moves_in_block[-1] == len(block)


def test_it_goes_on_from_a_place():
    found = follow(LEVELS, BLOCK[1500:], start=Place(7, 1500, 13504, 1))
    assert found.command_N.tolist() == BLOCK[1500:]
    assert found.places()[-1] == Place(7, 2000, 14004, 1)


def test_a_step_of_a_billion_cycles_takes_no_room():
    assert follow(Plan((), (cycles(1200, 8000, 10**9),), ()), A * 5).places()[-1] == Place(1, 10, 10, 0)


@settings(max_examples=30)
@given(st.lists(st.integers(0, 3000), max_size=6))
def test_cuts_and_checkpoints_change_nothing(cuts):
    forces = np.array(BLOCK[900:1500] + OVERLOAD + [5000, np.nan] * 150 + BLOCK + A * 50, float)
    peaks = peaks_of(forces)
    whole = Follower(LEVELS).feed(forces, peaks)
    state, parts = Follower(LEVELS).state(), []
    for piece in np.split(np.arange(len(forces)), sorted(cuts)):
        follower = Follower(LEVELS)
        follower.restore(state)
        parts.append(follower.feed(forces[piece], peaks[piece]))
        state = follower.state()
    for name, column in vars(whole).items():
        np.testing.assert_array_equal(np.concatenate([getattr(part, name) for part in parts]), column)

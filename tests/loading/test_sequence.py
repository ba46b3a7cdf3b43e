from itertools import islice

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq_app.loading.plan import Plan, Stretch, Trigger
from daq_app.loading.sequence import Sequence

levels = st.integers(-5, 5)
cycles = st.builds(
    lambda low, size, count: Stretch(np.array([low + size, low], float), np.ones(2), count, "cycles"),
    levels,
    st.integers(1, 4),
    st.integers(1, 3),
)
history = st.just(Stretch(np.array([4.0, -2.0, 1.0, 0.0]), np.ones(4), 1, "history"))
steps = st.lists(cycles | history, min_size=1, max_size=3).map(tuple)


def moves(sequence, count):
    return [(move.level_N, move.place) for move in islice(iter(sequence.next_move, None), count)]


@given(first=steps | st.just(()), block=steps, cut=st.integers(0, 120))
def test_begun_at_any_place_it_plays_what_was_left(first, block, cut):
    plan = Plan(first, block, ())
    whole = moves(Sequence(plan), 200)
    place = whole[cut][1]
    left = [move for move in whole[cut:] if move[1].moves > place.moves]
    resumed = [move for move in moves(Sequence(plan, start=place), 80) if move[1].moves > place.moves]
    assert resumed[:30] == left[:30]


def test_an_overload_that_was_broken_off_is_finished_once():
    steady, overload = (Stretch(np.array([high, 1.0]), np.ones(2), 3, "step") for high in (5.0, 9.0))
    plan = Plan((), (steady,), (Trigger(10.0, (overload,)),))
    sequence = Sequence(plan)
    sequence.crack_reached(11.0)
    resumed = Sequence(plan, start=moves(sequence, 5)[-1][1])
    resumed.crack_reached(11.0)
    assert [level for level, _ in moves(resumed, 9)] == [1, 9, 1, 5, 1, 5, 1, 5, 1]

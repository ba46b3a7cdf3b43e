import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.mechanics import Rainflow
from daq_app.mechanics.loop_counter import LoopCounter


def numbered(signal):
    return np.column_stack([signal, np.arange(len(signal))]).astype(float)


@given(st.lists(st.integers(-4, 4) | st.just(np.nan), max_size=60))
def test_without_tolerance_the_loops_are_the_rainflow_cycles(signal):
    counter, rainflow = LoopCounter(2, 0), Rainflow()
    for loops, cycles in (counter.feed(numbered(signal)), rainflow.feed(signal)), (counter.finish(), rainflow.finish()):
        np.testing.assert_array_equal(loops.ends[:, :, 0], cycles.values)
        np.testing.assert_array_equal(loops.ends[:, :, 1], cycles.indices)


@pytest.mark.parametrize(
    ("signal", "tolerance", "loops"),
    [
        ([-100, 100, -99.5, 99.5], 0, []),
        ([-100, 100, -99.5, 99.5], 0.01, [[100, -99.5]]),
        ([-100, 100, -99.5, 97], 0.01, []),
        ([-100, 100, -50, 50, -49.5, 49.5], 0.01, []),
    ],
)
def test_tolerance_closes_only_near_repeats_of_the_largest_loop(signal, tolerance, loops):
    assert LoopCounter(2, tolerance).feed(numbered(signal)).ends[:, :, 0].tolist() == loops


@given(st.lists(st.integers(-4, 4), max_size=60), st.integers(0, 60))
def test_a_restore_anywhere_keeps_the_span_that_the_tolerance_refers_to(signal, cut):
    points = numbered(signal)
    whole, before, after = (LoopCounter(2, 0.15) for _ in range(3))
    early = before.feed(points[:cut])
    after.restore(before.state())
    np.testing.assert_array_equal(np.concatenate([early.ends, after.feed(points[cut:]).ends]), whole.feed(points).ends)


def test_points_of_another_width_are_refused():
    with pytest.raises(ValueError, match="width"):
        LoopCounter(2, 0).feed(np.zeros((4, 3)))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.analysis.reversals import ReversalDetector


def rows(found):
    return list(zip(found.samples.tolist(), found.values.T.tolist(), found.peaks.tolist(), strict=True))


def detect(force_N, gate_N, start=0):
    detector = ReversalDetector(gate_N)
    return rows(detector.feed(start, np.array([force_N], float))) + rows(detector.finish())


def test_a_noisy_sine_has_two_reversals_a_cycle_with_the_other_channels_beside_them():
    samples = np.arange(10_000)
    force_N = 5000 * np.sin(2 * np.pi * samples / 100) + np.random.default_rng(1).normal(0, 20, len(samples))
    found = ReversalDetector(200).feed(0, np.array([force_N, -samples], np.float32))
    np.testing.assert_allclose(found.samples, 25 + 50 * np.arange(200), atol=3)
    assert found.peaks.tolist() == [True, False] * 100
    np.testing.assert_array_equal(found.values[0, ::2], force_N.astype(np.float32).reshape(100, 100).max(axis=1))
    np.testing.assert_array_equal(found.values[1], -found.samples)


def test_the_starting_level_is_no_reversal_and_the_last_extreme_is():
    assert detect([0, 0.5, -0.2, -5, -4.5, 3, 2.5], 1) == [(3, [-5], False), (5, [3], True)]


def test_the_force_must_come_back_by_more_than_the_gate():
    detector = ReversalDetector(2)
    assert rows(detector.feed(0, np.array([[0.0, 10, 10, 8]]))) == []
    assert rows(detector.feed(4, np.array([[7.9]]))) == [(1, [10], True)]


@pytest.mark.parametrize("force_N", [[], [4], [4, 4.5, 3.6], [np.nan]])
def test_a_force_that_stays_inside_the_gate_has_no_reversals(force_N):
    assert detect(force_N, 1) == []


def test_missing_samples_are_passed_over_and_sample_numbers_pass_two_to_the_32():
    found = detect([np.nan, 0, 5, np.nan, 1], 1, start=2**32 - 1)
    assert found == [(2**32 + 1, [5], True), (2**32 + 3, [1], False)]


def test_a_change_of_channels_is_refused():
    detector = ReversalDetector(1)
    detector.feed(0, np.array([[0.0, 5]]))
    with pytest.raises(ValueError, match="channels"):
        detector.feed(2, np.zeros((3, 2)))


@given(
    st.lists(st.integers(-4, 4), max_size=60) | st.lists(st.floats(-5, 5), max_size=60),
    st.lists(st.integers(0, 60), max_size=6),
    st.sampled_from([0, 1, 2.5]),
)
def test_cutting_or_restoring_anywhere_changes_nothing(force_N, cuts, gate_N):
    values = np.array([force_N, np.arange(len(force_N))], float)
    whole = ReversalDetector(gate_N)
    expected = rows(whole.feed(0, values)) + rows(whole.finish())
    detector, found, start = ReversalDetector(gate_N), [], 0
    for number, part in enumerate(np.split(values, sorted(cuts), axis=1)):
        found += rows(detector.feed(start, part))
        start += part.shape[1]
        if number % 2 == 0:
            state, detector = detector.state(), ReversalDetector(gate_N)
            detector.restore(state)
    assert found + rows(detector.finish()) == expected

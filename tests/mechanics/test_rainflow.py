from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.mechanics import Rainflow

quantised = st.lists(st.integers(-4, 4).map(float), max_size=60)
signals = quantised | st.lists(st.floats(-1e3, 1e3), max_size=60)


def rows(cycles):
    columns = (cycles.values.tolist(), cycles.indices.tolist())
    return [(*row, cycles.count) for row in zip(*columns, strict=True)]


def totals(signal):
    counter, counts = Rainflow(), Counter()
    for cycles in (counter.feed(signal), counter.finish()):
        for size, mean in zip(cycles.ranges, cycles.means, strict=True):
            counts[size, mean] += cycles.count
    return counts


def three_point_totals(signal):
    """The standard's own procedure, which is not the one under test."""
    levels = [x for i, x in enumerate(signal) if i == 0 or x != signal[i - 1]]
    ends = (0, len(levels) - 1)
    turns = [x for i, x in enumerate(levels) if i in ends or (x > levels[i - 1]) == (x > levels[i + 1])]
    counts, held = Counter(), []
    for x in turns:
        held.append(x)
        while len(held) > 2 and abs(held[-1] - held[-2]) >= abs(held[-2] - held[-3]):
            from_start = len(held) == 3
            counts[abs(held[-2] - held[-3]), (held[-2] + held[-3]) / 2] += 0.5 if from_start else 1
            held = held[1:] if from_start else [*held[:-3], x]
    for a, b in pairwise(held):
        counts[abs(a - b), (a + b) / 2] += 0.5
    return counts


def test_astm_e1049_example():
    counter = Rainflow()
    closed, residue = counter.feed([-2, 1, -3, 5, -1, 3, -4, 4, -2]), counter.finish()
    assert rows(closed) == [([-1, 3], [4, 5], 1)]
    assert residue.count == 0.5
    assert residue.ranges.tolist() == [3, 4, 8, 9, 8, 6]
    assert residue.means.tolist() == [-0.5, -1, 1, 0.5, 0, 1]
    assert residue.indices.tolist() == [[0, 1], [1, 2], [2, 3], [3, 6], [6, 7], [7, 8]]


@given(quantised)
def test_totals_are_those_of_the_three_point_procedure(signal):
    assert totals(signal) == three_point_totals(signal)


@given(signals, st.lists(st.integers(0, 60), max_size=6))
def test_cutting_or_restoring_anywhere_changes_nothing(signal, cuts):
    whole = Rainflow()
    expected = rows(whole.feed(signal)) + rows(whole.finish())
    counter, found = Rainflow(), []
    for number, part in enumerate(np.split(np.array(signal), sorted(cuts))):
        found += rows(counter.feed(part))
        if number % 2 == 0:
            state, counter = counter.state(), Rainflow()
            counter.restore(state)
    assert found + rows(counter.finish()) == expected


@pytest.mark.parametrize(
    ("signal", "expected"),
    [([], {}), ([3], {}), ([3, 3], {}), ([1, 1, 0, 0], {(1, 0.5): 0.5}), ([np.nan, 0, np.nan, 2], {(2, 1): 0.5})],
)
def test_tiny_flat_and_missing_input_is_ordinary(signal, expected):
    assert totals(signal) == expected


def test_a_long_falling_amplitude_loses_no_cycle():
    count = 100_000
    signal = np.arange(count, 0, -1.0) * (-1.0) ** np.arange(count)
    counter = Rainflow()
    assert sum(len(counter.feed(part).values) for part in np.split(signal, 1000)) == 0
    assert counter.feed([2.0 * count]).ranges.tolist() == list(range(3, 2 * count - 1, 4))


def test_indices_pass_two_to_the_32():
    counter = Rainflow()
    counter.restore(counter.state() | {"_fed": 2**32 - 1})
    assert counter.feed([0, 5, 2, 6]).indices.tolist() == [[2**32, 2**32 + 1]]


def test_a_long_signal_in_one_piece_matches_the_three_point_procedure():
    signal = np.cumsum(np.random.default_rng(3).integers(-2, 3, 20_000)).astype(float).tolist()
    assert totals(signal) == three_point_totals(signal)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.formats.history import read_history
from daq_app.setup.documents import freeze, thaw
from daq_app.setup.history import History, turning_points


def test_the_largest_magnitude_becomes_the_peak_also_in_compression(edited_test):
    test = edited_test()
    assert test.loading.block[1].levels_N.tolist() == [5000, -10000, 2500, -2500]
    assert test.notes == ()


def test_points_dropped_by_the_floor_are_noted(edited_test):
    test = edited_test('peak = "10 kN"', 'peak = "10 kN", floor = "3 kN"')
    assert test.loading.block[1].levels_N.tolist() == [5000, 3000]
    assert test.notes[0].startswith("loading.block[2]: 2 of the 4 points in h.txt")


def test_a_ramp_across_the_end_of_the_block_is_no_turning_point():
    assert turning_points(np.array([0.0, 1, 3, 3, -2, -1, 0])).tolist() == [3, -2]


@pytest.mark.parametrize(("floor_N", "reversals"), [(None, 1708), (0.0, 1692)])
def test_the_transmission_history_has_the_published_number_of_reversals(shared, floor_N, reversals):
    history = History("", read_history(shared / "data/sae-keyhole/transmission.txt")[0].values)
    assert len(history.levels_N(17800, floor_N)) == reversals


@given(st.lists(st.integers(-4, 4), min_size=2).filter(lambda values: len(set(values)) > 1))
def test_turning_points_alternate_round_the_block_and_keep_its_whole_path(values):
    turns = turning_points(np.array(values, dtype=float))
    moves = np.roll(turns, -1) - turns
    assert (moves * np.roll(moves, 1) < 0).all()
    assert np.abs(moves).sum() == np.abs(np.roll(values, -1) - values).sum()


def test_two_columns_of_one_file_are_two_histories_also_from_the_record(edited_test, tmp_path):
    (tmp_path / "two.csv").write_text("Front (kN);Rear (kN)\n1,000;4,000\n-2,000;1,000\n")
    steps = '"two.csv", column = "rear", decimal = "comma", peak = "4 kN" }, { kind = "history", file = "two.csv"'
    test = edited_test('"h.txt"', f'{steps}, column = 1, decimal = "comma"')
    for each in (test, thaw(freeze(test))):
        assert [step.levels_N.tolist() for step in each.loading.block[1:]] == [[4000, 1000], [5000, -10000]]
    with pytest.raises(InputError, match=r'block\[2\].file: .*decimal = "comma"'):
        edited_test('"h.txt"', '"two.csv"')


def test_a_channel_of_an_rpc_file_is_reduced_to_turning_points(edited_test, shared):
    path = (shared / "data/machine-exports/rpc3/SignalExample.rsp").as_posix()
    test = edited_test('"h.txt"', f'"{path}", column = "FDO_54xLoc_sh"')
    levels_N = test.loading.block[1].levels_N
    assert (levels_N.min(), levels_N.max()) == pytest.approx((-1e4 * 197.966 / 232.284, 1e4), rel=1e-5)
    assert "of the 2,048 points" in test.notes[0]

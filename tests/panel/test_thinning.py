import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq_app.panel.playout import Playout
from daq_app.panel.thinning import Thinned, distinct


class Counting:
    """A table whose one column is its row number."""

    length = rows_read = 0

    def read(self, _table, start, stop, _columns):
        self.rows_read += stop - start
        return {"row": np.arange(start, stop)}

    def sample(self, _table, most, _columns):
        return {"row": np.linspace(0, self.length - 1, most).astype(int)}


@given(st.lists(st.integers(1, 3000) | st.just(10**7), min_size=1, max_size=20))
def test_a_growing_table_is_read_once_and_kept_small_and_evenly_spread(growths):
    run = Counting()
    thinned = Thinned(run, "table", ("row",), 100)
    for growth in growths:
        run.length += growth
        rows = thinned.read(run.length)["row"]
        assert (rows[0], rows[-1]) == (0, run.length - 1)
        assert min(run.length, 50) <= len(rows) <= 101
        assert np.diff(rows).max(initial=0) <= run.length / 25 + 1
    assert run.rows_read == sum(growth for growth in growths if growth < 10**7)


def test_one_large_loop_among_many_small_ones_is_kept():
    ranges = np.where(np.arange(10_000) == 777, 0.01, 0.002)
    assert list(distinct({"x": ranges, "y": ranges}, "x", "y")["x"]) == [0.002, 0.01]


def test_blocks_of_50_ms_move_the_trace_in_most_frames_and_wait_under_a_frame():
    playout, ends_ms = Playout(), []
    for now_ms in range(1000, 4000, 33):
        arrived_ms = now_ms // 50 * 50
        trace = playout.trace({"time_s": np.arange(arrived_ms - 500, arrived_ms + 1) / 1000}, now_ms / 1000, 1.0)
        ends_ms.append(round(1000 * trace.samples["time_s"][-1]))
        assert 0 <= arrived_ms - ends_ms[-1] <= 33
    assert np.diff(ends_ms).min() >= 0
    assert len(set(ends_ms)) > 3 * 27

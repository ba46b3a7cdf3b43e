import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq_app.panel.plots.scales import keep_peaks, stepped, widened


@given(st.integers(-(10**7), 10**7), st.integers(0, 10**7), st.sampled_from([1e-6, 1.0, 1e3]))
def test_a_range_holds_its_data(start, width, unit):
    low, high = start * unit, (start + width) * unit
    shown = stepped(None, low, high)
    slack = 1e-12 * max(abs(low), abs(high))
    assert shown[0] - slack <= low <= high <= shown[1] + slack
    assert shown[0] < shown[1]


def test_a_growing_test_moves_its_axis_seldom():
    shown, seen = None, set()
    for cycles in range(100_000, 1_000_000, 100):
        shown = stepped(shown, 0, cycles)
        seen.add(shown)
    assert len(seen) < 30


def test_a_trace_keeps_its_range_through_small_cycles():
    assert widened((-20, 20), -1, 1) == (-20, 20)
    assert widened((-20, 20), -1, 22) == (-20, 25)


def test_thinning_keeps_single_sample_peaks():
    values = np.zeros(100_003)
    values[[777, 100_002]] = 9, -4
    kept = keep_peaks(values, 100)
    assert len(kept) <= 100
    assert {777, 100_002} <= set(kept)

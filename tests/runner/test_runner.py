import math

import numpy as np
import pytest

from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from tests.cases import STEADY, table, write_test


def run(folder, loading, name="run", speed=math.inf, seed=None):
    test = load_test(write_test(folder, loading))
    return Runner(test, load_rig(None), folder / name, speed=speed, seed=seed).run(), folder / name


def test_a_run_is_the_same_at_any_speed_and_differs_by_seed(tmp_path):
    loading = STEADY + "[stop]\nblocks = 3"
    fast, slow = run(tmp_path, loading, "fast")[1], run(tmp_path, loading, "slow", speed=20)[1]
    for name in ("reversals", "loops", "crack/potential_drop", "forecast", "waveforms/samples", "images"):
        np.testing.assert_equal(table(fast, name), table(slow, name))
    other = run(tmp_path, loading, "other", seed=7)[1]
    assert not np.array_equal(table(fast, "reversals")["force_N"], table(other, "reversals")["force_N"])


@pytest.mark.parametrize(("low", "high"), [(1, 10), (-10, 10), (-10, -1)])
@pytest.mark.parametrize(("stop", "cycles", "blocks"), [("blocks = 2", 200, 2), ("cycles = 150", 150, 1)])
def test_ends_on_the_count_asked_for_with_no_load_left(tmp_path, low, high, stop, cycles, blocks):
    block = f'block = [{{ kind = "cycles", min = "{low} kN", max = "{high} kN", count = 100 }}]'
    status, folder = run(tmp_path, f"{block}\n[stop]\n{stop}")
    assert (status.state, status.cycles, status.blocks) == ("finished", cycles, blocks)
    assert (table(folder, "reversals")["block"] == 1).sum() == 200
    assert abs(table(folder, "waveforms/samples")["force_N"][-1]) < 30


def test_ends_at_the_crack_extension_asked_for(tmp_path):
    block = 'block = [{ kind = "cycles", min = "1 kN", max = "16 kN", count = 100 }]'
    status, folder = run(tmp_path, f'{block}\n[stop]\ncrack_extension = "1 mm"')
    assert status.reason == "the crack reached 20.5 mm"
    assert table(folder, "truth")["length_mm"][-1] == pytest.approx(20.5, abs=0.1)


def test_all_waveforms_are_kept_without_a_hole_on_request(tmp_path):
    status, folder = run(tmp_path, STEADY + '[stop]\nblocks = 2\n[recording]\nwaveforms = "all"')
    spans = table(folder, "waveforms/spans")
    assert np.array_equal(spans["start_sample"], np.r_[0, np.cumsum(spans["count"])[:-1]])
    assert len(table(folder, "waveforms/samples")["force_N"]) == round(status.time_s * 2000)


def test_the_last_hundred_cycles_are_kept(tmp_path):
    _, folder = run(tmp_path, STEADY + "[stop]\nblocks = 9")
    force_N = table(folder, "waveforms/samples")["force_N"][table(folder, "waveforms/spans")["row"][-1] :]
    assert 100 <= (np.diff((force_N > 8000).astype(int)) == 1).sum() <= 125

import numpy as np
import pytest

from daq_app.mechanics import Rainflow

peer = pytest.importorskip("pylife.stress.rainflow")


@pytest.mark.parametrize("resolution", [1e-12, 0.5, 3.0], ids=["continuous", "quantised", "mostly plateaus"])
def test_cycles_and_residue_are_those_of_pylife(resolution):
    rng = np.random.default_rng(0)
    signal = np.round((np.cumsum(rng.standard_normal(50_000)) + rng.standard_normal(50_000)) / resolution) * resolution
    theirs = peer.FourPointDetector(recorder=peer.FullRecorder()).process(signal)
    counter = Rainflow()
    closed = np.concatenate([counter.feed(chunk).values for chunk in np.array_split(signal, 37)])
    halves = counter.finish().values
    assert len(closed) > 1000
    np.testing.assert_array_equal(closed, np.column_stack([theirs.recorder.values_from, theirs.recorder.values_to]))
    np.testing.assert_array_equal(np.append(halves[:, 0], halves[-1, 1]), theirs.residuals)

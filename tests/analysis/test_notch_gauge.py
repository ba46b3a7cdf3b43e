import numpy as np
import pytest

from daq_app.analysis.pipeline import Analysis
from daq_app.arrays import join_rows
from daq_app.loading.plan import Position
from daq_app.setup import load_rig
from tests.analysis.cracked import KEYHOLE, planned

COUNT, FAILS_AT = 3000, 1000
FORCE_N = 5500 + np.resize([1, -1], COUNT) * np.random.default_rng(1).uniform(500, 4500, COUNT)
STRAIN = 3e-7 * FORCE_N + np.random.default_rng(2).normal(0, 3e-6, COUNT)
SINCE = np.maximum(np.arange(COUNT) - FAILS_AT, 0)


def watch(folder, strain, piece=COUNT):
    test, plan = planned(folder, KEYHOLE, rest="")
    analysis = Analysis(test, load_rig(), plan)
    rows = {"cycle": np.arange(COUNT) // 2 + 1, "force_N": FORCE_N, "strain": strain}
    parts = [
        analysis.feed({name: values[at : at + piece] for name, values in rows.items()}, Position(), -1.0).get("loops")
        for at in range(0, COUNT, piece)
    ]
    return analysis, join_rows([part for part in parts if part])


@pytest.mark.parametrize(
    ("strain", "cause"),
    [
        (np.where(SINCE, 0.05, STRAIN), "open circuit"),
        (np.where(SINCE, 0.001, STRAIN), "no longer follows"),
        (np.where(SINCE, np.nan, STRAIN), "no longer follows"),
        (STRAIN + 2e-6 * SINCE, "drifted"),
        (np.minimum(STRAIN, 0.0024), "saturated"),
    ],
)
def test_a_failed_gauge_is_noticed_once_and_no_longer_used(tmp_path, strain, cause):
    analysis, loops = watch(tmp_path, strain)
    ((kind, text),) = analysis.take_events()
    assert kind == "warning"
    assert cause in text
    assert cause in analysis.health["notch gauge"]
    assert np.isnan(loops["strain_range_measured"][-200:]).all()
    in_pieces = watch(tmp_path, strain, 37)[1]
    np.testing.assert_array_equal(in_pieces["strain_range_measured"], loops["strain_range_measured"])


@pytest.mark.parametrize("strain", [STRAIN, STRAIN + 0.003 * np.tanh(np.arange(COUNT) / 100), STRAIN * np.nan])
def test_a_sound_gauge_one_that_ratchets_at_first_and_none_at_all_raise_nothing(tmp_path, strain):
    analysis, _ = watch(tmp_path, strain)
    assert (analysis.take_events(), analysis.health) == ([], {})

import numpy as np
import pytest

from daq_app.mechanics import ParisLaw, crack_lengths
from daq_app.mechanics.geometry import CentreCrackedPlate
from tests.benchmarks.harness import best_times, judge

CYCLES = 1_000_000


def test_growth_cycle_by_cycle_outruns_py_fatigue(capsys):
    """A 1 mm crack in a very wide plate. Every cycle has its own range, so none can be taken together."""
    peer = pytest.importorskip("py_fatigue")
    from py_fatigue.damage.crack_growth import get_crack_growth
    from py_fatigue.geometry import InfiniteSurface

    range_MPa = np.random.default_rng(0).uniform(30, 70, CYCLES)
    counted = peer.CycleCount(
        count_cycle=np.ones(CYCLES), stress_range=range_MPa, mean_stress=range_MPa / 2, unit="MPa"
    )
    curve = peer.ParisCurve(slope=3, intercept=1e-13, threshold=0, critical=1e5, unit_string="MPa √mm")
    plate, law = CentreCrackedPlate(width_mm=1000.0, thickness_mm=1.0), ParisLaw(1e-13 * 1000**1.5, 3.0)
    max_N, min_N = range_MPa * 1000, np.zeros(CYCLES)

    def ours():
        return crack_lengths(plate, law, max_N, min_N, 1.0)[-1]

    def theirs():
        return get_crack_growth(counted, curve, InfiniteSurface(initial_depth=1.0)).crack_depth[-1]

    assert ours() - 1 == pytest.approx(theirs() - 1, rel=1e-3)
    ours_s, theirs_s = best_times(ours, theirs, rounds=3)
    capsys.readouterr()  # the peer prints a line a call
    judge("Growth, 1 M cycles", {"ours": ours_s, "py-fatigue": theirs_s}, theirs_s / ours_s, least=5)

import numpy as np
import pytest

from daq_app.mechanics import CyclicCurve, NotchPath, Rainflow
from tests.benchmarks.harness import best_times, judge, noisy_walk

MODULUS, STRENGTH, HARDENING = 206e3, 1184.0, 0.187
CURVE = CyclicCurve(MODULUS, STRENGTH, HARDENING)


@pytest.fixture(scope="module")
def elastic_MPa():
    walk = noisy_walk(200_000)
    steps = np.diff(walk)
    reversals = walk[np.r_[True, steps[1:] * steps[:-1] < 0, True]][:100_000]
    reversals -= reversals.mean()
    return reversals * 600 / np.abs(reversals).max()


def exact_path(elastic_MPa):
    """Neuber's rule by bisection, with each branch's origin found from the loads alone."""
    origins, open_points = [], []
    for i, point in enumerate(elastic_MPa):
        if len(open_points) == 1 and (point - elastic_MPa[i - 1]) * elastic_MPa[i - 1] > 0:
            open_points.pop()
        while len(open_points) > 1:
            older, last = elastic_MPa[open_points[-2:]]
            if abs(point - last) < abs(older - last):
                break
            del open_points[-2:]
        if len(open_points) == 1 and abs(point) >= abs(elastic_MPa[open_points[0]]):
            open_points.pop()
        origins.append(open_points[-1] if open_points else -1)
        open_points.append(i)
    origins = np.array(origins)
    scale = np.where(origins < 0, 1.0, 2.0)
    load = (elastic_MPa - np.append(elastic_MPa, 0.0)[origins]) / scale
    low, high = np.zeros(len(load)), np.abs(load)
    for _ in range(60):
        stress = (low + high) / 2
        strain = stress / MODULUS + (stress / STRENGTH) ** (1 / HARDENING)
        over = stress * strain > load**2 / MODULUS
        low, high = np.where(over, low, stress), np.where(over, stress, high)
    path = np.vstack([np.column_stack([stress, strain]) * (scale * np.sign(load))[:, None], [0.0, 0.0]])
    for i, origin in enumerate(origins):
        path[i] += path[origin]
    return path[:-1].T


def test_notch_path_is_within_a_thousandth_of_the_exact_one(elastic_MPa):
    exact = exact_path(elastic_MPa)
    error = np.abs(np.array(NotchPath(CURVE).feed(elastic_MPa)) - exact).max(axis=1) / np.abs(exact).max(axis=1)
    print(f"Notch path, largest error over the peak value: stress {error[0]:.1e}, strain {error[1]:.1e}")
    assert error.max() < 1e-3


def test_notch_path_outruns_pylife(elastic_MPa):
    pytest.importorskip("pylife")
    from pylife.materiallaws.notch_approximation_law import ExtendedNeuber
    from pylife.stress.rainflow.fkm_nonlinear import FKMNonlinearDetector
    from pylife.stress.rainflow.recorders import FKMNonlinearRecorder

    def ours():
        """pyLife's HCM gives the closed loops too, so they are counted here as well."""
        stress_MPa, strain = NotchPath(CURVE).feed(elastic_MPa)
        ends = Rainflow().feed(elastic_MPa).indices
        return stress_MPa[ends], strain[ends]

    def theirs():
        law = ExtendedNeuber(E=MODULUS, K=STRENGTH, n=HARDENING, K_p=3.5)
        detector = FKMNonlinearDetector(recorder=FKMNonlinearRecorder(), notch_approximation_law=law)
        detector.process(elastic_MPa, flush=True)

    ours_s, theirs_s = best_times(ours, theirs, rounds=3)
    judge("Notch path, 100,000 reversals", {"ours": ours_s, "pyLife": theirs_s}, theirs_s / ours_s, least=50)

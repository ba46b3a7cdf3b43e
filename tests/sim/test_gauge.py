import numpy as np
import pytest

from tests.sim.benches import NOTCH_MM, PROBE_MM, WIDTH_MM, play, reference_spec, sine, started


def johnson_mm(ratio):
    scale = np.pi / (2 * WIDTH_MM)
    probe = np.cosh(scale * PROBE_MM)
    return np.arccos(probe / np.cosh(ratio * np.arccosh(probe / np.cos(scale * NOTCH_MM)))) / scale


def readings(bench, command_N, count):
    taken = []
    for _ in range(count):
        play(bench, command_N)
        taken.append(bench.gauge.read(bench.daq.clock))
    return taken


def corrected(taken):
    return np.array([(r.forward_V - r.reverse_V) / (r.reference_forward_V - r.reference_reverse_V) for r in taken])


def lengths_mm(force_N):
    held_N = np.full(200, force_N)
    baseline = corrected(readings(started(), held_N, 200)).mean()
    return johnson_mm(corrected(readings(started(initial_length_mm=30.0), held_N, 200)) / baseline)


def test_the_laplace_solution_agrees_with_johnson():
    shape = reference_spec().geometry
    assert np.abs(johnson_mm(shape.potential) - shape.length_mm).max() < 0.01


def test_an_open_crack_reads_true_with_a_hundredth_of_a_millimetre_of_noise():
    found_mm = lengths_mm(3000)
    assert found_mm.mean() == pytest.approx(30, abs=0.01)
    assert 0.005 < found_mm.std() < 0.02


@pytest.mark.parametrize("force_N", [0, -3000])
def test_a_closed_crack_reads_short(force_N):
    assert NOTCH_MM < lengths_mm(force_N).mean() < 29


def test_reversal_and_the_reference_probe_remove_thermal_emf_and_drift():
    taken = readings(started(noise=0), np.full(200_000, 1000), 10)
    assert min(r.forward_V + r.reverse_V for r in taken) > 2e-6
    assert np.ptp([r.forward_V - r.reverse_V for r in taken]) > 0.5e-6
    assert np.ptp(corrected(taken)) < 1e-9


def test_windows_lie_in_the_recent_past_and_do_not_lock_to_the_load():
    taken = readings(started(), sine(1000, 5000, 1), 100)
    windows = np.array([r.windows for r in taken]) - 100 * np.arange(100)[:, None, None]
    assert 0 <= windows.min() < windows.max() <= 100
    assert (np.diff(windows) == 10).all()
    assert len(set(windows[:, 0, 0])) > 40

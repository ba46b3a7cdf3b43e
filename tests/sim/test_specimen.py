import numpy as np
import pytest

from tests.sim.benches import NOTCH_MM, blocks_until, coarse, play, reference_spec, sine, started, turns

THREE_LEVELS_N = np.concatenate([turns(1200, 8000, 600), turns(1200, 10000, 300), turns(-3000, 12000, 100)])


@pytest.fixture
def transmission_N(shared):
    return np.loadtxt(shared / "data/sae-keyhole/transmission.txt") / 999 * 17800


def strain_range(elastic_range_MPa):
    force_N = elastic_range_MPa / 2 / reference_spec().geometry.notch_stress_MPa_per_N
    strain = play(coarse(noise=0), turns(-force_N, force_N, 3))[2]
    return strain[-2] - strain[-1]


def test_tables_match_the_published_stress_and_k():
    shape = reference_spec().geometry
    assert shape.notch_stress_MPa_per_N * 17800 / 3.65 == pytest.approx(315.4, rel=1e-3)
    assert np.interp(32.4, shape.length_mm, shape.k_per_N) * 8.2 * np.sqrt(64800) == pytest.approx(10.324, rel=0.01)


@pytest.mark.parametrize(("range_MPa", "neuber"), [(500, 0.0026074), (770, 0.0049279)])
def test_small_strains_agree_with_neuber(range_MPa, neuber):
    assert strain_range(range_MPa) == pytest.approx(neuber, rel=0.03)


def test_a_large_strain_lies_between_glinka_and_neuber():
    assert 0.0108802 < strain_range(1540) < 0.85 * 0.0157040


def test_a_closed_loop_leaves_no_trace_on_the_branch_it_interrupted():
    interrupted = play(coarse(noise=0), [12000, -6000, 7000, -2000, 10000])[2]
    assert interrupted[-1] == pytest.approx(play(coarse(noise=0), [12000, -6000, 10000])[2, -1])


def test_the_median_specimen_lives_about_as_long_as_the_textbook_says(transmission_N):
    bench = coarse()
    assert blocks_until(bench, transmission_N, 0.25) == pytest.approx(41.8, rel=0.25)
    assert blocks_until(bench, transmission_N) == pytest.approx(150.3, rel=0.25)


def test_both_stages_scatter_and_do_so_separately():
    block_N = turns(-5000, 15000, 50)
    benches = (coarse(seed=seed, scatter=True) for seed in range(80))
    lives = np.log([(blocks_until(bench, block_N, 0.25), blocks_until(bench, block_N)) for bench in benches])
    assert np.exp(1.645 * lives.std(axis=0)) == pytest.approx([1.85, 1.85], abs=0.3)
    assert abs(np.corrcoef(lives.T)[0, 1]) < 0.35


@pytest.mark.parametrize("seed", range(4))
def test_the_crack_never_jumps_and_stops_growing_at_fracture(seed):
    bench, lengths_mm = coarse(seed=seed, scatter=True), [NOTCH_MM]
    while not bench.broken:
        play(bench, turns(-8000, 16000, 20))
        lengths_mm.append(bench.true_length_mm)
    steps_mm = np.diff(lengths_mm)
    assert 0 <= steps_mm.min() <= steps_mm.max() < 0.12
    assert steps_mm[np.array(lengths_mm[1:]) < NOTCH_MM + 0.3].max() < 0.02
    play(bench, turns(-8000, 16000, 20))
    assert bench.true_length_mm == lengths_mm[-1]


def test_an_overload_delays_growth():
    plain, overloaded = coarse(initial_length_mm=24.0), coarse(initial_length_mm=24.0)
    play(overloaded, [19200, 0])
    block_N = turns(1200, 12000, 100)
    assert blocks_until(overloaded, block_N, 6) > 1.2 * blocks_until(plain, block_N, 6)


@pytest.mark.parametrize("seed", range(10))
def test_the_three_level_test_survives_both_overloads(seed):
    bench = coarse(seed=seed, scatter=True)
    play(bench, [19200, 0])
    blocks_until(bench, THREE_LEVELS_N, 5.8)
    play(bench, [19200, 0, *THREE_LEVELS_N])
    assert not bench.broken


@pytest.mark.parametrize(("force_N", "breaks"), [(1.6 * 22240, False), (45000, True)])
def test_one_excursion_breaks_it_only_far_above_the_toughness(force_N, breaks):
    bench = coarse(initial_length_mm=NOTCH_MM + 5.8)
    play(bench, [force_N, *turns(0, 10000, 50)])
    assert bench.broken == breaks


def test_repeated_peaks_above_the_toughness_break_it_soon():
    bench = coarse(initial_length_mm=32.4)
    peak_N = 1.02 * 77 * 8.2 * np.sqrt(64800) / 10.324
    assert 20 < blocks_until(bench, turns(0.7 * peak_N, peak_N, 1)) < 300


def test_a_broken_specimen_carries_nothing_and_the_actuator_runs_on_until_halted():
    bench = started(initial_length_mm=40.0, noise=0)
    play(bench, sine(0, 40000, 1))
    force_N, displacement_mm = play(bench, np.full(200, 5000))
    assert not force_N.any()
    assert 1 < displacement_mm[-1] - displacement_mm[0] < 10
    bench.frame.halt()
    assert np.ptp(play(bench, np.full(200, 5000))[1]) == 0


def test_compliance_rises_with_the_crack():
    short, long = (play(coarse(initial_length_mm=length, noise=0), [5000])[1, 0] for length in (20.0, 32.4))
    assert long > 2 * short > 0


def test_the_notch_gauge_outlasts_initiation_then_goes_open_circuit():
    bench, block_N = coarse(), turns(0, 14000, 20)
    healthy = play(bench, block_N)[2, -2:]
    blocks_until(bench, block_N, 0.28)
    assert play(bench, block_N)[2, -2:] == pytest.approx(healthy, abs=3e-5)
    blocks_until(bench, block_N, 0.62)
    assert (play(bench, block_N)[2] == 0.05).all()

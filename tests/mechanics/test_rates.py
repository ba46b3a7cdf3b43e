import numpy as np
import pytest

from daq_app.mechanics.rates import fit_paris, slopes


def test_the_polynomial_is_the_least_squares_parabola_of_seven_uneven_readings():
    random = np.random.default_rng(0)
    cycle, length_mm = np.cumsum(random.uniform(100, 5000, 10)), np.cumsum(random.uniform(0.1, 0.5, 10))
    for first, found in enumerate(zip(*slopes(cycle + 1e9, length_mm, "polynomial"), strict=True)):
        parabola = np.polynomial.Polynomial.fit(cycle[first : first + 7], length_mm[first : first + 7], 2)
        assert found == pytest.approx((parabola(cycle[first + 3]), parabola.deriv()(cycle[first + 3])))


def test_the_secant_belongs_to_the_mean_length():
    length_mm, rate_mm = slopes(np.array([0.0, 1000, 1500]), np.array([10.0, 10.5, 11.5]), "secant")
    assert (list(length_mm), list(rate_mm)) == ([10.25, 11.0], [5e-4, 2e-3])


def share_held(method, count, wander, noise_mm, reach_mm=1.0, trials=300):
    """Of the limits that hold the true m, for cracks from 10 to 30 mm whose ln rate wanders over `reach_mm`."""
    random, fine_mm, held = np.random.default_rng(5), np.linspace(10, 30, 1201), 0
    kernel = np.exp(-np.arange(600) / (60 * reach_mm))
    for _ in range(trials):
        drift = wander * np.convolve(random.normal(size=1800), kernel / np.linalg.norm(kernel), "valid")
        cycle = np.cumsum(1 / (60 * 1e-7 * (3 * fine_mm**0.5) ** 3 * np.exp(drift)))
        read_mm = np.linspace(10, 30, count)
        at_mm, rate_mm = slopes(np.interp(read_mm, fine_mm, cycle), random.normal(read_mm, noise_mm), method)
        low, high = fit_paris(3 * at_mm**0.5, rate_mm, method).exponent_limits
        held += low < 3 < high
    return held / trials


@pytest.mark.parametrize("method", ["polynomial", "secant"])
def test_the_limits_hold_the_exponent_although_rates_are_correlated(method):
    assert 0.88 <= share_held(method, 81, wander=0.1, noise_mm=0.01) <= 0.99

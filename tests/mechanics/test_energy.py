from dataclasses import asdict

import numpy as np
import pytest

from daq_app.mechanics.energy import EnergyLife, energy_life, fit_energy_life, loop_energy, mean_stress_factor
from daq_app.mechanics.initiation import StrainLife
from daq_app.mechanics.notch import CyclicCurve, stress_range

CYCLIC = CyclicCurve(207e3, 708, 0.13)
LIFE = StrainLife(207e3, 653, -0.082, 0.28, -0.51)


def test_check_values():
    plastic, elastic = loop_energy(581.24, 0.0049279, CYCLIC)
    assert (plastic, elastic) == pytest.approx((0.9487, 0.2040), rel=1e-3)
    factor = mean_stress_factor(plastic, elastic, 50, CYCLIC, LIFE)
    assert factor == pytest.approx(1.926, rel=1e-3)
    assert 1 / (-np.log(factor) / np.log(1 - 50 / 653) - 1) == pytest.approx(0.1383, rel=1e-3)


def test_life_follows_the_constants_given_and_is_endless_under_the_limit():
    loops = [581.24, 100, 0, 581.24, np.nan], [0.0049279, 100 / 207e3, 0, 0.0049279, np.nan], [50, 0, 700, 700, 0]
    lives = energy_life(*loops, CYCLIC, LIFE, EnergyLife(400, -0.5, 0.1))
    np.testing.assert_allclose(lives, [(400 / (1.1527 * 1.926 - 0.1)) ** 2, np.inf, np.inf, 0.5, np.nan], rtol=2e-3)


def test_the_fit_gives_back_the_strain_life_curve():
    cycles = np.logspace(2, 7, 11)
    strain = 2 * (653 / 207e3 * (2 * cycles) ** -0.082 + 0.28 * (2 * cycles) ** -0.51)
    lives = energy_life(stress_range(strain, CYCLIC), strain, 0, CYCLIC, LIFE, fit_energy_life(CYCLIC, LIFE))
    assert np.abs(np.log(lives / cycles)).max() < np.log(1.3)


@pytest.mark.parametrize("name", ["coefficient_MPa", "exponent", "limit_MPa"])
def test_a_constant_that_is_given_is_kept_and_the_rest_are_fitted(name):
    free = asdict(fit_energy_life(CYCLIC, LIFE))
    assert asdict(fit_energy_life(CYCLIC, LIFE, **{name: free[name]})) == pytest.approx(free, rel=0.02)
    assert asdict(fit_energy_life(CYCLIC, LIFE, **{name: 0.8 * free[name]}))[name] == pytest.approx(0.8 * free[name])

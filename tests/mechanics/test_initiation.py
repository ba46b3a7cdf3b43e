import numpy as np
import pytest

from daq_app.mechanics import StrainLife, morrow_life
from daq_app.mechanics.initiation import landgraf_life, swt_life
from daq_app.mechanics.notch import CyclicCurve, stress_range

STEEL = StrainLife(207_000, 653, -0.082, 0.28, -0.51)


@pytest.mark.parametrize(
    ("amplitude", "mean_MPa", "cycles"), [(0.002, 0, 51_671), (0.002, 100, 36_051), (0.0008, 100, 4_417_547)]
)
def test_morrow_check_values(amplitude, mean_MPa, cycles):
    assert morrow_life(2 * amplitude, mean_MPa, STEEL) == pytest.approx(cycles, rel=1e-4)


@pytest.mark.parametrize("mean_MPa", [-400, 0, 652.9])
def test_life_inverts_the_strain_life_curve(mean_MPa):
    cycles = np.geomspace(1, 1e30, 100)
    amplitude = (653 - mean_MPa) / 207_000 * (2 * cycles) ** -0.082 + 0.28 * (2 * cycles) ** -0.51
    np.testing.assert_allclose(morrow_life(2 * amplitude, mean_MPa, STEEL), cycles, rtol=1e-9)


def test_a_mean_stress_at_or_above_the_strength_coefficient_leaves_the_plastic_term():
    assert morrow_life(0.004, [653, 2000], STEEL) == pytest.approx([(0.002 / 0.28) ** (1 / -0.51) / 2] * 2)


def test_the_ends_of_the_range():
    lives = morrow_life([0, 1e-300, 5, np.inf, np.nan], 0, STEEL)
    np.testing.assert_array_equal(lives, [np.inf, np.inf, 0.5, 0.5, np.nan])


def test_a_rising_curve_is_refused():
    with pytest.raises(ValueError, match="negative"):
        StrainLife(207_000, 653, 0.082, 0.28, -0.51)


@pytest.mark.parametrize(
    ("amplitude", "mean_MPa", "swt", "landgraf"),
    [(0.002, 0, 40_861, 85_774), (0.002, 100, 17_217, 58_169), (0.0008, 100, 1_340_377, 1_472_280)],
)
def test_swt_and_landgraf_check_values(amplitude, mean_MPa, swt, landgraf):
    range_MPa = stress_range(2 * amplitude, CyclicCurve(207e3, 708, 0.13))[0]
    assert swt_life(2 * amplitude, mean_MPa + range_MPa / 2, STEEL) == pytest.approx(swt, rel=1e-3)
    assert landgraf_life(range_MPa, 2 * amplitude, mean_MPa, STEEL) == pytest.approx(landgraf, rel=1e-3)


def test_swt_finds_no_damage_without_tension():
    assert swt_life(0.004, [0, -100], STEEL).tolist() == [np.inf, np.inf]


def test_landgraf_at_its_limits():
    lives = landgraf_life([0, 550, 200, np.nan], [0, 0.004, 0.001, np.nan], [0, 700, 700, 0], STEEL)
    np.testing.assert_equal(lives, [np.inf, 0.5, 0.5, np.nan])

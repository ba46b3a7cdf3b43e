import math

import numpy as np
import pytest

from daq_app.mechanics import geometry as shapes
from daq_app.mechanics.potential_drop import Johnson

KEYHOLE = shapes.PinLoadedPlate(64.8, 8.2, shapes.WOL_POLYNOMIAL)


def close(value):
    return pytest.approx(value, rel=0.005)


def test_nominal_stress_of_the_keyhole():
    stress_MPa = KEYHOLE.net_stress_per_force(np.array(19.5)) * np.array([22240, 17800, 15570])
    assert stress_MPa == close([394.1, 315.4, 275.9])


@pytest.mark.parametrize(
    ("geometry", "length_mm", "expected"),
    [
        (shapes.PinLoadedPlate(50, 10, shapes.WOL_POLYNOMIAL), 25, 10.324),
        (shapes.PinLoadedPlate(50, 10, shapes.COMPACT_POLYNOMIAL), 25, 9.659),
        (shapes.PinLoadedPlate(50, 10, shapes.DISC_POLYNOMIAL), 25, 10.17),
        (shapes.CentreCrackedPlate(50, 10), 12.5, 1.054),
        (shapes.BendBar(50, 10, 200), 25, 4 * 2.6625),
    ],
)
def test_k_half_way_through(geometry, length_mm, expected):
    assert geometry.k_per_force(np.array(length_mm)) * math.sqrt(1000) * 10 * math.sqrt(50) == close(expected)


def test_k_of_a_short_crack_at_the_small_hole():
    k = 15570 * shapes.CrackAtNotch(KEYHOLE, 19.5, 2.35).k_per_force(19.5 + np.array([0, 0.25, 1, 2]))
    assert k == close([0, 32.92, 48.21, 52.18])


@pytest.mark.parametrize(("angle_deg", "expected"), [(0, 24.56), (30, 26.91), (45, 29.08)])
def test_equivalent_k_of_bending_with_torsion(angle_deg, expected):
    assert 130 * shapes.TwistedBar(8, 10, 100, angle_deg).k_per_force(np.array([3.0])) == close([expected])


def test_torsion_coefficient_is_saint_venants():
    assert shapes.torsion_coefficient(np.array([1, 2, 10, 0.5])) == close([0.208, 0.246, 0.312, 0.246 / 2])


@pytest.mark.parametrize(("radius_mm", "kt"), [(1.5, 5.179), (3, 3.756), (6, 2.702)])
def test_kt_of_the_disc(radius_mm, kt):
    assert shapes.disc_kt(74, 20, radius_mm) == close(kt)


def test_a_table_is_exact_for_k_in_proportion_to_the_root_of_length():
    assert shapes.TabulatedK((4, 16), (2, 4)).k_per_force(np.array([1.0, 9.0])) == close([1, 3])


@pytest.mark.parametrize(("length_mm", "ratio"), [(12, 1.246), (20, 1.925), (28, 2.954)])
def test_johnson_agrees_with_a_finite_difference_solution(length_mm, ratio):
    johnson = Johnson(40, 10, 8)
    assert (johnson.ratio(length_mm), johnson.length_mm(ratio)) == close((ratio, length_mm))

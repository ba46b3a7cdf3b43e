import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from daq_app.mechanics import CyclicCurve, NotchPath, neuber_range
from daq_app.mechanics.notch import esed_range, notch_range, stress_range

STEEL = CyclicCurve(207_000, 708, 0.13)
paths = st.lists(st.integers(-7, 7).map(lambda level: 100.0 * level), max_size=40)


def exact(elastic_MPa, curve=STEEL):
    def strain(stress):
        return stress / curve.modulus_MPa + (stress / curve.strength_coefficient_MPa) ** (1 / curve.hardening_exponent)

    size = abs(elastic_MPa)
    stress = brentq(lambda s: s * strain(s) - size**2 / curve.modulus_MPa, 0, size + 1)
    return np.sign(elastic_MPa) * np.array([stress, strain(stress)])


@pytest.mark.parametrize(
    ("elastic_MPa", "stress_MPa", "strain"),
    [(0, 0, 0), (500, 463.19, 0.0026074), (770, 581.24, 0.0049279), (1540, 729.56, 0.0157040)],
)
def test_neuber_check_values(elastic_MPa, stress_MPa, strain):
    assert np.ravel(neuber_range(elastic_MPa, STEEL)) == pytest.approx([stress_MPa, strain], rel=1e-4)


def test_memory_check_values():
    stress_MPa, _ = NotchPath(STEEL).feed([600, -200, 400, -100, 700])
    assert stress_MPa == pytest.approx([339.28, -250.98, 266.23, -196.96, 355.09], rel=1e-4)


@pytest.mark.parametrize("exponent", [0.03, 0.13, 0.3, 1.0])
def test_first_loading_matches_a_root_finder_inside_and_beyond_the_table(exponent):
    curve = CyclicCurve(70_000, 600, exponent)
    elastic_MPa = np.geomspace(1, 50_000, 300)
    expected = [exact(level, curve) for level in elastic_MPa]
    np.testing.assert_allclose(np.transpose(NotchPath(curve).feed(elastic_MPa)), expected, rtol=1e-4)


def test_past_the_largest_magnitude_the_path_is_on_the_cyclic_curve():
    assert np.array(NotchPath(STEEL).feed([500, -100, 200, -650]))[:, -1] == pytest.approx(exact(-650), rel=1e-4)


@given(paths)
def test_the_path_matches_a_bank_of_sliders(path):
    """Play operators have Masing branches and memory with no stack. These give the cyclic curve at each 50 MPa."""
    knots_MPa = np.arange(0.0, 701.0, 50.0)
    slopes = np.diff([exact(knot) for knot in knots_MPa], axis=0) / 50
    weights, widths = np.diff(slopes, axis=0, prepend=0), knots_MPa[:-1]
    sliders = np.zeros(len(widths))
    for level, stress_MPa, strain in zip(path, *NotchPath(STEEL).feed(path), strict=True):
        sliders = np.clip(sliders, level - widths, level + widths)
        assert stress_MPa == pytest.approx(sliders @ weights[:, 0], abs=0.01)
        assert strain == pytest.approx(sliders @ weights[:, 1], abs=1e-7)


@given(paths, st.lists(st.integers(0, 40), max_size=6))
def test_cutting_or_restoring_anywhere_changes_nothing(path, cuts):
    notch, parts = NotchPath(STEEL), []
    for number, part in enumerate(np.split(np.array(path), sorted(cuts))):
        parts.append(notch.feed(part))
        if number % 2 == 0:
            state, notch = notch.state(), NotchPath(STEEL)
            notch.restore(state)
    np.testing.assert_array_equal(np.hstack(parts), NotchPath(STEEL).feed(path))


def test_memory_outlasts_a_long_falling_amplitude():
    falling_MPa = np.linspace(600, 1, 100_000) * (-1.0) ** np.arange(100_000)
    notch = NotchPath(STEEL)
    stress_MPa = np.concatenate([notch.feed(part)[0] for part in np.split(falling_MPa, 500)])
    assert notch.feed([falling_MPa[10]])[0][0] == stress_MPa[10]


def test_a_missing_point_leaves_the_memory_alone():
    stress_MPa, _ = NotchPath(STEEL).feed([600, np.nan, -200])
    assert stress_MPa == pytest.approx([339.28, np.nan, -250.98], rel=1e-4, nan_ok=True)


def test_a_curve_without_hardening_is_refused():
    with pytest.raises(ValueError, match="positive"):
        CyclicCurve(207_000, 708, 0)


@pytest.mark.parametrize(
    ("elastic_MPa", "stress_MPa", "strain"),
    [(500, 449.28, 0.0024629), (770, 551.99, 0.0040917), (1540, 685.79, 0.0108802)],
)
def test_esed_check_values(elastic_MPa, stress_MPa, strain):
    assert np.ravel(esed_range(elastic_MPa, STEEL)) == pytest.approx([stress_MPa, strain], rel=1e-4)
    assert stress_range(strain, STEEL) == pytest.approx([stress_MPa], rel=1e-4)


@pytest.mark.parametrize("exponent", [0.05, 0.13, 0.4])
def test_esed_gives_back_the_stress_that_its_equation_was_written_from(exponent):
    stress_MPa = np.linspace(1, 900, 200)
    plastic = (stress_MPa / 708) ** (1 / exponent)
    elastic_MPa = np.sqrt(stress_MPa**2 + 207e3 * 2 * stress_MPa * plastic / (exponent + 1))
    found = NotchPath(CyclicCurve(207e3, 708, exponent), "esed").feed(elastic_MPa)
    np.testing.assert_allclose(found, [stress_MPa, stress_MPa / 207e3 + plastic], rtol=1e-3)


def test_without_a_notch_the_stress_is_the_nominal_one():
    strain = 2 * (300 / 207e3 + (300 / 708) ** (1 / 0.13))
    assert np.ravel(notch_range(600, STEEL, "unnotched")) == pytest.approx([600, strain])

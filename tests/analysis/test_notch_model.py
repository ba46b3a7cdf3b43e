import pytest

from daq_app.analysis.notch_model import notch_factor, notch_model
from daq_app.errors import InputError
from daq_app.mechanics.notch_factor import neuber_length_mm, peterson_factor, peterson_length_mm
from daq_app.setup import freeze, load_test, thaw
from tests.analysis.notched import disc, keyhole

C45 = 'tensile_strength = "783 MPa"\ncritical_distance = "0.22 mm"'
S_N = '[material.stress_life]\nlines = [{ intercept = "113.8 MPa", slope = "17.156 MPa" }]'


@pytest.mark.parametrize(
    ("radius_mm", "factors"),
    [
        (1.5, [5.179, 4.030, 4.574, 4.806, 4.022]),
        (3, [3.756, 3.271, 3.461, 3.627, 3.168]),
        (6, [2.702, 2.501, 2.569, 2.661, 2.428]),
    ],
)
def test_the_five_factors_of_the_disc(tmp_path, radius_mm, factors):
    names = ("kt", "critical-distance", "neuber", "peterson", "neuber-distance")
    found = [notch_factor(load_test(disc(tmp_path, radius_mm, C45, name))) for name in names]
    assert found == pytest.approx(factors, rel=0.002)


def test_lengths_from_the_tensile_strength():
    assert (neuber_length_mm(783), peterson_length_mm(783)) == pytest.approx((0.043, 0.147), abs=0.001)


def test_a_length_that_is_given_wins_over_the_estimate():
    test = keyhole('base = "sae-0030"\npeterson_length = "0.326 mm"', notch_factor="peterson")
    assert notch_factor(test) == pytest.approx(3.33, abs=0.005)
    assert peterson_factor(2.8, 4.75, 0.326) == pytest.approx(2.68, abs=0.005)
    test = keyhole('base = "sae-0030"\nneuber_length = "2.35 mm"', notch_factor="neuber")
    assert notch_factor(test) == pytest.approx(1 + 2.65 / 2)


@pytest.mark.parametrize(
    ("name", "key"),
    [("peterson", "peterson_length"), ("neuber", "neuber_length"), ("critical-distance", "critical_distance")],
)
def test_a_missing_length_is_named(name, key):
    with pytest.raises(InputError, match=f"material.{key}: is missing"):
        notch_factor(keyhole("", notch_factor=name))


def test_energy_constants_that_allow_no_fit_are_named():
    with pytest.raises(InputError, match=r"material\.energy: the limit"):
        notch_model(keyhole('base = "sae-0030"\nenergy.limit = "1 GPa"', damage="energy"))


@pytest.mark.parametrize(
    ("material", "rule"), [(S_N, "miner"), (f'base = "sae-0030"\n{S_N}', "morrow"), ("", "morrow")]
)
def test_the_default_damage_rule_suits_the_material(material, rule):
    assert thaw(freeze(keyhole(material))).models.damage == rule

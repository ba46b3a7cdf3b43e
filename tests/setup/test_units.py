import contextlib
import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.setup.units import FORCE, FREQUENCY, LENGTH, STRESS, STRESS_INTENSITY, TIME


@pytest.mark.parametrize(
    ("dimension", "text", "expected"),
    [
        (FORCE, "3.5 kip", 15568.776),
        (FORCE, "100 kgf", 980.665),
        (FORCE, "15,57 kN", 15570),
        (FORCE, "15.57kN", 15570),
        (FORCE, "15.570 KN", 15570),
        (FORCE, "0,125 kN", 125),
        (FORCE, "15 570,5 N", 15570.5),
        (FORCE, "15,570.5 N", 15570.5),
        (FORCE, "1_000 N", 1000),
        (FREQUENCY, "20 1/s", 20),
        (STRESS_INTENSITY, "77 MPa√m", 77),
        (STRESS_INTENSITY, "77,5 Mpa·√(m)", 77.5),
        (STRESS_INTENSITY, "77 MPa m^1/2", 77),
        (FORCE, " −1.2e1kN ", -12000),
        (FORCE, "5\u00a0daN", 50),
        (LENGTH, "0.323 inch", 8.2042),
        (STRESS, "10 ksi", 68.94757),
        (STRESS, "303 N/mm²", 303),
        (STRESS, "303 N/mm2", 303),
        (STRESS_INTENSITY, "77 MPa.m0.5", 77),
        (STRESS_INTENSITY, "77 MN/m^(3/2)", 77),
        (STRESS_INTENSITY, "1 ksi-in^0.5", 1.098843),
        (STRESS_INTENSITY, "1 ksi*sqrt(in)", 1.098843),
        (STRESS_INTENSITY, "1000 N/mm^1.5", 31.62278),
        (FREQUENCY, "600 rpm", 10),
    ],
)
def test_a_quantity_is_converted(dimension, text, expected):
    assert dimension.parse(text) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("dimension", [FORCE, LENGTH, STRESS, TIME])
def test_the_table_of_common_units_agrees_with_pint(dimension):
    for unit, size in dimension.common.items():
        assert dimension.size_of(f"{unit}^1") == pytest.approx(size, rel=1e-9)


@pytest.mark.parametrize(
    "given_value",
    [
        12,
        True,
        "12",
        "kN",
        "12 mm",
        "12 kg",
        "12 degC",
        "nan kN",
        "1e999 kN",
        "2*6 kN",
        "1 00 N",
        "1,2,3 kN",
        "12 mn",
        "1 kN pi",
        "1 kN^9^9^9",
        "1 kN + 1 N",
        "1 kN nan",
    ],
)
def test_anything_else_is_not_a_force(given_value):
    with pytest.raises(ValueError, match=r"force|number|unit|too large"):
        FORCE.parse(given_value)


def test_radians_a_second_are_not_taken_for_hertz():
    with pytest.raises(ValueError, match="not a unit of frequency"):
        FREQUENCY.parse("6.28 rad/s")


@given(
    st.lists(st.sampled_from([*"*/^√ ()-.029_", "kN", "m", "degC", "dB", "mdegC", "nan", "Ym", "^9", "^0"])).map(
        "".join
    )
)
def test_any_unit_gives_a_finite_value_or_a_message(unit):
    with contextlib.suppress(ValueError):
        assert math.isfinite(FORCE.parse(f"1 {unit}"))


def test_the_shipped_files_load_without_pint():
    code = (
        "import sys; from daq_app.setup import *; from daq_app.shipped import shipped;"
        "load_rig(); load_test(shipped('tests/demo.toml')); sys.exit('pint' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_comma_before_three_digits_is_ambiguous():
    with pytest.raises(ValueError, match=r'ambiguous. Write "1\.234 kN" or "1234 kN"'):
        FORCE.parse("1,234 kN")

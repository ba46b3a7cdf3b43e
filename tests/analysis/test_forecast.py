import numpy as np
import pytest

from daq_app.analysis.forecast import LifeForecast
from daq_app.loading.plan import Position
from tests.analysis.cracked import COMPACT, KEYHOLE, NOTCHED, STEEL, TO_20_MM, WILLENBORG, cycles, planned

START = Position()


def loops(count, damage_sum=np.nan):
    columns = {"force_max_N": 10e3, "force_min_N": 1e3, "count": count, "damage_sum": damage_sum}
    return {name: np.array([float(value)]) for name, value in columns.items()}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, 142_712),
        ({"loading": f"first = [{cycles(1, 15, 1)}]", "rest": TO_20_MM + WILLENBORG}, 194_330),
        ({"material": STEEL + "\nparis.walker_exponent = 0.5"}, 142_712 * 0.9**1.65),
        (
            {
                "block": f"{cycles(1, 10, 10)}, {cycles(1, 5, 990)}",
                "material": STEEL + '\nparis.threshold = "12 MPa m^0.5"',
            },
            100 * 142_712,
        ),
    ],
)
def test_first_forecast_follows_the_chosen_model(tmp_path, changes, expected):
    forecast = LifeForecast(*planned(tmp_path, **changes)).remaining(START)
    assert forecast.p05 < forecast.p50 < forecast.p95
    assert forecast.p50 == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    "specimen",
    [
        KEYHOLE,
        *(COMPACT.replace("compact", name) for name in ("disc", "middle-tension", "edge-bend")),
        'geometry = "bending-torsion"\nwidth = "20 mm"\nheight = "25 mm"\nnotch_depth = "3 mm"\n'
        'lever_arm = "10 mm"\nangle = "30 deg"',
    ],
)
def test_every_geometry_has_a_forecast(tmp_path, specimen):
    forecast = LifeForecast(*planned(tmp_path, specimen, rest="")).remaining(START)
    assert 1 < forecast.p05 < forecast.p95 < 1e9


@pytest.mark.parametrize(
    ("specimen", "material", "cause"),
    [
        (NOTCHED, STEEL, "k_table"),
        (
            KEYHOLE,
            'modulus = "207 GPa"\ncyclic = { strength_coefficient = "708 MPa", hardening_exponent = 0.13 }\n'
            'strain_life = { strength_coefficient = "653 MPa", strength_exponent = -0.082, '
            "ductility_coefficient = 0.28, ductility_exponent = -0.51 }",
            "material.paris",
        ),
    ],
)
def test_without_growth_the_forecast_is_of_initiation_alone(tmp_path, specimen, material, cause):
    setup = planned(tmp_path, specimen, material=material, rest="")
    life = LifeForecast(*setup)
    assert "initiation alone" in life.warnings[0]
    assert cause in life.warnings[0]
    first = life.remaining(START)
    assert (first.p95 / first.p50, first.p50 / first.p05) == pytest.approx((2, 2), rel=0.03)

    played = round(3 * first.p50, -3)
    life.feed_loops(loops(played, damage_sum=3.0))
    late = Position(int(played), int(played // 1000) + 1)
    resumed = LifeForecast(*setup)
    resumed.restore(life.state())
    assert 0 < life.remaining(late).p50 < first.p50
    assert resumed.remaining(late) == life.remaining(late)

    life.feed_crack(late.cycles, 20.0, initiated=True)
    assert life.remaining(late) is None


def test_a_crack_that_the_model_stops_has_no_forecast(tmp_path):
    life = LifeForecast(*planned(tmp_path, material=STEEL + '\nparis.threshold = "30 MPa m^0.5"'))
    assert life.remaining(START) is None
    assert "threshold" in life.warnings[0]


def test_a_fast_crack_shortens_the_forecast(tmp_path):
    rows = ", ".join(f'{{ crack_length = "{a} mm", k_per_force = "2 MPa m^0.5/kN" }}' for a in (10, 30))
    life = LifeForecast(*planned(tmp_path, f'{NOTCHED}\ninitial_crack_length = "10 mm"\nk_table = [{rows}]'))
    mm_per_cycle = 2 * 1.67e-9 * 18**3.3
    for block in range(1, 101):
        life.feed_loops(loops(1000))
        life.feed_crack(1000 * block, 10 + 1000 * block * mm_per_cycle, initiated=False)
    assert life.remaining(Position(100_000, 101)).p50 == pytest.approx(10 / mm_per_cycle - 100_000, rel=0.1)

import math

import pytest

from daq_app.analysis.growth_life import growth_life
from daq_app.errors import InputError
from tests.analysis.cracked import COMPACT, KEYHOLE, NOTCHED, STEEL, TO_20_MM, WILLENBORG, cycles, planned

PLAIN_CYCLES = 142_712
OVERLOAD = f"first = [{cycles(1, 15, 1)}]"


def close(value):
    return pytest.approx(value, rel=0.005)


def transmission(shared, peak_kN):
    file = (shared / "data/sae-keyhole/transmission.txt").as_posix()
    return f'{{ kind = "history", file = "{file}", peak = "{peak_kN} kN" }}'


@pytest.mark.parametrize(
    ("peak_kN", "compression", "blocks"), [(15.57, "ignore", 271.0), (15.57, "full", 134.0), (17.8, "ignore", 150.3)]
)
def test_transmission_history_gives_the_check_values(tmp_path, shared, peak_kN, compression, blocks):
    rest = f'[models]\ncompression = "{compression}"'
    life = growth_life(*planned(tmp_path, KEYHOLE, transmission(shared, peak_kN), rest=rest))
    assert life.blocks == close(blocks)
    assert life.end == "toughness"
    if peak_kN == 15.57:
        assert life.final_length_mm - 19.5 == close(12.90)


def test_willenborg_lengthens_the_transmission_life_about_two_and_a_half_times(tmp_path, shared):
    life = growth_life(*planned(tmp_path, KEYHOLE, transmission(shared, 15.57), rest=WILLENBORG))
    assert life.blocks / 271.0 == pytest.approx(2.5, abs=0.2)


@pytest.mark.parametrize("count", [1, 1000, 10**9])
@pytest.mark.parametrize(
    ("first", "models", "expected"),
    [
        ("", "", PLAIN_CYCLES),
        ("", WILLENBORG, PLAIN_CYCLES),
        (OVERLOAD, "", PLAIN_CYCLES),
        (OVERLOAD, WILLENBORG, 194_330),
    ],
)
def test_compact_gives_the_check_values_however_long_the_block(tmp_path, count, first, models, expected):
    life = growth_life(*planned(tmp_path, block=cycles(1, 10, count), loading=first, rest=TO_20_MM + models))
    assert life.cycles == close(expected)
    assert (life.end, life.final_length_mm, life.warnings) == ("stop", 20, ())
    assert (life.curve_length_mm[0], life.curve_cycles[0], life.curve_cycles[-1]) == (15, 0, life.cycles)


def test_a_when_overload_delays_only_the_growth_after_it(tmp_path):
    when = f'when = [{{ crack_length = "17 mm", steps = [{cycles(1, 15, 1)}] }}]'
    plain = growth_life(*planned(tmp_path))
    held = growth_life(*planned(tmp_path, loading=when, rest=TO_20_MM + WILLENBORG))
    before = plain.curve_length_mm < 17
    assert held.curve_cycles[before] == close(plain.curve_cycles[before])
    assert held.cycles > 1.2 * plain.cycles


def test_walker_speeds_growth_at_a_positive_ratio(tmp_path):
    life = growth_life(*planned(tmp_path, material=STEEL + "\nparis.walker_exponent = 0.5"))
    assert life.cycles == close(PLAIN_CYCLES * 0.9 ** (0.5 * 3.3))


def test_cycles_below_the_threshold_do_nothing(tmp_path):
    block = f"{cycles(1, 10, 10)}, {cycles(1, 4, 90)}"
    life = growth_life(*planned(tmp_path, block=block, material=STEEL + '\nparis.threshold = "10 MPa m^0.5"'))
    assert life.cycles == close(10 * PLAIN_CYCLES)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"material": STEEL + '\nparis.threshold = "30 MPa m^0.5"'}, "threshold"),
        ({"loading": f"first = [{cycles(1, 25, 1)}]", "rest": WILLENBORG}, "Willenborg"),
        ({"block": cycles(-10, -1, 5)}, "never pulls"),
    ],
)
def test_a_crack_that_stops_has_an_endless_life(tmp_path, changes, cause):
    life = growth_life(*planned(tmp_path, **changes))
    assert (life.cycles, life.blocks, life.end) == (math.inf, math.inf, "arrest")
    assert cause in life.warnings[-1]


@pytest.mark.parametrize("models", ["", WILLENBORG])
def test_a_life_too_long_to_matter_is_still_worked_out(tmp_path, models):
    life = growth_life(*planned(tmp_path, block=cycles(0.001, 0.01, 1), rest=TO_20_MM + models))
    assert life.cycles == close(PLAIN_CYCLES * 1000**3.3)
    assert "too long to matter" in life.warnings[-1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rest": ""}, "past yield"),
        ({"loading": f"first = [{cycles(1, 45, 1)}]"}, "above the toughness"),
        ({"specimen": COMPACT.replace("15 mm", "5 mm")}, "10 to 47.5 mm"),
    ],
)
def test_warns_out_of_range(tmp_path, changes, words):
    life = growth_life(*planned(tmp_path, **changes))
    assert math.isfinite(life.cycles)
    assert any(words in warning for warning in life.warnings)


def test_a_table_of_constant_k_gives_a_constant_rate(tmp_path):
    rows = ", ".join(f'{{ crack_length = "{a} mm", k_per_force = "2 MPa m^0.5/kN" }}' for a in (0.25, 5.25))
    life = growth_life(*planned(tmp_path, f"{NOTCHED}\nk_table = [{rows}]", rest=""))
    assert (life.cycles, life.end) == (close(5 / (1.67e-9 * 18**3.3)), "range")


def test_there_is_no_stage_without_k_or_a_law(tmp_path):
    assert growth_life(*planned(tmp_path, NOTCHED)) is None
    assert growth_life(*planned(tmp_path, material="")) is None


def test_willenborg_names_the_missing_yield_strength(tmp_path):
    paris = 'paris = { coefficient = 1e-9, exponent = 3, rate_unit = "mm", k_unit = "MPa m^0.5" }'
    with pytest.raises(InputError, match=r"material\.yield_strength"):
        growth_life(*planned(tmp_path, material=paris, rest=WILLENBORG))

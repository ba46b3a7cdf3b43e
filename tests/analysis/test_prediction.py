"""The expected lives are from a separate calculation."""

import math

import pytest

from daq_app import InputError, load_test, predict
from daq_app.analysis.prediction_compare import compare_models
from daq_app.shipped import shipped
from tests.cases import KEYHOLE, STEADY, write_test

COMPACT = """
[specimen]
geometry = "compact"
width = "50 mm"
thickness = "12.5 mm"
initial_crack_length = "15 mm"
[material]
base = "sae-0030"
[stop]
crack_length = "20 mm"
[loading]
frequency = "10 Hz"
"""
OVERLOAD = '[{ kind = "cycles", min = "1 kN", max = "15 kN", count = 1, frequency = "0.001 Hz" }]\n'


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "test.toml").write_text(text, encoding="utf-8")
        return load_test(tmp_path / "test.toml")

    return write


@pytest.fixture
def example(shared, written):
    def load(name, peak):
        text = (shared / "examples" / name).read_text(encoding="utf-8")
        text = text.replace("17.8 kN", peak).replace("35.6 kN", peak)
        return written(text.replace("../data", (shared / "data").as_posix()))

    return load


@pytest.mark.parametrize(
    ("peak", "models", "initiation", "growth"),
    [
        ("15.57 kN", {}, 76.9, 271.0),
        ("15.57 kN", {"damage": "swt", "compression": "full"}, 57.3, 134.0),
        ("15.57 kN", {"damage": "landgraf"}, 86.1, 271.0),
        ("17.8 kN", {}, 41.8, 150.3),
        ("17.8 kN", {"damage": "swt"}, 31.9, 150.3),
        ("17.8 kN", {"damage": "landgraf"}, 44.9, 150.3),
    ],
)
def test_both_stages_of_the_transmission_test_add_up(example, peak, models, initiation, growth):
    life = predict(example("keyhole-transmission.toml", peak), **models)
    assert (life.initiation.blocks, life.growth.blocks) == pytest.approx((initiation, growth), rel=0.005)
    assert life.total.cycles == pytest.approx(854 * (initiation + growth), rel=0.005)
    assert life.total.hours == pytest.approx(life.total.cycles / 20 / 3600)


@pytest.mark.parametrize(("peak", "median_blocks"), [("35.6 kN", 182), ("15.6 kN", 4270)])
def test_man_ten_is_within_a_factor_of_about_two_of_its_measured_lives(example, peak, median_blocks):
    life = predict(example("notched-man-ten.toml", peak))
    assert 1 / 2.1 < life.initiation.blocks / median_blocks < 2.1
    assert (life.growth, life.total.hours, life.total.blocks) == (None, None, life.initiation.blocks)
    assert any("material.paris and specimen.k_table" in warning for warning in life.warnings)


@pytest.mark.parametrize("steps", ["first = ", '[[loading.when]]\ncrack_length = "17 mm"\nsteps = '])
def test_steps_played_once_count_in_cycles_and_hours_but_not_in_blocks(written, steps):
    total = predict(written(COMPACT + STEADY + steps + OVERLOAD)).total
    assert total.cycles == pytest.approx(142_712, rel=0.005)
    assert total.cycles - 100 * total.blocks == pytest.approx(1)
    assert 3600 * total.hours == pytest.approx(10 * total.blocks + 1000)


def test_a_stop_count_warns_and_leaves_the_life_whole(written):
    life = predict(written(COMPACT.replace("[stop]", "[stop]\nblocks = 5\ncycles = 200_000") + STEADY))
    assert (life.initiation, life.growth.end, life.growth.final_length_mm) == (None, "stop", 20)
    assert life.total.cycles == pytest.approx(142_712, rel=0.005)
    assert [warning.split()[0] for warning in life.warnings] == ["stop.blocks"]


def test_a_growth_law_alone_gives_growth_and_says_so(written):
    paris = 'paris = { coefficient = 1.67e-9, exponent = 3.3, rate_unit = "mm", k_unit = "MPa m^0.5" }'
    life = predict(written(KEYHOLE.replace('base = "sae-0030"', paris) + STEADY))
    assert life.initiation is None
    assert any("material.strain_life" in warning for warning in life.warnings)


def test_no_stage_at_all_names_the_missing_key(written):
    with pytest.raises(InputError, match=r"test\.toml, material\.paris: missing"):
        predict(written(COMPACT.replace('base = "sae-0030"', "") + STEADY))


def test_a_plain_specimen_lives_as_long_as_its_s_n_curve_says():
    life = predict(shipped("tests/polymer.toml"), damage="miner")
    lg_lives = [(54.63 - 30) / 3.771, (54.63 - 36) / 3.771, (113.8 - 44) / 17.156, (113.8 - 52) / 17.156]
    damage = sum(count / 10**lg for count, lg in zip([400, 300, 200, 100], lg_lives, strict=True))
    assert (life.initiation, life.growth) == (life.total, None)
    assert math.floor(life.total.blocks) == math.floor(1 / damage)
    assert life.fill_factor == pytest.approx(36.8 / 52)


def test_a_misspelt_model_is_refused_as_in_a_file(tmp_path):
    with pytest.raises(InputError, match=r'models\.damage: .* Did you mean "morrow"'):
        predict(write_test(tmp_path), damage="morow")


def test_a_comparison_changes_one_model_and_says_what_the_others_lack(example):
    test = example("keyhole-transmission.toml", "15.57 kN")
    rows = {(row.key, row.value): row for row in compare_models(test, predict(test))}
    swt = rows["damage", "swt"].prediction
    assert (swt.initiation.blocks, swt.growth.blocks) == pytest.approx((57.3, 271.0), rel=0.005)
    assert "material.critical_distance" in rows["notch_factor", "critical-distance"].problem
    assert ("damage", "miner") not in rows

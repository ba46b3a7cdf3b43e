import math

import numpy as np
import pytest

from daq_app.analysis.stress_damage import StressDamage
from daq_app.analysis.stress_life import planned_wear, stress_life
from daq_app.errors import InputError
from daq_app.loading.plan import Position
from daq_app.loading.steps import plan_loading
from daq_app.setup import load_test

PLAIN = 'geometry = "plain"\nwidth = "10 mm"\nthickness = "4 mm"'
RULES = ["miner", "broutman-sahu", "damage-lines"]
LIFE = {60: 1367.5, 45: 10238.7, 35: 160_515}


def steps(*levels):
    rows = (f'{{kind = "cycles", min = "{-40 * MPa} N", max = "{40 * MPa} N", count = {n}}}' for MPa, n in levels)
    return f"[{', '.join(rows)}]"


@pytest.fixture
def load(tmp_path):
    def load(*block, rule="miner", loading="", more="", specimen=PLAIN, material='base = "itamid-35"'):
        path = tmp_path / "test.toml"
        path.write_text(
            f'name = "bar"\n[specimen]\n{specimen}\n[material]\n{material}\n'
            f'[loading]\nblock = {steps(*block)}\n{loading}\n[models]\ndamage = "{rule}"\n{more}'
        )
        test = load_test(path)
        return test, plan_loading(test)

    return load


def loops(stress_MPa, start, end):
    force_N = np.full(end - start, 40.0 * stress_MPa)
    cycle = np.arange(start, end) + 1
    return {"cycle": cycle, "count": np.ones(end - start), "force_max_N": force_N, "force_min_N": -force_N}


def live(test, plan):
    return StressDamage(test, plan, planned_wear(test, plan))


@pytest.mark.parametrize("as_first", [False, True])
@pytest.mark.parametrize(
    ("rule", "second_MPa", "share"),
    [
        *[("damage-lines", 35, 0.684), ("broutman-sahu", 35, 0.659), ("miner", 35, 0.5)],
        *[("damage-lines", 45, 0.588), ("broutman-sahu", 45, 0.609)],
    ],
)
def test_share_of_life_left_after_half_at_60_MPa(load, rule, second_MPa, share, as_first):
    if as_first:
        files = load((second_MPa, 10), rule=rule, loading=f"first = {steps((60, 684))}")
    else:
        files = load((60, 684), (second_MPa, 10**6), rule=rule)
    assert (stress_life(*files).cycles - 684) / LIFE[second_MPa] == pytest.approx(share, rel=0.005)


def test_a_notch_multiplies_the_nominal_stress(load):
    notched = 'geometry = "notched"\nkt = 2\nnominal_stress_per_force = "25 MPa/kN"'
    life = stress_life(*load((30, 10), specimen=notched))
    assert (life.cycles, life.blocks) == pytest.approx((LIFE[60], LIFE[60] / 10), rel=0.002)


def test_fill_factor_of_a_block(load):
    assert stress_life(*load((60, 10), (30, 30))).fill_factor == pytest.approx(0.625)


def test_recovery_can_make_the_life_unbounded(load):
    files = load((60, 2), (35, 500), rule="damage-lines", more="recovery = 2")
    life = stress_life(*files)
    assert math.isinf(life.cycles)
    assert "unbounded" in life.warnings[0]
    assert live(*files).remaining(Position(0, 1)) is None


@pytest.mark.parametrize(
    ("order", "numbers"),
    [('"as-written"', "123"), ('"low-high"', "312"), ('"high-low"', "213"), ('"shuffled"\nseed = 1', "132")],
)
def test_steps_are_ordered_and_keep_their_place_in_the_file(load, order, numbers):
    _, plan = load((45, 1), (60, 1), (35, 1), loading=f"order = {order}")
    assert [stretch.label for stretch in plan.block] == [f"loading.block[{number}]" for number in numbers]


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"material": 'base = "sae-0030"'}, "material.stress_life"),
        ({"loading": "seed = 3"}, "loading.seed"),
        ({"material": "stress_life.lines = [" + '{intercept = "50 MPa", slope = "4 MPa"},' * 2 + "]"}, "lines"),
    ],
)
def test_bad_input_names_its_key(load, change, key):
    with pytest.raises(InputError, match=key):
        stress_life(*load((45, 1), **change))


@pytest.mark.parametrize("rule", RULES)
def test_the_forecast_counts_down_and_stays_positive_past_the_prediction(load, rule):
    stage = live(*load((60, 10), rule=rule))
    stage.feed(loops(60, 0, 300))
    early = stage.remaining(Position(300, 31))
    assert early.p50 == pytest.approx(LIFE[60] - 300, rel=0.02)
    assert stage.feed(loops(60, 300, 1368))["damage_sum"][-1] == pytest.approx(1, abs=0.001)
    stage.feed(loops(60, 1368, 30_000))
    late = stage.remaining(Position(30_000, 3001))
    assert 1 < late.p05 < late.p50 < late.p95


def test_the_forecast_follows_the_force_that_is_measured(load):
    stage = live(*load((60, 10)))
    stage.feed(loops(45, 0, 3000))
    assert stage.remaining(Position(3000, 301)).p50 == pytest.approx(LIFE[45] - 3000, rel=0.2)


def test_the_forecast_ends_at_the_stop(load):
    assert live(*load((35, 10), more="[stop]\nblocks = 5")).remaining(Position(20, 3)).p95 == 30


@pytest.mark.parametrize("rule", RULES)
def test_a_restored_stage_goes_on_with_the_same_rows(load, rule):
    files = load((60, 10), rule=rule, more="recovery = 1")
    parts = [loops(60, 0, 50), loops(35, 50, 60), loops(35, 60, 99), loops(45, 99, 120), loops(45, 120, 150)]
    whole = live(*files).feed({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    state, damage = live(*files).state(), []
    for part in parts:
        stage = live(*files)
        stage.restore(state)
        damage += stage.feed(part)["damage"].tolist()
        state = stage.state()
    assert damage == whole["damage"].tolist()

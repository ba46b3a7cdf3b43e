from dataclasses import replace

import numpy as np
import pytest

from daq_app.analysis.curve import Curve, read_curve
from daq_app.analysis.rates import live_rates, reduce_curve
from daq_app.errors import InputError
from daq_app.loading.steps import plan_loading
from daq_app.record.reader import Run, open_run
from daq_app.record.writer import Recorder
from daq_app.setup import freeze, load_test
from daq_app.status import Status
from tests.analysis.panels import STEADY, grown, k_per_N, panel
from tests.cases import write_test

TWO_LEVELS = """block = [
  { kind = "cycles", min = "4 kN", max = "14 kN", count = %d },
  { kind = "cycles", min = "-5 kN", max = "24 kN", count = %d },
]
"""


def curve_under(ranges_N, every=2000):
    return Curve(np.arange(len(ranges_N) + 1.0)[::every], grown(ranges_N)[::every])


def reduced(test, curve, *arguments):
    return reduce_curve(test, plan_loading(test), curve, *arguments)


def assert_true_law(reduction, rel=0.02):
    assert reduction.paris.exponent == pytest.approx(3, rel=rel)
    assert reduction.paris.rate_mm(12.0) == pytest.approx(1e-7 * 12**3, rel=rel)


@pytest.mark.parametrize("method", ["polynomial", "secant"])
@pytest.mark.parametrize(("low", "high"), [(90, 10), (2300, 700), (45_000, 5000)])
def test_blocks_shorter_or_longer_than_the_readings_give_the_law_back(tmp_path, method, low, high):
    ranges_N = np.resize(np.repeat([10e3, 24e3], [low, high]), 220_000)
    assert_true_law(reduced(panel(tmp_path, TWO_LEVELS % (low, high)), curve_under(ranges_N), method))


def test_the_equivalent_range_is_the_mean_of_the_tensile_ranges_cubed(tmp_path):
    curve = curve_under(np.resize(np.repeat([10e3, 24e3], [90, 10]), 400_000))
    found = reduced(panel(tmp_path, TWO_LEVELS % (90, 10)), curve)
    range_N = (0.9 * 10e3**3 + 0.1 * 24e3**3) ** (1 / 3)
    assert found.delta_k == pytest.approx(range_N * k_per_N(found.length_mm), rel=0.003)
    assert found.equivalent_exponent == pytest.approx(3, abs=0.02)


def test_steps_played_once_count_where_they_fall(tmp_path):
    once = '[{ kind = "cycles", min = "4 kN", max = "34 kN", count = 5000 }]\n'
    ranges_N = np.repeat([30e3, 20e3, 30e3, 20e3], [5000, 35_000, 5000, 40_000])
    when = f'[[loading.when]]\ncrack_length = "{grown(ranges_N)[40_000]} mm"\nsteps = {once}'
    found = reduced(panel(tmp_path, f"{STEADY}first = {once}{when}"), curve_under(ranges_N), "secant")
    assert found.rate_mm == pytest.approx(1e-7 * found.delta_k**3, rel=0.01)


def test_a_pause_at_a_crack_length_changes_no_rate(tmp_path):
    pause = 'when = [{ crack_length = "11 mm", steps = [{ kind = "wait" }] }]\n'
    assert_true_law(reduced(panel(tmp_path, STEADY + pause), curve_under(np.full(90_000, 20e3))))


def test_a_table_is_reduced_only_where_its_forces_do_not_follow_the_crack(tmp_path):
    ranges_N = np.repeat([30e3, 20e3], [10_000, 60_000])
    end_mm = grown(ranges_N)[10_000]
    precrack = f'first = [{{ kind = "precrack", crack_length = "{end_mm} mm", k_max = "9 MPa m^0.5" }}]\n'
    found = reduced(panel(tmp_path, STEADY + precrack), curve_under(ranges_N))
    assert_true_law(found)
    assert found.length_mm.min() > end_mm
    assert "precrack" in found.notes[0]
    controlled = 'block = [{ kind = "k-control", delta_k = "12 MPa m^0.5" }]\n[stop]\ncrack_length = "40 mm"\n'
    with pytest.raises(InputError, match="under K control, ΔK needs the measured forces"):
        reduced(panel(tmp_path, controlled), curve_under(ranges_N))


def test_a_panel_is_valid_until_its_net_stress_is_four_fifths_of_yield(tmp_path):
    test = panel(tmp_path, STEADY + '[material]\nyield_strength = "100 MPa"\n')
    found = reduced(test, curve_under(np.full(150_000, 20e3)))
    assert list(found.valid) == list(found.fitted) == list(found.length_mm <= 15)  # 24 kN on 120 by 2.5 mm is 80 MPa
    assert 0 < found.valid.sum() < len(found.valid)


def test_a_ligament_too_small_for_the_plastic_zone_is_not_valid_and_nor_is_its_fit(tmp_path):
    test = load_test(write_test(tmp_path))
    found = reduced(test, Curve(np.arange(60.0), np.linspace(22, 45, 60)), "secant")
    assert list(found.valid) == list(64.8 - found.length_mm >= 4000 / np.pi * (found.delta_k / 0.9 / 303) ** 2)
    assert 0 < found.valid.sum() < 59
    late = reduced(test, Curve(np.arange(20.0), np.linspace(42, 48, 20)))
    assert "not valid by ASTM E647" in " ".join(late.notes)


def test_few_or_resting_points_give_no_confident_law(tmp_path):
    test, curve = panel(tmp_path), curve_under(np.full(120_000, 20e3), 24_000)
    with pytest.raises(InputError, match=r"it has 6.*--method secant"):
        reduced(test, curve)
    resting = reduced(test, replace(curve, length_mm=np.full(6, 9.0)), "secant")
    assert (resting.paris, resting.valid.any()) == (None, False)


def test_a_run_that_sheds_load_is_reduced_with_its_measured_loads_and_live_from_few_rows(tmp_path, monkeypatch):
    test, cycle = panel(tmp_path), np.arange(1.0, 300_001)
    ranges_N = np.linspace(26e3, 8e3, len(cycle))
    length_mm = grown(ranges_N)[1::20] + np.random.default_rng(2).normal(0, 0.01, len(cycle) // 20)
    recorder = Recorder.create(tmp_path / "run", simulated=False, channels=(), setup=freeze(test), lossless=True)
    ones = np.ones_like(cycle)
    recorder.append("loops", {"cycle": cycle, "count": ones, "force_max_N": ranges_N + 1, "force_min_N": ones})
    recorder.append("crack/best", {"cycle": cycle[::20], "length_mm": length_mm})
    recorder.close(Status("finished", "stopped"), {})

    found = reduced(test, read_curve(tmp_path / "run", test))
    assert found.measured_loads
    assert_true_law(found, rel=0.03)

    read, sizes = Run.read, []

    def counted(*arguments, **options):
        rows = read(*arguments, **options)
        sizes.append(len(rows["cycle"]))
        return rows

    monkeypatch.setattr("daq_app.analysis.rates._LIVE_LOOPS", 1000)
    monkeypatch.setattr(Run, "read", counted)
    assert_true_law(live_rates(open_run(tmp_path / "run"), test, plan_loading(test)), rel=0.03)
    assert sum(sizes) < len(cycle) / 10

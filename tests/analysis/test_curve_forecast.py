import numpy as np
import pytest

from daq_app.analysis.curve import Curve
from daq_app.analysis.curve_forecast import Forecaster
from daq_app.analysis.forecast import LifeForecast
from daq_app.errors import InputError
from daq_app.loading.plan import Position
from daq_app.loading.steps import plan_loading
from daq_app.setup import freeze, thaw
from tests.analysis.campaign import run_specimen
from tests.analysis.panels import STEADY, grown, panel
from tests.analysis.virkler import figures, trials

STOP = '[stop]\ncrack_length = "45 mm"\n'
LAW = '[material.paris]\ncoefficient = 1e-7\nexponent = 3\nrate_unit = "mm"\nk_unit = "MPa m^0.5"\n'
LENGTHS_MM = grown(np.full(200_000, 20e3))
LIFE = int(np.searchsorted(LENGTHS_MM, 45))


def forecaster(folder, rest=STEADY + STOP + LAW, earlier=()):
    test = panel(folder, rest)
    return Forecaster(test, plan_loading(test), earlier)


def curve(end, step=1000, slower=1.0, start=0):
    cycle = np.arange(start, end + 1, step)
    return Curve(slower * cycle, LENGTHS_MM[cycle])


@pytest.mark.parametrize(
    ("case", "error", "width"),
    [({}, 7, 1.5), ({"factor": 3}, 9, 1.6), ({"factor": 1 / 3}, 9, 1.6), ({"earlier": 15}, 6, 1.4)],
)
def test_bands_are_honest_on_virklers_panels(shared, tmp_path, case, error, width):
    found = figures(trials(shared, tmp_path, **case))
    assert found[0] <= error
    assert 83 <= found[1] <= 97
    assert found[2] <= width


def test_a_pause_at_a_crack_length_changes_no_forecast(tmp_path):
    pause = 'when = [{ crack_length = "11 mm", steps = [{ kind = "wait" }] }]\n'
    paused = forecaster(tmp_path, STEADY + pause + STOP + LAW).of(curve(100_000)).remaining
    assert paused.p50 == pytest.approx(forecaster(tmp_path).of(curve(100_000)).remaining.p50)


def test_bands_hold_on_the_simulated_rig(tmp_path):
    outcome = run_specimen(tmp_path, seed=1)
    assert outcome.held.sum() >= 2
    assert outcome.initiation_mm > 0.15


@pytest.mark.parametrize("sampling", [{}, {"step": 20}, {"step": 25_000}, {"start": 50_000}, {"slower": 10}])
def test_the_forecast_does_not_depend_on_how_a_curve_was_sampled(tmp_path, sampling):
    band = forecaster(tmp_path).of(curve(100_000, **sampling)).remaining
    assert band.p50 == pytest.approx((LIFE - 100_000) * sampling.get("slower", 1), rel=0.07)


def test_a_curve_gives_what_the_live_forecast_gave(tmp_path):
    test = panel(tmp_path, STEADY + STOP + LAW)
    live, seen = LifeForecast(test, plan_loading(test)), curve(100_000)
    block = {"force_max_N": 24e3, "force_min_N": 4e3, "count": 1000.0, "damage_sum": np.nan}
    for cycle, length_mm in zip(seen.cycle, seen.length_mm, strict=True):
        if cycle:
            live.feed_loops({name: np.array([value]) for name, value in block.items()})
        live.feed_crack(cycle, length_mm, initiated=False)
        last = live.remaining(Position(int(cycle), int(cycle // 1000) + 1))
    replayed = forecaster(tmp_path).of(seen).remaining
    assert (replayed.p05, replayed.p50, replayed.p95) == pytest.approx((last.p05, last.p50, last.p95))


def test_one_curve_does_not_colour_the_next(tmp_path):
    each = forecaster(tmp_path)
    alone = each.of(curve(0)).remaining
    each.of(curve(100_000, slower=3))
    assert each.of(curve(0)).remaining == alone


def test_the_loads_still_to_come_count(tmp_path):
    levels = ((24, 100_000), (14, 10**7))
    steps = ", ".join(f'{{ kind = "cycles", min = "4 kN", max = "{kN} kN", count = {n} }}' for kN, n in levels)
    band = forecaster(tmp_path, f"block = [{steps}]\n{STOP}{LAW}").of(curve(100_000)).remaining
    assert band.p50 == pytest.approx(2**3 * (LIFE - 100_000), rel=0.05)


@pytest.mark.parametrize("end", [0, 1000])
def test_too_few_points_give_a_wide_band(tmp_path, end):
    result = forecaster(tmp_path).of(curve(end))
    assert result.remaining.p95 > 3.5 * result.remaining.p05
    assert "few points" in result.notes[0]


def test_a_stalled_crack_gets_a_wide_band_and_a_note(tmp_path):
    seen = curve(100_000)
    result = forecaster(tmp_path).of(
        Curve(np.append(seen.cycle, 300_000), np.append(seen.length_mm, seen.length_mm[-1]))
    )
    assert result.remaining.p95 > 10 * result.remaining.p05
    assert "stalled" in result.notes[0]


def test_nothing_remains_past_the_stop(tmp_path):
    result = forecaster(tmp_path).of(curve(LIFE + 1000))
    assert result.remaining.p95 == 0
    assert "stop length" in result.notes[0]


def test_a_length_beyond_the_solution_for_k_is_refused(tmp_path):
    with pytest.raises(InputError, match="known only up to"):
        forecaster(tmp_path, STEADY + LAW).of(Curve(np.array([0.0, 1e5]), np.array([9.0, 74.0])))


def test_without_a_law_one_is_fitted_if_the_curve_allows(tmp_path):
    lawless = forecaster(tmp_path, STEADY + STOP)
    band = lawless.of(curve(100_000)).remaining
    assert 1.2 * band.p05 < LIFE - 100_000 < band.p95 / 1.2
    with pytest.raises(InputError, match="to fit a law"):
        lawless.of(curve(1000))


@pytest.mark.parametrize("count", [5, 30])
def test_earlier_specimens_overrule_the_law_and_teach_their_scatter(tmp_path, count):
    def first_band(sigma):
        z = np.random.default_rng(0).standard_normal(count)
        factors = 3 * np.exp(sigma * (z - z.mean()) / z.std())
        return forecaster(tmp_path, earlier=[curve(LIFE, slower=each) for each in factors]).of(curve(0)).remaining

    close, scattered = first_band(0.05), first_band(0.5)
    assert (close.p50, scattered.p50) == pytest.approx((3 * LIFE, 3 * LIFE), rel=0.08)
    assert close.p95 / close.p05 < 1.5
    assert scattered.p95 / scattered.p05 == pytest.approx(np.exp(2 * 1.645 * 0.5), rel=0.25)


def test_a_specimen_unlike_the_earlier_ones_is_believed(tmp_path):
    taught = forecaster(tmp_path, earlier=[curve(LIFE, slower=each) for each in np.linspace(0.95, 1.05, 8)])
    assert taught.of(curve(100_000, slower=0.4)).remaining.p50 == pytest.approx(0.4 * (LIFE - 100_000), rel=0.1)


def test_the_record_keeps_the_earlier_curves_that_a_test_names(tmp_path):
    slow = curve(LIFE, slower=3)
    rows = np.column_stack([slow.cycle, slow.length_mm])
    np.savetxt(tmp_path / "slow.csv", rows, delimiter=",", header="cycles,crack length (mm)", comments="")
    rest = f'{STEADY}{STOP}{LAW}[forecast]\nearlier = ["slow.csv"]\n'
    test = panel(tmp_path, rest)
    plan = plan_loading(test)
    first = LifeForecast(test, plan).remaining(Position())
    assert first.p50 == pytest.approx(3 * LIFE, rel=0.15)

    (tmp_path / "slow.csv").unlink()
    assert LifeForecast(thaw(freeze(test)), plan).remaining(Position()) == first
    with pytest.raises(InputError, match=r"panel\.toml, forecast\.earlier: .*slow\.csv"):
        LifeForecast(panel(tmp_path, rest), plan)

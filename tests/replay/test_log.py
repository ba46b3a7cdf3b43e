import numpy as np
import pytest

from daq_app.analysis.notch_gauge import NotchGaugeWatch
from daq_app.arrays import rows_at
from daq_app.errors import InputError
from daq_app.loading.steps import plan_loading
from daq_app.setup import load_rig, load_test
from tests.cases import write_test
from tests.replay.logs import PER_CYCLE, Imported, sine, text

COUNTED = "Time (s),Cycle,Force (kN)"
ALL = np.arange(1, 301)


def test_a_noisy_waveform_gives_its_cycles_peaks_blocks_and_strain(tmp_path):
    time_s, _, force_kN = sine(ALL)
    noisy_kN = force_kN + np.random.default_rng(0).normal(0, 0.08, len(force_kN))
    run = Imported(tmp_path, text("Time (ms),Load (kN),Strain (µε)", 1e3 * time_s, noisy_kN, 300 * force_kN))
    assert (run.status["cycles"], run.status["blocks"], run.status["time_s"]) == (300, 3, pytest.approx(time_s[-1]))
    assert np.median(run["loops"]["force_max_N"]) == pytest.approx(10e3, rel=0.01)
    assert np.median(run["loops"]["strain_range_measured"]) == pytest.approx(0.0027, rel=0.02)
    assert run.status["remaining_cycles"]
    assert "does not match" not in run.said


def test_loads_that_are_not_the_test_files_are_counted_and_give_no_forecast(tmp_path):
    run = Imported(tmp_path, text("Force (N)", sine(ALL, -2, -1)[2]))
    assert (run.status["cycles"], run.status["remaining_cycles"], run["forecast"]) == (300, None, {})
    assert "does not match" in run.said
    assert "no time" in run.said


def test_a_long_idle_start_and_a_spike_do_not_set_the_gate(tmp_path, monkeypatch):
    monkeypatch.setattr("daq_app.replay.survey._WINDOW_ROWS", 5000)
    force_kN = np.concatenate([np.full(20_000, 5.5), sine(ALL)[2]])
    force_kN += np.random.default_rng(1).normal(0, 0.02, len(force_kN))
    force_kN[[20_010, 20_020]] = 900, 9.9e37
    run = Imported(tmp_path, text("Force (kN)", force_kN))
    assert run.status["cycles"] == 300
    assert 'overflow in "Force": line 20022' in run.said


def test_every_row_of_a_peak_valley_log_is_a_reversal(tmp_path):
    force_kN = [10, 1, 5, 4.95, 9, 2] * 10
    assert Imported(tmp_path, text("Force (kN)", force_kN))["reversals"]["force_N"] / 1e3 == pytest.approx(force_kN)


@pytest.mark.parametrize("form", ["bursts", "segments", "trends"])
def test_skipped_cycles_do_the_damage_of_logged_ones_and_add_no_reversal(tmp_path, form):
    logged = np.array([20, 21, 22, 50, 100, 101, 200, 300])
    time_s, cycle, force_kN = sine(logged)
    log = {
        "bursts": text(COUNTED, time_s, cycle, force_kN),
        "segments": text("Time (s),Count (segments),Force (kN)", time_s, np.floor(20 * time_s + 1e-6), force_kN),
        "trends": text("Cycle,Max Load (kN),Min Load (kN)", logged, [10] * 8, [1] * 8),
    }[form]
    run, whole = Imported(tmp_path, log), Imported(tmp_path, text(COUNTED, *sine(ALL)))
    assert (run.status["cycles"], run.status["blocks"], len(run["reversals"]["cycle"])) == (300, 3, 16)
    skipped = 291 if form == "segments" else 292  # a count of those done does not show that it starts from 0
    assert (run["skips"]["count"].sum(), run["loops"]["count"].sum()) == (skipped, skipped + 7.5)
    assert run.status["damage"] == pytest.approx(whole.status["damage"], rel=4e-3)
    assert run.status["remaining_cycles"] == pytest.approx(whole.status["remaining_cycles"], rel=0.01)
    assert f"skips cycles: {skipped} of 300" in run.said
    assert "skips" not in whole.said


def test_a_logged_block_stands_for_skipped_ones_with_its_own_mix_of_loops(tmp_path):
    block_kN = [12, 0, 6, 4, 6, 4, 6, 4]
    cycle = np.repeat([1, 2, 3, 4, 401, 402, 403, 404], 2)
    loops = Imported(tmp_path, text("Cycle,Force (kN)", cycle, block_kN * 2))["loops"]
    large = loops["force_max_N"] - loops["force_min_N"] > 10e3
    assert (loops["count"][large].sum(), loops["count"][~large].sum()) == (100.5, 303)


def test_the_ends_of_bursts_that_are_cut_in_mid_cycle_are_no_reversals(tmp_path):
    columns = np.hstack([np.array(sine(np.arange(n, n + 4)))[:, : 3 * PER_CYCLE + 6] for n in (1, 100, 200)])
    assert set(Imported(tmp_path, text(COUNTED, *columns))["reversals"]["force_N"]) == {1000, 10_000}


def test_time_and_count_that_start_again_are_carried_on(tmp_path):
    run = Imported(tmp_path, text(COUNTED, *np.hstack([sine(ALL[:100]), sine(ALL[:50])])))
    assert (run.status["cycles"], run.status["time_s"]) == (150, pytest.approx(15, abs=0.01))
    assert "The time starts again" in run.said
    assert "The cycle count starts again" in run.said


def test_a_jump_in_time_without_a_count_and_a_count_that_stands_still_are_told(tmp_path):
    time_s, cycle, force_kN = sine([*range(1, 31), *range(500, 510)])
    run = Imported(tmp_path, text(COUNTED, time_s, 0 * cycle, force_kN))
    assert run.status["cycles"] == 40
    assert "stands still" in run.said
    assert "The time jumps, and any cycles meanwhile are not counted: line 1202" in run.said


def test_a_second_table_about_the_same_time_counts_once(tmp_path):
    time_s, _, force_kN = sine(ALL[:20])
    peaks = text("Time (s),Load (N),Position (mm)", time_s[10::20], 1e3 * force_kN[10::20], force_kN[10::20])
    run = Imported(tmp_path, text("Time (s),Force (kN)", time_s, force_kN) + peaks)
    assert run.status["cycles"] == 20
    assert "about a time already read: 40 lines" in run.said


def test_a_crack_column_gives_a_reading_wherever_it_changes(tmp_path):
    time_s, cycle, force_kN = sine(ALL)
    length_mm = np.where(cycle < 50, 0, 20 + cycle // 50)
    run = Imported(tmp_path, text(f"{COUNTED},Crack length (in)", time_s, cycle, force_kN, length_mm / 25.4))
    assert run["crack/manual"]["cycle"].tolist() == [50, 100, 150, 200, 250, 300]
    assert run["crack/best"]["length_mm"] == pytest.approx([21, 22, 23, 24, 25, 26], abs=0.01)
    assert "no crack length that the specimen of test.toml can have: 1,960 lines" in run.said


def test_a_dense_noisy_crack_column_is_thinned_to_its_end_without_bias(tmp_path):
    cycle = np.arange(1, 4001)
    length_mm = 22 + cycle / 1000 + np.random.default_rng(2).normal(0, 0.1, len(cycle))
    run = Imported(tmp_path, text("Cycle,Fmax (kN),Fmin (kN),a (mm)", cycle, 0 * cycle + 10, 0 * cycle + 1, length_mm))
    best = run["crack/best"]
    assert (best["cycle"][-1], np.mean(best["length_mm"] - 22 - best["cycle"] / 1000)) == (
        4000,
        pytest.approx(0, abs=0.04),
    )
    assert "of 4,000 crack lengths are taken" in run.said


def test_a_table_of_crack_extension_in_any_order_gives_lengths_and_a_forecast(tmp_path):
    run = Imported(tmp_path, text("Cycles,Crack extension (mm)", [30_000, 10_000, 20_000, 35_000], [3, 1, 2, 4]))
    assert run["crack/manual"]["length_mm"] == pytest.approx([20.5, 21.5, 22.5, 23.5])
    assert (run.status["cycles"], run.status["damage"], run["loops"]) == (35_000, None, {})
    assert run.status["remaining_cycles"]["p50"] > 1000


def test_potentials_give_lengths_only_with_a_rig_that_calibrates_them(tmp_path):
    cycle = np.arange(1, 401)
    length_mm = 19.5 + np.maximum(cycle - 50, 0) / 100
    # Johnson's equation, for probes 8 mm from the plane of the crack.
    potential = np.arccosh(np.cosh(np.pi * 8 / 129.6) / np.cos(np.pi * length_mm / 129.6))
    log = text("Cycle,Fmax (kN),Fmin (kN),DCPD (mV)", cycle, 0 * cycle + 10, 0 * cycle + 1, potential)
    bare = Imported(tmp_path, log)
    assert (bare["crack/potential_drop"]["forward_V"], bare["crack/best"]) == (pytest.approx(potential / 1e3), {})
    assert "--rig" in bare.said
    assert Imported(tmp_path, log, rig=load_rig()).status["crack_length_mm"] == pytest.approx(23, abs=0.05)


def test_a_stress_becomes_a_force_only_when_asked_and_that_is_said(tmp_path):
    log = text("Stress (MPa)", 10 * sine(ALL[:5])[2])
    with pytest.raises(InputError, match="--column force=Stress"):
        Imported(tmp_path, log)
    run = Imported(tmp_path, log, columns={"force": "Stress"})
    assert run["reversals"]["force_N"][0] == pytest.approx(100 * 8.2 * 45.3**2 / (2 * (2 * 64.8 + 19.5)))
    assert "not measured" in run.said


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("Time (s),Force command (kN)\n0,1\n1,5.5\n2,1\n", "set point is not a measured force"),
        ("Time (s),Load\n0,1\n1,5.5\n2,1\n", "--unit force=kN"),
        ("Cycle,Load (kN)\n1,10\n2,10.1\n3,10\n4,10.1\n", "one force for each cycle"),
        ("Cycles,a (mm)\n0,120\n100,121.5\n", "past the specimen's width"),
        ("Cycles (x1000),a (mm)\n1,20\n2,21.5\n", "--unit cycle=kcycles if it does"),
        ("", "empty"),
    ],
)
def test_a_log_that_gives_no_run_is_refused_with_the_remedy(tmp_path, log, message):
    with pytest.raises(InputError, match=message):
        Imported(tmp_path, log)


@pytest.mark.parametrize("seed", range(3))
def test_a_followed_log_gives_the_same_rows_however_it_is_written(tmp_path, seed):
    columns = np.hstack([np.array(sine(np.arange(n, n + 4)))[:, : 3 * PER_CYCLE + 6] for n in (30, 100, 200, 210)])
    log = text(COUNTED, *columns)
    whole = Imported(tmp_path, log)
    whole.path.unlink()
    run = Imported(tmp_path, None, follow=True)
    run.poll()
    assert run.source.waiting == "waiting for log.csv"
    for stop in [*sorted(np.random.default_rng(seed).integers(0, len(log), 25)), len(log)]:
        run.path.write_text(log[:stop])
        run.poll()
    run.end()
    for table in ("reversals", "loops", "skips"):
        np.testing.assert_equal(run[table], whole[table])


def test_a_followed_log_may_be_written_anew_or_replaced_and_its_half_line_is_not_read(tmp_path):
    run = Imported(tmp_path, text(COUNTED, *sine(ALL[:20])), follow=True)
    run.poll()
    for log, cycles in (("", 20), (text(COUNTED, *sine(ALL[:30])), 30), (text(COUNTED, *sine(ALL[:10], 2, 9)), 40)):
        run.path.write_text(log)
        run.poll()
        assert run.status["cycles"] == cycles
    run.path.write_text(log + "1.0,11,-7")
    run.end()
    assert (run.status["cycles"], run["reversals"]["force_N"].min(), len(run["reversals"]["cycle"])) == (40, 1000, 80)
    assert all(words in run.said for words in ("count once", "emptied or replaced", "half written"))


@pytest.mark.parametrize(
    ("file", "cycles", "logged"),
    [
        ("instron-bluehill/bluehill_cyclic_compression.csv", 100, 100),
        ("instron-wavematrix/english-trends-edited/15-10.csv", 127, 127),
        ("instron-wavematrix/english/04-07-2025_FR3_140ms_Rearfoot_100Cycle.steps.tracking.csv", 92, 4),
        ("mts-793/upc_cyclic_english_decimal_comma.dat", 1000, 10),
        ("mts-793/bam_german_specimen.dat", 3, 3),
    ],
)
def test_real_logs_give_their_own_counts(tmp_path, shared, file, cycles, logged):
    (tmp_path / "log.csv").write_bytes((shared / "data/machine-exports" / file).read_bytes())
    run = Imported(tmp_path, None)
    assert (run.status["cycles"], len(run["reversals"]["cycle"])) == (cycles, 2 * logged)
    assert run["loops"]["count"].sum() == pytest.approx(cycles, abs=1.5)


@pytest.mark.parametrize("fault", ["none", "stuck", "saturated", "drifting", "open"])
def test_the_notch_gauge_is_judged_the_same_in_long_batches_as_one_by_one(tmp_path, fault):
    rng, test = np.random.default_rng(3), load_test(write_test(tmp_path))
    force_N = np.tile([10e3, 1e3], 4000) + np.tile([-1, 1], 4000) * rng.uniform(0, 2e3, 8000)
    strain, late = force_N * 3e-7 + rng.normal(0, 1e-6, 8000), np.arange(8000) > 5000
    faulty = {"none": strain, "stuck": 2e-3, "saturated": np.where(strain > 2e-3, 3.1e-3, strain), "open": 0.05}
    strain = np.where(late, faulty.get(fault, strain + 1e-6 * (np.arange(8000) - 5000)), strain)
    rows, found = {"cycle": np.arange(2, 8002) // 2, "force_N": force_N, "strain": strain}, []
    for size in (50, 8000):
        watch = NotchGaugeWatch(test, plan_loading(test))
        parts = [watch.feed(rows_at(rows, slice(at, at + size)))["strain"] for at in range(0, 8000, size)]
        found.append((watch.failure, int(np.isnan(np.concatenate(parts)).sum())))
    assert found[0] == found[1]
    assert bool(found[0][0]) == (fault != "none")


def test_each_burst_is_a_waveform_span_of_its_own_with_the_files_time(tmp_path):
    spans = Imported(tmp_path, text(COUNTED, *sine([1, 2, 50, 100])))["waveforms/spans"]
    assert (spans["time_s"], spans["count"].tolist()) == (pytest.approx([0, 4.9, 9.9]), [80, 40, 40])

"""The reference tests, from first cycle to fracture."""

import numpy as np
import pytest

from tests.cases import cli, status_of, table


def run_example(shared, folder, name):
    done = cli("run", shared / "examples" / name, "--out", folder / "run", "--headless", "--speed", "max")
    assert done.returncode == 0, done.stderr
    return folder / "run"


def crack_error_mm(run):
    best, truth = table(run, "crack/best"), table(run, "truth")
    return np.abs(best["length_mm"] - np.interp(best["cycle"], truth["cycle"], truth["length_mm"])).max()


def test_the_transmission_history_plays_to_fracture(shared, tmp_path):
    run = run_example(shared, tmp_path, "keyhole-transmission.toml")
    status = status_of(run)
    assert (status["state"], status["reason"], status["lost_samples"]) == ("finished", "fracture", 0)
    reversals = table(run, "reversals")
    assert set(np.bincount(reversals["block"])[1:-1]) == {1708}
    history = np.loadtxt(shared / "data/sae-keyhole/transmission.txt")
    assert reversals["force_N"][reversals["block"] == 3] == pytest.approx(history * 17800 / 999, abs=270)
    assert crack_error_mm(run) < 0.25
    assert status["crack_length_mm"] == pytest.approx(table(run, "truth")["length_mm"][-1], abs=0.25)
    loops = table(run, "loops")
    measured, neuber = loops["strain_range_measured"], loops["strain_range_neuber"]
    assert np.nanmedian((measured / neuber)[neuber < 0.0045]) == pytest.approx(1, abs=0.06)
    assert np.nanmax((measured / neuber)[neuber > 0.009]) < 0.97
    assert np.isnan(measured[-1])
    forecast = table(run, "forecast")
    assert (forecast["p05"] <= forecast["p50"]).all()
    assert (forecast["p50"] <= forecast["p95"]).all()
    half = status["cycles"] / 2
    assert np.interp(half, forecast["cycle"], forecast["p50"]) == pytest.approx(half, rel=0.5)


def test_both_overloads_of_the_block_test_are_in_the_record(shared, tmp_path):
    run = run_example(shared, tmp_path, "keyhole-blocks.toml")
    reversals, truth = table(run, "reversals"), table(run, "truth")
    first, second = reversals["cycle"][reversals["force_N"] > 19_000]
    assert first == 1
    assert np.interp(second, truth["cycle"], truth["length_mm"]) == pytest.approx(19.5 + 5.8, abs=0.1)
    assert (table(run, "loops")["force_max_N"] > 19_000).any()
    assert crack_error_mm(run) < 0.25

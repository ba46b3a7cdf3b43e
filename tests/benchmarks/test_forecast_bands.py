"""The figures of docs/validation/forecast.md."""

import numpy as np
import pytest

from tests.analysis.campaign import SHARES, run_specimen
from tests.analysis.virkler import figures, trials


@pytest.mark.parametrize(
    "case",
    [{}, {"factor": 3}, {"factor": 1 / 3}, {"every": 10}, {"law": False}, *({"earlier": n} for n in (1, 3, 15))],
    ids=str,
)
def test_virkler_figures_with_their_doubt(shared, tmp_path, case):
    results = trials(shared, tmp_path, **case)
    picks = np.random.default_rng(0).integers(len(results), size=(2000, len(results)))
    low, high = np.percentile([figures(results[pick]) for pick in picks], [5, 95], axis=0)
    told = zip(("error %", "held %", "p95/p05"), figures(results), low, high, strict=True)
    print(f"Virkler {case}:", *(f"{name} {value:.3g} ({a:.3g} to {b:.3g})" for name, value, a, b in told))
    assert figures(results)[1] >= 80


@pytest.mark.timeout(3600)
def test_the_band_holds_for_50_simulated_specimens(tmp_path):
    outcomes = [run_specimen(tmp_path, seed) for seed in range(100, 150)]
    held = np.mean([each.held for each in outcomes], axis=0)
    ratio = np.median([each.bands[:, 1] / each.left for each in outcomes], axis=0)
    width = np.median([each.bands[:, 2] / each.bands[:, 0] for each in outcomes], axis=0)
    started_mm = [each.initiation_mm for each in outcomes]
    print(f"Simulated, at {SHARES} of life: held {held}, p50/truth {ratio.round(2)}, p95/p05 {width.round(2)}")
    print(f"True extension at initiation: {min(started_mm):.3f} to {max(started_mm):.3f} mm")
    assert ((held >= 0.8) & (held <= 0.97)).all()
    assert min(started_mm) > 0.15

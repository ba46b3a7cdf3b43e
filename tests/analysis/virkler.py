"""Forecasts from Virkler's curves, cut short, beside the lives that were really left."""

import numpy as np

from daq_app.analysis.curve import Curve, read_curve
from daq_app.analysis.curve_forecast import Forecaster
from daq_app.loading.steps import plan_loading
from daq_app.setup import load_test

CUTS_MM = (17, 20, 26, 33)


def trials(shared, folder, factor=1.0, earlier=0, every=1, law=True):
    """By specimen and cut: the error of p50, whether the band holds the truth, and p95/p05.

    `factor` is on C. Each specimen learns from the `earlier` that follow it, and keeps one point in `every`.
    """
    text = (shared / "examples/virkler.toml").read_text(encoding="utf-8").replace("8.55e-8", f"{8.55e-8 * factor}")
    if not law:
        text = text[: text.index("[material.paris]")] + text[text.index("[loading]") :]
    (folder / "virkler.toml").write_text(text, encoding="utf-8")
    test = load_test(folder / "virkler.toml")
    plan = plan_loading(test)
    curves = [read_curve(path, test) for path in sorted((shared / "data/virkler").glob("*.csv"))]
    results = np.zeros((len(curves), len(CUTS_MM), 3))
    for number, curve in enumerate(curves):
        forecaster = Forecaster(test, plan, (curves[number + 1 :] + curves[:number])[:earlier])
        for column, cut_mm in enumerate(CUTS_MM):
            kept = np.flatnonzero(curve.length_mm <= cut_mm + 1e-6)[::-every][::-1]
            band = forecaster.of(Curve(curve.cycle[kept], curve.length_mm[kept])).remaining
            left = curve.cycle[-1] - curve.cycle[kept[-1]]
            results[number, column] = abs(band.p50 / left - 1), band.p05 <= left <= band.p95, band.p95 / band.p05
    return results


def figures(results):
    """Median error and coverage, in per cent, and median width."""
    return 100 * np.median(results[..., 0]), 100 * results[..., 1].mean(), np.median(results[..., 2])

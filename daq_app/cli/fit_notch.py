"""`fit-notch`: the critical distance and the life line, from a lab's own results."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.curve_options import Decimal, Encoding, Sheet, Units, read_options
from daq_app.cli.inspect import Columns


def fit_notch(
    test: Annotated[Path, typer.Argument(help="A test file, for the specimen's shape.")],
    results: Annotated[Path, typer.Argument(help="A table headed: radius (mm), force (kN), life (cycles).")],
    plot: Annotated[Path | None, typer.Option(metavar="PNG", help="Draw the nomogram in this file.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the fit as JSON.")] = False,
    columns: Columns = None,
    units: Units = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Fit the critical distance and the life line to lives measured at several notch radii."""
    from daq_app.analysis.notch_fit import fit_critical_distance
    from daq_app.analysis.notch_results import read_results
    from daq_app.setup import load_test

    setup, measured = load_test(test), read_results(results, read_options(columns, units, decimal, encoding, sheet))
    fit = fit_critical_distance(setup, measured)
    if plot is not None:
        from daq_app.report.plots.nomogram import draw_nomogram

        draw_nomogram(setup, measured, fit, plot)
    for note in measured.notes:
        print(f"Note: {note}", file=sys.stderr)
    for warning in fit.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    low_mm, high_mm = fit.distance_band_mm
    if as_json:
        answer = {
            "critical_distance_mm": fit.distance_mm,
            "critical_distance_band_mm": [low_mm, high_mm],
            "intercept_MPa": fit.intercept_MPa,
            "slope_MPa": fit.slope_MPa,
            "scatter_lg": fit.scatter_lg,
        }
        print(json.dumps(answer))
        return
    print(f"Results            {len(measured.cycles)}, at {len(set(measured.radius_mm))} radii")
    print(f"Critical distance  {fit.distance_mm:.3g} mm (90 % band {low_mm:.3g} to {high_mm:.3g} mm)")
    print(f"Life line          σ(d) = {fit.intercept_MPa:.1f} − {fit.slope_MPa:.1f}·lg N, in MPa")
    print(f"Scatter            {fit.scatter_lg:.3f} in lg N (1σ), a factor of {10**fit.scatter_lg:.2f} on life")
    print(f'To use it, put critical_distance = "{fit.distance_mm:.3g} mm" under [material]')
    print('and notch_factor = "critical-distance" under [models].')

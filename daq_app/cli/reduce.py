"""`reduce`: da/dN against ΔK, and a Paris fit."""

import json
import math
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from daq_app.cli.curve_options import Columns, Decimal, Encoding, LengthIs, Sheet, Units, read_options
from daq_app.errors import InputError


def reduce(
    test: Annotated[Path, typer.Argument(help="The test file.")],
    curve: Annotated[Path, typer.Argument(help="A run, or a table of cycles and crack length.")],
    dk_min: Annotated[float | None, typer.Option(metavar="X", help="Fit from this ΔK, in MPa√m.")] = None,
    dk_max: Annotated[float | None, typer.Option(metavar="X", help="Fit up to this ΔK, in MPa√m.")] = None,
    method: Annotated[Literal["polynomial", "secant"], typer.Option(help="As in ASTM E647.")] = "polynomial",
    plot: Annotated[Path | None, typer.Option(metavar="PNG", help="Draw the curve and the rates.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the points and the fit as JSON.")] = False,
    length_is: LengthIs = None,
    column: Columns = None,
    unit: Units = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Reduce a crack curve to da/dN against ΔK, and fit the Paris law."""
    from daq_app.analysis.curve import read_curve
    from daq_app.analysis.rates import reduce_curve
    from daq_app.cli import reduce_output
    from daq_app.loading.steps import plan_loading
    from daq_app.setup import load_test

    low, high = 0.0 if dk_min is None else dk_min, math.inf if dk_max is None else dk_max
    if not 0 <= low < high:
        raise InputError(f"--dk-min {low:g} and --dk-max {high:g}: the first must be 0 or more, and below the second.")
    setup = load_test(test)
    lengths = read_curve(curve, setup, read_options(column, unit, decimal, encoding, sheet), length_is)
    reduction = reduce_curve(setup, plan_loading(setup), lengths, method, (low, high))
    if reduction.paris is None and (dk_min, dk_max) != (None, None):
        raise InputError(
            f"--dk-min, --dk-max: too few rates to fit between ΔK {low:g} and {high:g}. Those of {curve} run from "
            f"{reduction.delta_k.min():.4g} to {reduction.delta_k.max():.4g} MPa√m."
        )
    if plot is not None:
        from daq_app.report.plots.rates import rates_figure
        from daq_app.report.plots.style import save_picture

        save_picture(rates_figure(setup, lengths, reduction), plot)
    if as_json:
        print(json.dumps(reduce_output.as_json(reduction), allow_nan=False))
    else:
        print(reduce_output.as_text(reduction), flush=True)
    for note in reduction.notes:
        print(f"Note: {note}", file=sys.stderr)

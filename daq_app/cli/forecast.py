"""`forecast`: remaining life from the last point of each curve."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.cli.curve_options import Columns, Decimal, Encoding, LengthIs, Sheet, Units, read_options
from daq_app.errors import InputError

if TYPE_CHECKING:
    from daq_app.analysis.curve_forecast import CurveForecast


def forecast(
    test: Annotated[Path, typer.Argument(help="The test file.")],
    curves: Annotated[
        list[str], typer.Argument(metavar="CURVE...", help="Runs, or tables of cycles and crack length.")
    ],
    earlier: Annotated[
        list[Path] | None, typer.Option(metavar="CURVE", help="An earlier specimen of this test. Repeat for each.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="PNG", help="Draw the curves and their bands.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the remaining cycles as JSON.")] = False,
    length_is: LengthIs = None,
    column: Columns = None,
    unit: Units = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Forecast the remaining cycles, with a 90 % band, from the last point of each crack curve."""
    from daq_app.analysis.curve import read_curve
    from daq_app.analysis.curve_forecast import Forecaster
    from daq_app.loading.steps import plan_loading
    from daq_app.setup import load_test
    from daq_app.setup.messages import refuse

    setup, options = load_test(test), read_options(column, unit, decimal, encoding, sheet)
    named = {path.resolve() for path in setup.earlier_curves.values() if isinstance(path, Path)}
    known, results, problems = [], [], []
    for resolved, path in {path.resolve(): path for path in earlier or ()}.items():
        try:
            known += [] if resolved in named else [read_curve(path, setup, options, length_is)]
        except InputError as error:
            problems.append(str(error))
    refuse(problems)
    forecaster = Forecaster(setup, plan_loading(setup), known)
    for typed in curves:
        try:
            results.append(forecaster.of(read_curve(Path(typed), setup, options, length_is)))
        except InputError as error:
            problems.append(str(error))
    refuse(problems)

    if plot is not None:
        from daq_app.report.plots.forecast import forecast_figure
        from daq_app.report.plots.style import save_picture

        save_picture(forecast_figure(setup, results, known), plot)
    print(_as_json(curves, results) if as_json else _as_text(curves, results), flush=True)
    for note in dict.fromkeys([*forecaster.notes, *(note for result in results for note in result.notes)]):
        print(f"Note: {note}", file=sys.stderr)


def _band(result: "CurveForecast") -> dict[str, int]:
    return {name: round(getattr(result.remaining, name)) for name in ("p05", "p50", "p95")}


def _as_json(names: list[str], results: "list[CurveForecast]") -> str:
    pairs = zip(names, results, strict=True)
    return json.dumps([{"curve": name, "remaining_cycles": _band(result)} for name, result in pairs])


def _as_text(names: list[str], results: "list[CurveForecast]") -> str:
    rows = [("Curve", "At cycle", "Length (mm)", "Remaining cycles", "90 % band")]
    for name, result in zip(names, results, strict=True):
        p05, p50, p95 = _band(result).values()
        cycle, length_mm = result.curve.cycle[-1], result.curve.length_mm[-1]
        rows.append((name, f"{cycle:,.0f}", f"{length_mm:.2f}", f"{p50:,}", f"{p05:,} to {p95:,}"))
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return "\n".join("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)

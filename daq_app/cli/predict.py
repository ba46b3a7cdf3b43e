"""`predict`: the life before the test."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.quick_start import quick_start


def predict(
    test: Annotated[Path, typer.Argument(help="The test file.")],
    compare: Annotated[bool, typer.Option("--compare", help="Also give the life under every other model.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="PNG", help="Draw crack length against cycles.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the prediction as JSON.")] = False,
) -> None:
    """Predict the life of a test, before it runs."""
    with quick_start():
        from daq_app.analysis import prediction
        from daq_app.analysis.prediction_compare import compare_models
        from daq_app.cli import predict_output
        from daq_app.setup import load_test

        setup = load_test(test)
        life = prediction.predict(setup)
        alternatives = compare_models(setup, life) if compare else []
    if plot is not None:
        from daq_app.report.plots.prediction import draw_prediction

        draw_prediction(setup, life, alternatives, plot)
    if as_json:
        print(json.dumps(predict_output.as_json(life, alternatives), allow_nan=False))
    else:
        print(predict_output.as_text(setup, life, alternatives), flush=True)
    for warning in (*setup.notes, *life.warnings):
        print(f"Warning: {warning}", file=sys.stderr)

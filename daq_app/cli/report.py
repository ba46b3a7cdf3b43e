"""`report`: one page that tells a whole test, or compares several."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.meter import ProgressLines, meter
from daq_app.cli.quick_start import quick_start


def report(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="A run in any state. Several are compared.")],
    out: Annotated[Path | None, typer.Option(metavar="HTML", help="Write only this file.")] = None,
    progress: ProgressLines = False,
) -> None:
    """Write report.html into the run's folder. Of several runs, the first's also gets comparison.html."""
    with meter(progress) as tell:
        with quick_start():
            from daq_app.report.compose import write_report

        output = write_report(runs, out, tell)
    for note in output.notes:
        print(f"Note: {note}", file=sys.stderr)
    print(*output.paths, sep="\n")

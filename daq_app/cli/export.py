"""`export`: a run's tables for a spreadsheet."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.meter import ProgressLines, meter
from daq_app.cli.quick_start import quick_start


def export(
    run: Annotated[Path, typer.Argument(help="A run in any state.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write into this folder instead.")] = None,
    waveforms: Annotated[bool, typer.Option("--waveforms", help="Also write every sample that was kept.")] = False,
    pictures: Annotated[bool, typer.Option("--pictures", help="Also write every picture, as PNG.")] = False,
    progress: ProgressLines = False,
) -> None:
    """Write the run's tables, with units, as CSV files and tables.xlsx into its folder."""
    with meter(progress) as tell:
        with quick_start():
            from daq_app.report.export import export_run

        output = export_run(run, out, waveforms=waveforms, pictures=pictures, progress=tell)
    for note in output.notes:
        print(f"Note: {note}", file=sys.stderr)
    print(*dict.fromkeys(path.parent if path.suffix == ".png" else path for path in output.paths), sep="\n")

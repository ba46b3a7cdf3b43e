"""`inspect`: what a foreign file holds."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.cli.curve_options import Decimal, Encoding, Sheet, Units, read_options

if TYPE_CHECKING:
    from daq_app.formats import Log
    from daq_app.formats.summary import Extent, Summary

Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="ROLE=NAME", help="The column, by name or number, of a role such as force."),
]


def inspect(
    file: Annotated[Path, typer.Argument(help="A machine's log, a load history or a table.")],
    columns: Columns = None,
    units: Units = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the format and the channels as JSON.")] = False,
) -> None:
    """Show a file's format and channels, in its own units."""
    from daq_app.formats import open_log

    log = open_log(file, read_options(columns, units, decimal, encoding, sheet))
    summary = _summarise(log)
    extents = summary.finish()
    if as_json:
        print(json.dumps({"format": log.format, "channels": [_as_json(extent) for extent in extents]}))
    else:
        interval = f", {summary.interval_s:g} s apart" if summary.interval_s else ""
        print(f"{file.name}: {log.format}, {summary.rows:,} rows{interval}\n")
        _print_table(extents)
    sys.stdout.flush()
    for note in (*log.notes, *summary.doubts):
        print(f"Note: {note}", file=sys.stderr)


def _summarise(log: "Log") -> "Summary":
    from rich.console import Console
    from rich.progress import Progress

    from daq_app.formats.summary import Summary

    summary, console = Summary(), Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Reading", total=log.size_bytes)
        for chunk in log.chunks():
            summary.feed(chunk)
            progress.update(task, completed=log.read_bytes)
    return summary


def _as_json(extent: "Extent") -> dict[str, object]:
    channel = extent.channel
    named = {"name": channel.name, "unit": channel.unit, "role": channel.role}
    return {**named, "count": extent.count, "min": extent.low, "max": extent.high}


def _print_table(extents: list["Extent"]) -> None:
    rows = [("Channel", "Unit", "Role", "Count", "Min", "Max")]
    for extent in extents:
        channel = extent.channel
        role = "_".join(filter(None, (channel.role, channel.extreme)))
        ends = ("" if end is None else f"{end:.7g}" for end in (extent.low, extent.high))
        rows.append((channel.name, channel.unit, role, f"{extent.count:,}", next(ends), next(ends)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<<>>>", widths, strict=True))
        print("  ".join(cells).rstrip())

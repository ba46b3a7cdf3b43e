"""`import`: another program's log, or a run of our own, through the live analysis into a new run."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.cli import remote
from daq_app.cli.curve_options import Decimal, Encoding, LengthIs, Sheet, Units, read_options
from daq_app.cli.inspect import Columns
from daq_app.cli.run import Headless
from daq_app.errors import InputError

if TYPE_CHECKING:
    from daq_app.replay.importer import Importer
    from daq_app.replay.source import Source

_HDF5 = b"\x89HDF"
_UNSAID = ("import", "end", "acknowledge")


def import_(
    test: Annotated[Path, typer.Argument(help="The test file.")],
    file: Annotated[Path, typer.Argument(help="A machine's log, a table of crack lengths, or a run.")],
    out: Annotated[Path, typer.Option(metavar="RUN", help="A new folder for the record.")],
    follow: Annotated[bool, typer.Option("--follow", help="Read on as the log grows, until stopped.")] = False,
    headless: Headless = False,
    rig: Annotated[Path | None, typer.Option(help="A rig file, for its gauge's and camera's calibration.")] = None,
    gate: Annotated[str | None, typer.Option(metavar="FORCE", help='The least reversal, as "0.2 kN".')] = None,
    columns: Columns = None,
    units: Units = None,
    length_is: LengthIs = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the last status as JSON.")] = False,
) -> None:
    """Replay a log, or a run, through the analysis into a new run."""
    from daq_app.cli.attend import stop_on_signals
    from daq_app.replay.importer import Importer
    from daq_app.replay.log import LogSource
    from daq_app.replay.own_run import RunSource
    from daq_app.setup import load_rig, load_test

    setup, rig_setup = load_test(test), load_rig(rig) if rig else None
    source: Source
    if _is_run(file):
        if follow or gate or columns or units or length_is or decimal or encoding or sheet:
            raise InputError(f"{file}: this is a run. --follow, --gate and the reader's options are for a log.")
        if file.is_dir() and out.resolve().is_relative_to(file.resolve()):
            raise InputError(f"{out}: lies in the run that is read, which is never changed. Choose another folder.")
        source = RunSource(file, rig_setup)
    else:
        options = read_options(columns, units, decimal, encoding, sheet)
        source = LogSource(file, options, rig=rig_setup, gate_N=_gate_N(gate), length_is=length_is, follow=follow)
    importer = Importer(setup, source, file.absolute().name, out, follow=follow, listener=_say)
    with stop_on_signals(importer), _watched(importer, headless) if follow else _progress_bar(importer):
        importer.run()
    with suppress(OSError):  # the terminal may be gone
        remote.status(out, as_json)
        print(f"Record: {out}", file=sys.stderr if as_json else sys.stdout, flush=True)
    if importer.cut_short:
        raise typer.Exit(3)


def _is_run(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(_HDF5)) == _HDF5
    return path.is_dir()


def _gate_N(text: str | None) -> float | None:
    from daq_app.setup.units import FORCE

    if text is None:
        return None
    if not (gate_N := remote.parse_option("--gate", FORCE.parse, text)) > 0:
        raise InputError("--gate: must be above zero.")
    return gate_N


def _say(kind: str, text: str) -> None:
    if kind not in _UNSAID:
        with suppress(OSError):
            print(f"{'Warning' if kind in ('warning', 'fault') else 'Note'}: {text}", file=sys.stderr)


@contextmanager
def _watched(importer: "Importer", headless: bool) -> Iterator[None]:
    from daq_app.cli.attend import start_panel
    from daq_app.cli.progress import ProgressView
    from daq_app.panel.display import has_display

    panel = not headless and has_display()
    with ProgressView(importer, on_ready=lambda: start_panel(importer.folder) if panel else None):
        yield


@contextmanager
def _progress_bar(importer: "Importer") -> Iterator[None]:
    from rich.console import Console
    from rich.live import Live
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console)
    task = bar.add_task("Importing", total=1.0)

    def drawn() -> Progress:
        bar.update(task, completed=importer.source.progress)
        return bar

    if not console.is_terminal:
        yield
        return
    with Live(console=console, get_renderable=drawn, transient=True):
        yield

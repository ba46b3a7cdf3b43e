"""Commands on a run from any terminal: `watch`, `status`, `hold`, `continue` and `stop`."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.wording import describe
from daq_app.errors import InputError
from daq_app.status import Status

_JSON_KEYS = ("state", "reason", "cycles", "blocks", "crack_length_mm", "remaining_cycles", "lost_samples")
_PATIENCE_S = 30.0

RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.")]


def watch(
    run: RunFolder,
    screenshot: Annotated[Path | None, typer.Option(metavar="PNG", help="Save a picture of it and exit.")] = None,
) -> None:
    """Open the panel on a live or finished run."""
    from daq_app.panel import app

    app.watch(run, screenshot)


def status(run: RunFolder, as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """Say where a test stands."""
    from daq_app.record.reader import open_run

    record = open_run(run)
    if as_json:
        print(json.dumps({key: getattr(record.status, key) for key in _JSON_KEYS}, allow_nan=False))
    else:
        print("Simulated run\n" * record.simulated + describe(record.status))


def hold(run: RunFolder) -> None:
    """Pause the loading, at the low end of a cycle."""
    _command(run, "hold", lambda status: status.state != "running")


def continue_(run: RunFolder) -> None:
    """Go on after a hold."""
    _command(run, "continue", lambda status: status.state != "holding")


def stop(run: RunFolder) -> None:
    """Unload, and close the record."""
    _command(run, "stop", lambda status: not status.live)


def note(run: RunFolder, text: Annotated[str, typer.Argument(help="The words to record.")]) -> None:
    """Add a note to a running test."""
    print(_tell(run, "note", text=text.encode(errors="replace").decode()))


def reading(
    run: RunFolder, length: Annotated[str, typer.Argument(help='The crack length, notch included, as "21.4 mm".')]
) -> None:
    """Give a running test a crack length that you measured."""
    from daq_app.setup.units import LENGTH

    print(_tell(run, "reading", length_mm=parse_option("LENGTH", LENGTH.parse, length)))


def picture(run: RunFolder) -> None:
    """Have a running test take a picture now."""
    print(_tell(run, "picture"))


def set_(
    run: RunFolder,
    frequency: Annotated[str | None, typer.Option(help='Of the steps that have none of their own, as "15 Hz".')] = None,
    stop_cycles: Annotated[int | None, typer.Option(min=1, max=10**12, help="Stop at this count.")] = None,
    stop_blocks: Annotated[int | None, typer.Option(min=1, max=10**12, help="Stop after this block.")] = None,
    stop_length: Annotated[str | None, typer.Option(help='Stop at this crack length, as "30 mm".')] = None,
) -> None:
    """Change the frequency of a running test, or where it stops."""
    from daq_app.setup.units import FREQUENCY, LENGTH

    frequency_hz = None if frequency is None else parse_option("--frequency", FREQUENCY.parse, frequency)
    length_mm = None if stop_length is None else parse_option("--stop-length", LENGTH.parse, stop_length)
    counts = {"stop_cycles": stop_cycles, "stop_blocks": stop_blocks}
    print(_tell(run, "set", frequency_hz=frequency_hz, stop_length_mm=length_mm, **counts))


def parse_option(name: str, parse: Callable[[str], float], text: str) -> float:
    try:
        return parse(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None


def _tell(folder: Path, command: str, **arguments: object) -> str:
    from daq_app.link.client import send

    reply = send(folder, command, **arguments)
    if not reply.ok:
        raise InputError(f"{folder}: {reply.message}")
    return reply.message


def _command(folder: Path, command: str, done: Callable[[Status], bool]) -> None:
    """Return once the record shows the command carried out."""
    from daq_app.record.reader import open_run

    record = open_run(folder)
    if not record.status.live:
        raise InputError(f"{folder}: nothing to {command}, as the test is {record.status.state}.")
    _tell(folder, command)
    deadline = time.monotonic() + _PATIENCE_S
    while (not done(record.status) or (command == "stop" and record.live)) and time.monotonic() < deadline:
        time.sleep(0.05)
        record.refresh()
    print(describe(record.status))

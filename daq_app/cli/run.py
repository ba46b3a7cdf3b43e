"""`run` and `demo`. The process that they start in is the runner, so killing it leaves nothing driving the rig."""

import math
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from daq_app.errors import InputError

_DEMO_SPEED = 60.0

Headless = Annotated[bool, typer.Option("--headless", help="Show progress in the terminal, and open no panel.")]


def run(
    test: Annotated[Path, typer.Argument(help="The test file.")],
    out: Annotated[Path, typer.Option(metavar="RUN", help="A new folder for the record.")],
    rig: Annotated[Path | None, typer.Option(help="The rig file. Without one, the rig is simulated.")] = None,
    headless: Headless = False,
    yes: Annotated[bool, typer.Option("--yes", help="Load a real frame without asking first.")] = False,
    speed: Annotated[str, typer.Option(metavar="X|max", help="Simulated rig: this many times real time.")] = "1",
    seed: Annotated[int | None, typer.Option(min=0, max=2**63 - 1, help="Simulated rig: which specimen.")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Apply no load until Start, or `continue`.")] = False,
) -> None:
    """Run a test."""
    from daq_app.cli.attend import attend
    from daq_app.runner.runner import Runner
    from daq_app.setup import load_rig, load_test

    runner = Runner(load_test(test), load_rig(rig), out, speed=_speed(speed), seed=seed)
    for note in runner.test.notes:
        print(f"Warning: {note}", file=sys.stderr)
    attend(runner, headless=headless, wait=wait, yes=yes)


def resume(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder of an interrupted or faulted run.")],
    headless: Headless = False,
    yes: Annotated[bool, typer.Option("--yes", help="Load without asking first.")] = False,
    rig: Annotated[Path | None, typer.Option(help="A rig file in place of the one in the record.")] = None,
    speed: Annotated[str | None, typer.Option(metavar="X|max", help="Simulated rig: in place of its speed.")] = None,
    reopen: Annotated[bool, typer.Option("--reopen", help="Go on with a test that was stopped by hand.")] = False,
) -> None:
    """Go on with a test at the place where it was interrupted."""
    from daq_app.cli.attend import attend
    from daq_app.runner.checkpoint import Past
    from daq_app.runner.runner import Runner
    from daq_app.setup import load_rig

    past = Past.read(run, reopen=reopen)
    pace = past.state.get("speed", 1.0) if speed is None else _speed(speed)
    runner = Runner(past.test, load_rig(rig) if rig else past.rig, run, speed=pace, seed=past.seed, past=past)
    attend(runner, headless=headless, wait=False, yes=yes)


def demo(
    headless: Headless = False,
    out: Annotated[Path | None, typer.Option(metavar="RUN", help="A new folder for the record.")] = None,
) -> None:
    """Break a simulated specimen under block loading, in about a minute."""
    from daq_app.shipped import shipped

    folder = out or Path("runs", f"demo-{datetime.now().astimezone():%Y%m%d-%H%M%S}")
    run(shipped("tests/demo.toml"), folder, headless=headless, speed=str(_DEMO_SPEED))


def _speed(text: str) -> float:
    if text.lower() == "max":
        return math.inf
    try:
        speed = float(text)
    except ValueError:
        speed = math.nan
    if not speed >= 0.1:
        raise InputError(f"--speed: {text!r} is not a speed. Give a number from 0.1 up, or max.")
    return speed

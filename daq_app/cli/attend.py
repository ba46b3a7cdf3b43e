"""What surrounds a running test in its terminal: signals, the panel, and the progress view."""

import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from daq_app.cli.progress import Attended, ProgressView
from daq_app.cli.wording import describe
from daq_app.errors import InputError
from daq_app.panel.display import has_display

if TYPE_CHECKING:
    from daq_app.runner.runner import Runner

_STOPPED_BY = {"SIGINT": "Ctrl-C", "SIGBREAK": "Ctrl-Break", "SIGTERM": "the system", "SIGHUP": "closing the terminal"}


def attend(runner: "Runner", *, headless: bool, wait: bool, yes: bool) -> None:
    panel = not headless and has_display()
    if runner.must_ask and not (yes or wait):
        if panel:
            print(f"{runner.summary} Press Start in the panel.", file=sys.stderr)
            wait = True
        else:
            _ask(runner)

    def open_panel() -> None:
        if panel:
            start_panel(runner.folder)

    with stop_on_signals(runner), ProgressView(runner, on_ready=open_panel):
        status = runner.run(wait_for_start=wait)
    with suppress(OSError):  # the terminal may be gone
        print(describe(status), f"Record: {runner.folder}", sep="\n", flush=True)
    if status.state == "faulted":
        raise typer.Exit(3)


def _ask(runner: "Runner") -> None:
    print(f"{runner.summary} Are the controller's limits set, and is everyone clear? [y/N] ", end="", file=sys.stderr)
    try:
        answer = sys.stdin.readline() if sys.stdin else ""
    except (OSError, UnicodeError, KeyboardInterrupt):
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("\nNot started. Answer y, or pass --yes where nobody can be asked.")


@contextmanager
def stop_on_signals(runner: Attended) -> Iterator[None]:
    """A second Ctrl-C does no more than the first: unloading and closing the record are never cut short."""
    before = {}
    for name, by in _STOPPED_BY.items():
        number = getattr(signal, name, None)
        if number is not None and not (name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN):  # nohup
            before[number] = signal.signal(number, lambda *_, by=by: runner.stop(by))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def start_panel(folder: Path) -> None:
    """In a process group of its own, so that it outlives Ctrl-C and the test."""
    subprocess.Popen(
        [sys.executable, "-P", "-m", "daq_app", "watch", str(folder.resolve())],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )

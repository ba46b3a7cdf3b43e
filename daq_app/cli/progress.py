"""The live view in a terminal. It has its own thread, so a blocked terminal cannot stall the test."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from daq_app.cli.wording import readouts
from daq_app.setup import FatigueTest
from daq_app.status import Status

_REDRAW_S = 0.25
_LOG_LINE_S = 10.0


class Attended(Protocol):
    """A test that is being run, or a log that is being followed."""

    test: FatigueTest
    simulated: bool

    @property
    def status(self) -> Status: ...
    @property
    def loads(self) -> bool: ...
    def stop(self, by: str) -> None: ...


class ProgressView:
    """Redraws in place on a terminal, and writes a line now and then to a file or pipe."""

    def __init__(self, runner: Attended, on_ready: Callable[[], None]) -> None:
        self._runner = runner
        self._on_ready = on_ready
        self._console = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, name="progress", daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join(timeout=2)

    def _show(self) -> None:
        runner = self._runner
        while not runner.status.wall_time_s:
            if self._done.wait(0.05):
                return
        self._on_ready()
        with suppress(OSError):
            ctrl_c = "unloads and stops" if runner.loads else "ends the record"
            self._console.print(f"{runner.test.name}{' [SIMULATED]' * runner.simulated}. Ctrl-C {ctrl_c}.")
            if self._console.is_terminal:
                with Live(console=self._console, auto_refresh=False, transient=True) as live:
                    while not self._done.wait(_REDRAW_S):
                        live.update(_table(runner.status), refresh=True)
            while not self._done.wait(_LOG_LINE_S):
                line = "; ".join(f"{name}: {text}" for name, text in readouts(runner.status).items())
                self._console.print(line, soft_wrap=True)


def _table(status: Status) -> Table:
    table = Table.grid(padding=(0, 2))
    for name, text in readouts(status).items():
        table.add_row(Text(name, "dim"), Text(text, "bold"))
    if status.remaining_cycles and (life := status.cycles + status.remaining_cycles["p50"]):
        table.add_row(Text("Life used", "dim"), ProgressBar(life, status.cycles, width=40))
    return table

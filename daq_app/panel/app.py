"""Open the panel on a run, or take one picture of it."""

import os
import signal
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from daq_app.errors import InputError
from daq_app.panel.display import has_display, offscreen_chosen, require_qt
from daq_app.panel.source import RunSource
from daq_app.record.reader import open_run

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from daq_app.panel.window import PanelWindow


def watch(folder: Path, screenshot: Path | None = None) -> None:
    """Show the run until the window is closed, or write one PNG of it. Neither disturbs the test."""
    if screenshot is not None:
        with closing(RunSource(folder)) as source:
            _photograph(source, screenshot)
    elif offscreen_chosen() or has_display():
        _show(folder)
    else:
        open_run(folder)  # a wrong folder is the first thing to say
        raise InputError(
            "There is no display that Qt can open the panel on. "
            "Use `watch RUN --screenshot PNG` for a picture, or `status RUN` for the numbers."
        )


def application(*arguments: str) -> "QApplication":
    require_qt()
    from PySide6.QtWidgets import QApplication

    running = QApplication.instance()
    return running if isinstance(running, QApplication) else QApplication(["fatigue-daq", *arguments])


def _photograph(source: RunSource, path: Path) -> None:
    # Qt's offscreen platform finds no fonts on Windows, where the native one needs no display.
    application(*(() if os.name == "nt" else ("-platform", "offscreen")))
    from daq_app.panel.window import render_png

    picture = render_png(source.settled_snapshot(), source)
    try:
        path.write_bytes(picture)
    except OSError as error:
        raise InputError(f"{path}: cannot write the screenshot: {error.strerror}.") from error


def open_panel(folder: Path) -> "PanelWindow":
    """Show the run in a window of its own, and return at once. Raises InputError if the folder holds none."""
    application()
    from daq_app.panel.preferences import users_preferences
    from daq_app.panel.window import PanelWindow

    source = RunSource(folder)
    window = PanelWindow(source.snapshot(), source, users_preferences())
    window.closed.connect(source.close)
    window.follow(source.snapshot)
    window.open_on_screen()
    return window


def _show(folder: Path) -> None:
    window = open_panel(folder)
    # Python runs the handler at the window's next timer tick.
    previous = signal.signal(signal.SIGINT, lambda *_: application().exit())
    try:
        application().exec()
    finally:
        signal.signal(signal.SIGINT, previous)
        window.close()

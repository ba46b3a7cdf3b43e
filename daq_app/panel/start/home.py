"""The start screen: what one can do, and the latest runs."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.start.recent import Entry
from daq_app.panel.start.style import card, clear, page
from daq_app.panel.widgets import Text, button, label, tooltip

_TILES = {
    "new": ("New test", "Describe a specimen and its loading"),
    "open_test": ("Open a test file", "Change it, or run it on another specimen"),
    "open_run": ("Open a run", "Watch it, or look at its results"),
    "resume": ("Resume a run", "Go on after a fault or a power cut"),
    "demo": ("Demo", "Break a simulated specimen in about a minute"),
}
_STATES = {"running": ("●", theme.GOOD), "holding": ("❚❚", theme.CAUTION), "finished": ("✓", theme.MUTED)}
_WIDEST_PX = 1320


class Home(QWidget):
    opened = Signal(Path)
    resumed = Signal(Path)

    def __init__(self, chosen: Callable[[str], object]) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self.rows: dict[Path, RunRow] = {}
        self.tiles = {name: _tile(*words, partial(chosen, name)) for name, words in _TILES.items()}
        left, right = QVBoxLayout(), QVBoxLayout()
        left.setSpacing(10)
        for tile in self.tiles.values():
            left.addWidget(tile)
        left.addStretch()
        frame, inner = card("Recent runs")
        area, self._list = page()
        self._list.addWidget(label("Looking…", "muted"), 1, Qt.AlignmentFlag.AlignTop)
        self._listed = False
        inner.addWidget(area)
        right.addWidget(frame)
        body = QHBoxLayout()
        body.setSpacing(20)
        body.addLayout(left, 1)
        body.addLayout(right, 2)
        middle = QWidget()
        middle.setMaximumWidth(_WIDEST_PX)
        column = QVBoxLayout(middle)
        column.setContentsMargins(30, 30, 30, 30)
        column.addWidget(label("fatigue-daq", "brand"))
        column.addWidget(label("Set up a fatigue test, run it, and watch the crack grow.", "muted"))
        column.addSpacing(20)
        column.addLayout(body, 1)
        row = QHBoxLayout(self)
        row.addStretch()
        row.addWidget(middle, 100)
        row.addStretch()

    def list_runs(self, entries: list[Entry]) -> None:
        """Rows stay where they are while only their numbers change, so that a click lands."""
        if not self._listed or list(self.rows) != [entry.folder for entry in entries]:
            clear(self._list)
            self.rows = {entry.folder: RunRow(self, entry.folder) for entry in entries}
            for row in self.rows.values() or [label("None yet. The demo makes one.", "muted")]:
                self._list.addWidget(row)
            self._list.addStretch()
        self.entries, self._listed = entries, True
        for entry in entries:
            self.rows[entry.folder].present(entry)


class RunRow(QFrame):
    def __init__(self, home: Home, folder: Path) -> None:
        super().__init__()
        self.name, self.where = Text(14, bold=True), Text(theme.SMALL_PX, theme.MUTED)
        self.state, self.reason = Text(14), Text(theme.SMALL_PX, theme.MUTED)
        self.resume = button("Resume…", lambda: home.resumed.emit(folder), "tool")
        self.open = button("Open", lambda: home.opened.emit(folder), "tool")
        policy = self.resume.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.resume.setSizePolicy(policy)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 4, 4, 4)
        row.setSpacing(10)
        for top, bottom, share in ((self.name, self.where, 4), (self.state, self.reason, 3)):
            pair = QVBoxLayout()
            pair.setSpacing(1)
            pair.addWidget(top)
            pair.addWidget(bottom)
            row.addLayout(pair, share)
        row.addWidget(self.resume)
        row.addWidget(self.open)

    def present(self, entry: Entry) -> None:
        mark, colour = _STATES.get(entry.state, ("▲", theme.ALARM))
        when = f"{datetime.fromtimestamp(entry.wall_time_s).astimezone():%d %b %H:%M}" if entry.wall_time_s else ""
        self.name.set(entry.name)
        self.where.set(" · ".join(filter(None, ("Simulated" * entry.simulated, entry.folder.name, when))))
        self.where.setToolTip(tooltip(str(entry.folder)))
        self.state.set(f"{mark} {entry.state.capitalize()}" + f", {entry.cycles:,} cycles" * bool(entry.cycles), colour)
        self.reason.set(entry.reason)
        self.resume.setVisible(entry.state in ("interrupted", "faulted"))


def _tile(title: str, text: str, act: Callable[[], object]) -> QPushButton:
    tile = button("", act, "tile")
    tile.setAccessibleName(title)
    tile.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    tile.setCursor(Qt.CursorShape.PointingHandCursor)
    tile.setFixedHeight(86)
    column = QVBoxLayout(tile)
    column.setContentsMargins(20, 18, 12, 18)
    for words, part in ((title, Text(18, theme.MEASURED, bold=True)), (text, Text(theme.BODY_PX, theme.MUTED))):
        part.set(words)
        part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        column.addWidget(part)
    return tile

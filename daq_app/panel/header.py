"""The test's name, the menus and the buttons. Nothing in the window ever covers or disables it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QMenu, QPushButton, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.snapshot import Heading, Snapshot
from daq_app.panel.widgets import Text, button
from daq_app.panel.wording import allowed_commands

_STYLES = {"start": "go", "hold": "", "continue": "go", "resume": "go", "stop": "stop"}


class _Menu(QMenu):
    """An open menu would swallow a click on Stop."""

    def __init__(self, parent: QWidget, stop: QPushButton) -> None:
        super().__init__(parent)
        self._stop = stop

    def mousePressEvent(self, event: QMouseEvent) -> None:
        on_stop = self._stop.rect().contains(self._stop.mapFromGlobal(event.globalPosition().toPoint()))
        if on_stop and not self.rect().contains(event.position().toPoint()):
            self._stop.click()
        super().mousePressEvent(event)


class Header(QWidget):
    def __init__(self, heading: Heading, pressed: Callable[[str], object]) -> None:
        super().__init__()
        self.name = Text(theme.TITLE_PX, bold=True)
        self.name.set(heading.name)
        self.specimen = Text(theme.BODY_PX, theme.MUTED)
        titles = QVBoxLayout()
        titles.setSpacing(0)
        titles.addWidget(self.name)
        titles.addWidget(self.specimen)
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 0, 0, 0)
        row.setSpacing(theme.GAP_PX)
        row.addLayout(titles, 1)
        self.badge = QLabel("SIMULATED")
        self.badge.setObjectName("badge")
        row.addWidget(self.badge, 0, Qt.AlignmentFlag.AlignVCenter)
        self.badge.setVisible(heading.simulated)
        self.buttons = {name: button(name.capitalize(), partial(pressed, name), _STYLES[name]) for name in _STYLES}
        self.menus: dict[str, QMenu] = {name: _Menu(self, self.buttons["stop"]) for name in ("Test", "View")}
        for name, menu in self.menus.items():
            opener = button(f"{name} ▾", name="menu")
            opener.setMenu(menu)
            row.addWidget(opener)
        for each in self.buttons.values():
            row.addWidget(each)
        self.buttons["resume"].setText("Resume…")

    def present(self, snapshot: Snapshot) -> None:
        allowed, listening = allowed_commands(snapshot), snapshot.status.listening
        for name, each in self.buttons.items():
            each.setEnabled(name in allowed)
        self.buttons["hold"].setVisible(not listening)
        self.buttons["continue"].setVisible("continue" in allowed or not (listening or "resume" in allowed))
        self.buttons["resume"].setVisible("resume" in allowed)
        self.buttons["stop"].setText("Stop recording" if listening else "Stop")

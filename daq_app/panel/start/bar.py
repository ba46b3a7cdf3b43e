"""The line above the form and the checklist: where one is, the way back, and the way on."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.widgets import Text, button

_BUTTONS = {
    "save": ("Save", ""),
    "save_as": ("Save as…", ""),
    "check": ("Check the rig ›", "go"),
    "again": ("Check again", ""),
    "start": ("Start", "go"),
}


class Bar(QWidget):
    def __init__(self, pressed: Callable[[str], object]) -> None:
        super().__init__()
        self.title, self.file = Text(theme.TITLE_PX, bold=True), Text(theme.BODY_PX, theme.MUTED)
        self.badge = QLabel("SIMULATED")
        self.badge.setObjectName("badge")
        self.buttons = {"back": button("‹ Back", partial(pressed, "back"))}
        titles = QVBoxLayout()
        titles.setSpacing(0)
        titles.addWidget(self.title)
        titles.addWidget(self.file)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(theme.GAP_PX)
        row.addWidget(self.buttons["back"])
        row.addSpacing(theme.GAP_PX)
        row.addLayout(titles, 1)
        row.addWidget(self.badge, 0, Qt.AlignmentFlag.AlignVCenter)
        for name, (text, style) in _BUTTONS.items():
            self.buttons[name] = button(text, partial(pressed, name), style)
            row.addWidget(self.buttons[name])

    def offer(self, enabled: dict[str, bool]) -> None:
        for name, each in self.buttons.items():
            each.setVisible(name in enabled)
            each.setEnabled(enabled.get(name, False))

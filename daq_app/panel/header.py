"""The test's name, and the buttons."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.snapshot import Heading, Snapshot
from daq_app.panel.widgets import Text
from daq_app.panel.wording import allowed_commands


class Header(QWidget):
    def __init__(self, heading: Heading, command: Callable[[str], None]) -> None:
        super().__init__()
        self._command = command
        self.name = Text(theme.TITLE_PX, bold=True)
        self.name.set(heading.name)
        specimen = Text(theme.BODY_PX, theme.MUTED)
        specimen.set(heading.specimen)
        titles = QVBoxLayout()
        titles.setSpacing(0)
        titles.addWidget(self.name)
        titles.addWidget(specimen)
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 0, 0, 0)
        row.setSpacing(theme.GAP_PX)
        row.addLayout(titles, 1)
        self.badge = QLabel("SIMULATED")
        self.badge.setObjectName("badge")
        row.addWidget(self.badge, 0, Qt.AlignmentFlag.AlignVCenter)
        self.badge.setVisible(heading.simulated)
        row.addSpacing(3 * theme.GAP_PX)
        self.buttons: dict[str, QPushButton] = {}
        for name in ("start", "hold", "continue", "stop"):
            button = self.buttons[name] = QPushButton(name.capitalize())
            button.setObjectName(name)
            # With focus, a stray space bar would start or stop the machine.
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(partial(self._clicked, name))
            row.addWidget(button)

    def present(self, snapshot: Snapshot) -> None:
        allowed = allowed_commands(snapshot)
        for name, button in self.buttons.items():
            button.setEnabled(name in allowed)

    def _clicked(self, name: str, _checked: bool = False) -> None:
        self._command(name)

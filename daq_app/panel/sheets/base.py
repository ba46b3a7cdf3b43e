"""What every dialog has: a title, a place for what is wrong, and two buttons."""

from collections.abc import Callable
from concurrent.futures import Future

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from daq_app.link.client import Reply
from daq_app.panel import theme
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.widgets import Text, button, label

_WIDTH_PX = 520


class Sheet(QFrame):
    closed = Signal()

    def __init__(self, title: str, verb: str) -> None:
        super().__init__()
        self.setObjectName("sheet")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        heading = Text(theme.TITLE_PX, bold=True)
        heading.set(title)
        self.problem = label(name="problem")
        self.cancel = button("Cancel", self.closed.emit)
        self.accept = button(verb, self.submit, "go")
        self._reply: Future[Reply] | None = None
        self.body = QVBoxLayout()
        self.buttons = QHBoxLayout()
        self.buttons.addStretch()
        self.buttons.addWidget(self.cancel)
        self.buttons.addWidget(self.accept)
        column = QVBoxLayout(self)
        column.setContentsMargins(18, 14, 18, 14)
        column.setSpacing(theme.GAP_PX)
        column.addWidget(heading)
        column.addLayout(self.body, 1)
        column.addWidget(self.problem)
        column.addLayout(self.buttons)

    def place(self, room: QRect) -> None:
        size = QSize(_WIDTH_PX, self.heightForWidth(_WIDTH_PX)).boundedTo(room.size())
        self.setGeometry(QRect(room.center() - QRect(0, 0, size.width(), size.height()).center(), size))

    def submit(self) -> None:
        if self._reply is None:
            try:
                self._reply = self.request()
                self.problem.clear()
            except ValueError as error:
                self.problem.setText(str(error))

    def request(self) -> Future[Reply] | None:
        """Send what was entered. Raises ValueError, with words for the operator, if it cannot be sent."""
        raise NotImplementedError

    def taken(self, reply: Reply) -> None:
        self.closed.emit()

    def present(self, snapshot: Snapshot) -> None:
        """What was entered stays until the runner has taken it."""
        if self._reply is not None and self._reply.done():
            reply, self._reply = self._reply.result(), None
            if reply.ok:
                self.taken(reply)
            else:
                self.problem.setText(reply.message)
        self.accept.setEnabled(self._reply is None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.closed.emit()


class Confirmation(Sheet):
    """Only a click confirms it."""

    def __init__(self, title: str, text: str, verb: str, act: Callable[[], None]) -> None:
        super().__init__(title, verb)
        self._act = act
        self.body.addWidget(label(text))

    def request(self) -> None:
        self.closed.emit()
        self._act()

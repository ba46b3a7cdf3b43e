"""The two pieces that everything else is made of: a line of text and a card."""

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.snapshot import Snapshot


def font(size_px: int, *, bold: bool = False) -> QFont:
    result = QFont()
    result.setPixelSize(size_px)
    result.setBold(bold)
    return result


class Text(QWidget):
    """Plain text that never moves the layout: what is too wide shrinks, and then ends in an ellipsis."""

    def __init__(
        self, size_px: int, colour: str = theme.TEXT, *, bold: bool = False, lines: int = 1, right: bool = False
    ) -> None:
        super().__init__()
        self.text = ""
        self._colour = colour
        self._size_px, self._bold, self._lines = size_px, bold, lines
        self._align = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
        self._line_px = round(1.3 * size_px)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def set(self, text: str, colour: str | None = None) -> None:
        if (text, colour or self._colour) != (self.text, self._colour):
            self.text, self._colour = text, colour or self._colour
            self.setAccessibleName(text)
            self.setToolTip(f"<p>{html.escape(text)}</p>".replace("\n", "<br>") if text else "")
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(0, self._lines * self._line_px)

    def paintEvent(self, event: QPaintEvent) -> None:
        lines = (self.text.splitlines() if self._lines > 1 else [" ".join(self.text.splitlines())])[: self._lines]
        size_px = self._size_px
        while size_px > max(self._size_px // 2, theme.SMALL_PX - 1) and self._width_px(lines, size_px) > self.width():
            size_px -= 1
        with QPainter(self) as painter:
            painter.setFont(font(size_px, bold=self._bold))
            painter.setPen(QColor(self._colour))
            for index, line in enumerate(lines):
                shown = painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, self.width() + 1)
                flags = self._align | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(0, index * self._line_px, self.width(), self._line_px, flags, shown)

    def _width_px(self, lines: list[str], size_px: int) -> int:
        metrics = QFontMetrics(font(size_px, bold=self._bold))
        return max((metrics.horizontalAdvance(line) for line in lines), default=0)


class Card(QFrame):
    """A titled view of one side of a run, with a note beside the title."""

    def __init__(self, title: str, body: QWidget) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setAccessibleName(title)
        heading = Text(theme.BODY_PX, bold=True)
        heading.set(title)
        heading.setFixedWidth(QFontMetrics(font(theme.BODY_PX, bold=True)).horizontalAdvance(title) + 2)
        self.note = Text(theme.SMALL_PX, theme.MUTED, right=True)
        top = QHBoxLayout()
        top.addWidget(heading)
        top.addWidget(self.note, 1)
        body.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        body.setMinimumSize(160, 120)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(10, 8, 10, 6)
        self.column.setSpacing(4)
        self.column.addLayout(top)
        self.column.addWidget(body, 1)

    def present(self, snapshot: Snapshot) -> None:
        """Show a snapshot, and repaint only if this card's part of it has changed."""
        raise NotImplementedError

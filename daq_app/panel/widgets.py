"""The pieces that everything else is made of. Each shows its words as plain text, whoever wrote them."""

import html
from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy, QWidget

from daq_app.panel import theme


def font(size_px: int, *, bold: bool = False) -> QFont:
    result = QFont()
    result.setPixelSize(size_px)
    result.setBold(bold)
    return result


def tooltip(text: str) -> str:
    """Qt takes a tooltip for markup if it looks like it."""
    return f"<p>{html.escape(text)}</p>".replace("\n", "<br>") if text else ""


def label(text: str = "", name: str = "") -> QLabel:
    """A paragraph that wraps. `name` is one of the style sheet's."""
    result = QLabel()
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setText(text)
    result.setWordWrap(True)
    result.setObjectName(name)
    return result


def button(text: str, act: Callable[[], object] | None = None, name: str = "") -> QPushButton:
    """It takes no focus, since a stray space bar could then start or stop the machine."""
    result = QPushButton(text)
    result.setObjectName(name)
    result.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    if act is not None:
        result.clicked.connect(lambda: act())
    return result


class Text(QWidget):
    """Plain text that never moves the layout: what is too wide shrinks, and then ends in an ellipsis."""

    def __init__(
        self,
        size_px: int,
        colour: theme.Colour = theme.TEXT,
        *,
        bold: bool = False,
        lines: int = 1,
        right: bool = False,
    ) -> None:
        super().__init__()
        self.text = ""
        self._colour = colour
        self._size_px, self._bold, self._lines = size_px, bold, lines
        self._align = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
        self._line_px = round(1.3 * size_px)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def set(self, text: str, colour: theme.Colour | None = None) -> None:
        if (text, colour or self._colour) != (self.text, self._colour):
            self.text, self._colour = text, colour or self._colour
            self.setAccessibleName(text)
            self.setToolTip(tooltip(text))
            self.update()

    def fix_width(self) -> None:
        """To that of the text it now has."""
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.setFixedWidth(self._width_px([self.text], self._size_px) + 2)

    def sizeHint(self) -> QSize:
        return QSize(0, self._lines * self._line_px)

    def paintEvent(self, event: QPaintEvent) -> None:
        lines = (self.text.splitlines() if self._lines > 1 else [" ".join(self.text.splitlines())])[: self._lines]
        size_px = self._size_px
        while size_px > max(self._size_px // 2, theme.SMALL_PX - 1) and self._width_px(lines, size_px) > self.width():
            size_px -= 1
        with QPainter(self) as painter:
            painter.setFont(font(size_px, bold=self._bold))
            painter.setPen(self._colour.qt)
            for index, line in enumerate(lines):
                shown = painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, self.width() + 1)
                flags = self._align | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(0, index * self._line_px, self.width(), self._line_px, flags, shown)

    def _width_px(self, lines: list[str], size_px: int) -> int:
        metrics = QFontMetrics(font(size_px, bold=self._bold))
        return max((metrics.horizontalAdvance(line) for line in lines), default=0)

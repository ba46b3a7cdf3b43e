"""A titled view of one side of a run, and the slider that takes one into the past."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QSlider, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.widgets import Text, button

_VEIL_OPACITY = 0.6


class _Veil(QWidget):
    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setOpacity(_VEIL_OPACITY)
            painter.fillRect(self.rect(), theme.CARD.qt)


class Card(QFrame):
    """Whoever lays it out puts `bar` above it: a dock is dragged by that."""

    traces = False
    """Whether it is shown every frame."""

    def __init__(self, title: str, body: QWidget) -> None:
        super().__init__()
        self.title = title
        self.setObjectName("body")
        self.setAccessibleName(title)
        heading = Text(theme.BODY_PX, bold=True)
        heading.set(title)
        heading.fix_width()
        self.note = Text(theme.SMALL_PX, theme.MUTED, right=True)
        self.stale_mark = Text(theme.SMALL_PX, theme.CAUTION, bold=True)
        self.stale_mark.set("▲ stale")
        self.stale_mark.fix_width()
        self.bar = QFrame()
        self.bar.setObjectName("title")
        self.tools = QHBoxLayout(self.bar)
        self.tools.setContentsMargins(10, 6, 10, 2)
        self.tools.addWidget(heading)
        self.tools.addWidget(self.note, 1)
        self.tools.addWidget(self.stale_mark)
        self.tools.addStrut(20)
        self.stale_mark.hide()
        self._body, self._veil = body, _Veil(body)
        self._veil.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._veil.hide()
        body.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        body.setMinimumSize(160, 90)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(10, 0, 10, 6)
        self.column.setSpacing(3)
        self.column.addWidget(body, 1)

    def show_run(self, snapshot: Snapshot) -> None:
        stale = snapshot.quiet_s is not None or (snapshot.history_stale and not self.traces)
        if stale:
            self._veil.resize(self._body.size())
        for sign in (self._veil, self.stale_mark):
            sign.setVisible(stale)
        self.present(snapshot)

    def present(self, snapshot: Snapshot) -> None:
        """Show a snapshot, and repaint only if this card's part of it has changed."""
        raise NotImplementedError


class PastSlider(QWidget):
    """Its right end is the present. Left anywhere else, it stays on that item as more are stored."""

    def __init__(self, choose: Callable[[int | None], None]) -> None:
        super().__init__()
        self._choose = choose
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(0)
        self.slider.setToolTip("Drag to look back")
        self.slider.valueChanged.connect(self._moved)
        self.now = button("Latest", lambda: self.slider.setValue(self.slider.maximum()), "small")
        self.now.setEnabled(False)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.slider, 1)
        row.addWidget(self.now)
        choose(None)

    @property
    def in_past(self) -> bool:
        return self.slider.value() < self.slider.maximum()

    def set_count(self, past_items: int) -> None:
        if past_items != self.slider.maximum() and not self.slider.isSliderDown():
            following = not self.in_past
            with QSignalBlocker(self.slider):
                self.slider.setMaximum(past_items)
                if following:
                    self.slider.setValue(past_items)

    def _moved(self, index: int) -> None:
        self.now.setEnabled(self.in_past)
        self._choose(index if self.in_past else None)

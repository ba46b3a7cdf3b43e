"""Beside the form: the block, the life, the duration and the disk, and a list of what is wrong."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QGridLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.picture import scale_bar
from daq_app.panel.start import captions
from daq_app.panel.start.outline import Outline
from daq_app.panel.start.review import Estimate, Figure, Review
from daq_app.panel.start.style import card, say, silent
from daq_app.panel.units import Unit
from daq_app.panel.widgets import Text, font, label
from daq_app.panel.wording import DASH
from daq_app.setup.messages import Place

_PROBLEMS_LISTED = 50


class BlockPlot(QWidget):
    def __init__(self, unit: Unit) -> None:
        super().__init__()
        self.outline: Outline | None = None
        self._unit = unit
        self.setMinimumHeight(150)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setFont(font(theme.SMALL_PX))
            painter.setPen(theme.MUTED.qt)
            if self.outline is None:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Drawn once there are no errors")
            else:
                self._paint(painter, self.outline)

    def _paint(self, painter: QPainter, outline: Outline) -> None:
        forces = outline.force_N / self._unit.size
        low, high = min(forces.min(), 0.0), max(forces.max(), 0.0)
        step = scale_bar((high - low) * 1.6)
        ticks = step * np.arange(np.floor(low / step), np.ceil(high / step) + 1) + 0.0
        area = QRectF(self.rect()).adjusted(38, 24, -2, -20)
        painter.drawText(QRectF(0, 0, 32, 14), Qt.AlignmentFlag.AlignRight, self._unit.name)
        for tick, y in zip(ticks, np.linspace(area.bottom(), area.top(), len(ticks)), strict=True):
            painter.setPen((theme.GRID if tick else theme.FAINT).qt)
            painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y))
            painter.setPen(theme.MUTED.qt)
            painter.drawText(QRectF(-20, y - 8, 52, 16), Qt.AlignmentFlag.AlignRight, f"{tick:g}")
        for start, end, text in outline.spans:
            span = QRectF(area.left() + start * area.width(), area.bottom() + 3, (end - start) * area.width(), 16)
            painter.fillRect(QRectF(span.left() + 1, span.top(), max(span.width() - 2, 0), 1), theme.FAINT.qt)
            if painter.fontMetrics().horizontalAdvance(text) <= span.width():
                painter.drawText(span.translated(0, 2), Qt.AlignmentFlag.AlignCenter, text)
        ys = np.interp(forces, ticks[[0, -1]], (area.bottom(), area.top()))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.MEASURED.qt, 1.6 if len(ys) <= 500 else 1.0))
        painter.drawPolyline(list(map(QPointF, area.left() + outline.along * area.width(), ys)))


class Preview(QWidget):
    pointed = Signal(object)
    """The place of a problem that was clicked."""

    def __init__(self, force_unit: Unit) -> None:
        super().__init__()
        self.current = False
        """Whether the figures are of the test as it now stands."""
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(theme.GAP_PX)
        frame, inner = card("One block")
        self.block, self.plot = Text(theme.SMALL_PX, theme.MUTED), BlockPlot(force_unit)
        inner.addWidget(self.block)
        inner.addWidget(self.plot, 1)
        frame.setMaximumHeight(380)
        column.addWidget(frame, 3)
        frame, inner = card()
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        self.values = {name: Text(24, bold=True) for name in ("Predicted life", "Duration", "Disk")}
        self.details = {name: label(name="caption") for name in self.values}
        for name, (row, at, span) in zip(self.values, ((0, 0, 2), (4, 0, 1), (4, 1, 1)), strict=True):
            for down, part in enumerate((label(name, "muted"), self.values[name], self.details[name])):
                grid.addWidget(part, row + down, at, 1, span)
            self.details[name].setAlignment(Qt.AlignmentFlag.AlignTop)
            grid.setColumnStretch(at, 1)
        grid.setRowMinimumHeight(3, 10)
        inner.addLayout(grid)
        column.addWidget(frame)
        frame, inner = card()
        self.verdict = silent("good")
        self.remarks = QListWidget()
        self.remarks.setWordWrap(True)
        self.remarks.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.remarks.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.remarks.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.remarks.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.remarks.setMinimumHeight(60)
        self.remarks.itemClicked.connect(self._clicked)
        self._places: list[Place] = []
        inner.addWidget(self.verdict)
        inner.addWidget(self.remarks, 1)
        column.addWidget(frame, 2)
        self.show_figures(Figure("…"))

    def show_review(self, review: Review) -> None:
        self.plot.outline = review.outline
        self.plot.update()
        self.block.set(review.block and f"{review.block}; not drawn to time")
        self.remarks.clear()
        self._places = list(review.problems)[:_PROBLEMS_LISTED]
        for place in self._places:
            self._remark(": ".join(filter(None, (captions.where(place), review.problems[place]))), theme.ALARM)
        if count := len(review.problems):
            say(self.verdict, f"▲ {count} thing{'s' * (count > 1)} to put right", "problem")
        else:
            say(self.verdict, "✓ No errors", "good")

    def show_estimate(self, estimate: Estimate) -> None:
        self.current = True
        for name, figure in zip(self.values, (estimate.life, estimate.duration, estimate.disk), strict=True):
            self.values[name].set(figure.value, theme.TEXT)
            self.details[name].setText(figure.detail)
        for caution in estimate.cautions:
            self._remark(caution, theme.CAUTION)

    def show_figures(self, figure: Figure | None = None) -> None:
        """In place of all three."""
        for name, value in self.values.items():
            value.set(figure.value if figure else DASH, theme.FAINT)
            self.details[name].setText(figure.detail if figure and name == "Predicted life" else "")

    def fade(self) -> None:
        """The figures are of the test as it was a keystroke ago."""
        self.current = False
        for value in self.values.values():
            value.set(value.text, theme.FAINT)

    def _remark(self, text: str, colour: theme.Colour) -> None:
        item = QListWidgetItem(text)
        item.setForeground(colour.qt)
        self.remarks.addItem(item)

    def _clicked(self, item: QListWidgetItem) -> None:
        if (row := self.remarks.row(item)) < len(self._places):
            self.pointed.emit(self._places[row])

"""What the plots share: a key, curves and bands, a cursor, and zoom."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem, QLabel, QStyleOptionGraphicsItem, QWidget

from daq_app.arrays import Floats
from daq_app.panel import theme
from daq_app.panel.card import Card
from daq_app.panel.plots.axis import Axis
from daq_app.panel.plots.cursor import Cursor
from daq_app.panel.plots.scales import Span, stepped
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.widgets import button

Values = Floats | list[float]
KeyEntry = tuple[str, theme.Colour, str]
"""A sign, its colour and its meaning: our own words, never a user's."""
SOLID = Qt.PenStyle.SolidLine
DASHED = Qt.PenStyle.DashLine
DOTTED = Qt.PenStyle.DotLine
_BAND_POINTS = 300


class Band(QGraphicsPolygonItem):
    """The area between two curves of as many points."""

    def __init__(self, colour: theme.Colour) -> None:
        super().__init__()
        fill = colour.qt
        fill.setAlpha(theme.BAND_ALPHA)
        self.setBrush(fill)
        self.setPen(QPen(Qt.PenStyle.NoPen))

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        super().paint(painter, option, widget)

    def set(self, x_one: Values, y_one: Values, x_other: Values, y_other: Values) -> None:
        edges = np.column_stack([x_one, y_one, x_other, y_other])
        edges = edges[np.isfinite(edges).all(axis=1)]
        edges = edges[np.linspace(0, len(edges) - 1, min(len(edges), _BAND_POINTS)).round().astype(int)]
        outline = np.concatenate([edges[:, :2], edges[::-1, 2:]])
        self.setPolygon(QPolygonF([QPointF(x, y) for x, y in outline.tolist()]))


class Plot(Card):
    def __init__(
        self, title: str, x_title: str, y_title: str, *, end_label_px: int = 20, axis: type[Axis] = Axis
    ) -> None:
        self.x_axis, self.y_axis = axis("bottom", x_title), axis("left", y_title)
        self.view = pg.PlotWidget(
            background=theme.CARD.qt, enableMenu=False, axisItems={"bottom": self.x_axis, "left": self.y_axis}
        )
        super().__init__(title, self.view)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.hideButtons()
        self.view.disableAutoRange()
        self.view.getPlotItem().layout.setContentsMargins(2, 8, end_label_px, 2)
        for each in (self.x_axis, self.y_axis):
            each.setZValue(-1000)  # the grid goes under the data
        self.x_span: Span | None = None
        self.y_span: Span | None = None
        self.pointer = Cursor(self.view)
        self.unzoom = button("Show all", self._show_all, "small")
        self.tools.addWidget(self.unzoom)
        self.unzoom.hide()
        self.view.getViewBox().sigRangeChangedManually.connect(self.unzoom.show)
        self.view.scene().sigMouseClicked.connect(self._clicked)
        self._shown: tuple[object, ...] | None = None
        self.key = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.key.setObjectName("key")
        self.key.setMinimumWidth(1)
        self.column.insertWidget(0, self.key)

    def show_run(self, snapshot: Snapshot) -> None:
        super().show_run(snapshot)
        self.pointer.follow()

    def set_key(self, *entries: KeyEntry) -> None:
        self.key.setText(
            "&nbsp; ".join(
                f'<nobr><span style="color:{colour}">{sign}</span> <span style="color:{theme.MUTED}">{meaning}</span>'
                "</nobr>"
                for sign, colour, meaning in entries
            )
        )

    def add(self, item: Any, name: str = "") -> Any:
        """The cursor reads an item that has a name."""
        self.view.getViewBox().addItem(item, ignoreBounds=True)
        if name:
            self.pointer.series[name] = item
        return item

    def curve(self, name: str, colour: theme.Colour, width: float = 1, style: Qt.PenStyle = SOLID) -> Any:
        """Qt draws wide lines four times more slowly, so a live trace keeps a width of 1."""
        pen = pg.mkPen(colour.qt, width=width, style=style)
        return self.add(pg.PlotCurveItem(pen=pen, antialias=True, connect="finite"), name)

    def points(self, name: str, colour: theme.Colour, symbol: str = "o", size: int = 6, *, hollow: bool = False) -> Any:
        pen, brush = (colour.qt, None) if hollow else (None, colour.qt)
        return self.add(pg.ScatterPlotItem(size=size, pen=pen, brush=brush, symbol=symbol), name)

    def mark(self, x: float = 0.0) -> Any:
        return self.add(pg.InfiniteLine(x, pen=pg.mkPen(theme.MARK.qt, width=2, style=DOTTED)))

    def unchanged(self, *parts: object) -> bool:
        """True if these are the very objects that were drawn last time."""
        same = self._shown is not None and all(new is old for new, old in zip(parts, self._shown, strict=True))
        self._shown = parts
        return same

    def fit(self, x: Span, y: Span) -> None:
        self.set_spans(stepped(self.x_span, *x), stepped(self.y_span, *y))

    def set_spans(self, x: Span, y: Span) -> None:
        """While the operator has zoomed, they are only noted."""
        if (x, y) != (self.x_span, self.y_span):
            self.x_span, self.y_span = x, y
            if self.unzoom.isHidden():
                self._show_all()

    def _show_all(self) -> None:
        self.unzoom.hide()
        if self.x_span and self.y_span:
            self.view.setRange(xRange=self.x_span, yRange=self.y_span, padding=0)

    def _clicked(self, click: Any) -> None:
        if click.double():
            self._show_all()

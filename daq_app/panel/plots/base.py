"""What the plots share: axes, a key, curves and bands."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem, QLabel, QStyleOptionGraphicsItem, QWidget

from daq_app.arrays import Floats
from daq_app.panel import theme
from daq_app.panel.plots.scales import Span, round_step, stepped
from daq_app.panel.widgets import Card, font

Values = Floats | list[float]
DASHED = Qt.PenStyle.DashLine
DOTTED = Qt.PenStyle.DotLine


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """Round ticks far enough apart to read, written out in full."""

    def __init__(self, side: str, title: str) -> None:
        super().__init__(side, pen=theme.BORDER, textPen=theme.MUTED, tickPen=theme.GRID)
        self.enableAutoSIPrefix(False)
        self.setLabel(title, color=theme.MUTED, **{"font-size": f"{theme.SMALL_PX}px"})
        self.setStyle(tickFont=font(theme.SMALL_PX), maxTickLevel=0, tickAlpha=255, hideOverlappingLabels=False)
        self.setStyle(tickTextOffset=6)
        self.setGrid(255)

    def boundingRect(self) -> Any:
        """With room for the labels at both ends, which pyqtgraph otherwise leaves out."""
        across, up = (0, 10) if self.orientation == "left" else (40, 0)
        return super().boundingRect().adjusted(-across, -up, across, up)

    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:
        if high == low or size_px <= 0:
            return []
        digits = len(f"{max(abs(low), abs(high)):,.0f}")
        apart_px = 28 if self.orientation == "left" else max(52, 8 * digits + 14)
        return [(round_step(abs(high - low) * apart_px / size_px), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        places = max(0, -math.floor(math.log10(spacing) + 1e-9))
        return ["0" if abs(value) < spacing / 2 else f"{value:,.{places}f}".replace("-", "−") for value in values]


class Band(QGraphicsPolygonItem):
    """The area between two curves."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        fill = QColor(colour)
        fill.setAlpha(theme.BAND_ALPHA)
        self.setBrush(fill)
        self.setPen(QPen(Qt.PenStyle.NoPen))

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        super().paint(painter, option, widget)

    def set(self, x_one: Values, y_one: Values, x_other: Values, y_other: Values) -> None:
        outline = np.concatenate([np.column_stack([x_one, y_one]), np.column_stack([x_other, y_other])[::-1]])
        outline = outline[np.isfinite(outline).all(axis=1)]
        self.setPolygon(QPolygonF([QPointF(x, y) for x, y in outline.tolist()]))


class Plot(Card):
    def __init__(self, title: str, x_title: str, y_title: str, *, end_label_px: int = 20) -> None:
        self.view = pg.PlotWidget(
            background=theme.CARD,
            enableMenu=False,
            axisItems={"bottom": _Axis("bottom", x_title), "left": _Axis("left", y_title)},
        )
        super().__init__(title, self.view)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.hideButtons()
        self.view.setMouseEnabled(False, False)
        self.view.disableAutoRange()
        self.view.getPlotItem().layout.setContentsMargins(2, 8, end_label_px, 2)
        for side in ("bottom", "left"):
            self.view.getAxis(side).setZValue(-1000)  # the grid goes under the data
        self.x_span: Span | None = None
        self.y_span: Span | None = None
        self._shown: tuple[object, ...] | None = None
        self._key = QLabel()
        self._key.setFont(font(theme.SMALL_PX))
        self._key.setTextFormat(Qt.TextFormat.RichText)
        self._key.setMinimumWidth(1)
        self.column.insertWidget(1, self._key)

    def set_key(self, *entries: tuple[str, str, str]) -> None:
        """Each entry is a sign, its colour and its meaning: our own words, never a user's."""
        self._key.setText(
            "&nbsp;&nbsp; ".join(
                f'<span style="color:{colour}">{sign}</span> <span style="color:{theme.MUTED}">{meaning}</span>'
                for sign, colour, meaning in entries
            )
        )

    def add(self, item: Any) -> Any:
        self.view.getViewBox().addItem(item, ignoreBounds=True)
        return item

    def curve(self, colour: str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> Any:
        """Qt draws wide lines four times more slowly, so a live trace keeps a width of 1."""
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour, width=width, style=style), antialias=True, connect="finite")
        return self.add(curve)

    def unchanged(self, *parts: object) -> bool:
        """True if these are the very objects that were drawn last time."""
        same = self._shown is not None and all(new is old for new, old in zip(parts, self._shown, strict=True))
        self._shown = parts
        return same

    def fit(self, x: Span, y: Span) -> None:
        self.set_spans(stepped(self.x_span, *x), stepped(self.y_span, *y))

    def set_spans(self, x: Span, y: Span) -> None:
        if (x, y) != (self.x_span, self.y_span):
            self.x_span, self.y_span = x, y
            self.view.setRange(xRange=x, yRange=y, padding=0)

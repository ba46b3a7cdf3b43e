"""The values of the point nearest to the pointer."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPoint, QPointF
from PySide6.QtGui import QMouseEvent, Qt

from daq_app.panel import theme
from daq_app.panel.widgets import label


class Cursor(QObject):
    def __init__(self, view: Any) -> None:
        super().__init__(view)
        self.series: dict[str, Any] = {}
        """The curves and points that it reads, by name."""
        self._view = view
        self._pointer: QPoint | None = None
        self._ring = pg.ScatterPlotItem(size=11, pen=pg.mkPen(theme.TEXT.qt, width=2), brush=None)
        self._ring.setZValue(10)
        view.getViewBox().addItem(self._ring, ignoreBounds=True)
        self.values = label(name="values")
        self.values.setWordWrap(False)
        self.values.setParent(view)
        self.values.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.values.hide()
        view.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent):
            self._pointer = event.position().toPoint()
            self.follow()
        elif event.type() == QEvent.Type.Leave:
            self._pointer = None
            self._put_away()
        return False

    def follow(self) -> None:
        """Call when the data have changed too."""
        if self._pointer is None:
            return
        box = self._view.getViewBox()
        at = box.mapSceneToView(self._view.mapToScene(self._pointer))
        (pixel_x, pixel_y), (left, right) = box.viewPixelSize(), box.viewRange()[0]
        nearest = []
        for name, item in self.series.items():
            x, y = item.getData()
            if x is not None and len(x):
                away_px = np.hypot((x - at.x()) / pixel_x, (y - at.y()) / pixel_y)
                away_px[~(np.isfinite(away_px) & (left <= x) & (x <= right))] = np.inf
                row = int(away_px.argmin())
                nearest.append((away_px[row], name, float(x[row]), float(y[row])))
        if not nearest or np.isinf(min(nearest)[0]) or not box.viewRect().contains(at):
            self._put_away()
            return
        self._show(*min(nearest)[1:])

    def _show(self, name: str, x: float, y: float) -> None:
        axes = ((self._view.getAxis("left"), y), (self._view.getAxis("bottom"), x))
        self.values.setText("\n".join([name, *(f"{axis.labelText}: {axis.value_text(at)}" for axis, at in axes)]))
        self.values.adjustSize()
        self._ring.setData([x], [y])
        point = self._view.mapFromScene(self._view.getViewBox().mapViewToScene(QPointF(x, y)))
        room = self._view.size() - self.values.size()
        above_px = point.y() - self.values.height() - 12
        self.values.move(
            max(min(point.x() - self.values.width() // 2, room.width()), 0),
            min(above_px if above_px >= 0 else max(point.y() + 12, 0), room.height()),
        )
        self.values.show()

    def _put_away(self) -> None:
        if not self.values.isHidden():
            self.values.hide()
            self._ring.setData([], [])

"""A picture of the crack, with its marks and a scale bar. The wheel zooms, and a drag pans."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from daq_app.panel import theme
from daq_app.panel.snapshot import Photo, Point
from daq_app.panel.units import Unit
from daq_app.panel.widgets import font

# A photograph is the same in both themes.
ROOT, TIP, PICKED = (theme.Colour(hue.dark, hue.dark) for hue in (theme.MEASURED, theme.FORECAST, theme.CAUTION))
_MOST_ZOOM = 64.0


def scale_bar(view: float) -> float:
    """The longest of 1, 2 or 5 times a power of ten that fits a quarter of the view."""
    power = 10.0 ** math.floor(math.log10(view / 4))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= view / 4)


class Picture(QWidget):
    clicked = Signal(float, float)
    """A `Point` of the photo."""

    def __init__(self, unit: Unit) -> None:
        super().__init__()
        self.photo: Photo | None = None
        self.picked: list[Point] = []
        self._unit = unit
        self._image = QImage()
        self._zoom = 1.0
        self._shift = QPointF()
        self._pressed_at = self._dragged_to = QPointF()
        self._dragging = False

    def set_photo(self, photo: Photo | None) -> bool:
        """True if it is another."""
        if photo is self.photo:
            return False
        self.photo = photo
        if photo is not None:
            pixels = np.ascontiguousarray(photo.pixels)
            rows, columns = pixels.shape
            self._image = QImage(pixels.data, columns, rows, columns, QImage.Format.Format_Grayscale8).copy()
        self.update()
        return True

    def on_screen(self, point_px: Point) -> QPointF:
        area = self._area()
        return area.topLeft() + QPointF(point_px[0] + 0.5, point_px[1] + 0.5) * (area.width() / self._image.width())

    def wheelEvent(self, event: QWheelEvent) -> None:
        zoom = min(max(self._zoom * 1.25 ** (event.angleDelta().y() / 120), 1.0), _MOST_ZOOM)
        pointer = event.position() - QRectF(self.rect()).center()
        self._shift = pointer - (pointer - self._shift) * (zoom / self._zoom) if zoom > 1 else QPointF()
        self._zoom = zoom
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = self._dragged_to = event.position()
        self._dragging = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._dragging |= (event.position() - self._pressed_at).manhattanLength() > QApplication.startDragDistance()
        if self._dragging and self._zoom > 1:
            self._shift += event.position() - self._dragged_to
            self._dragged_to = event.position()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.photo is None or self._dragging or event.button() != Qt.MouseButton.LeftButton:
            return
        if (area := self._area()).contains(event.position()):
            point = (event.position() - area.topLeft()) * (self._image.width() / area.width())
            self.clicked.emit(point.x() - 0.5, point.y() - 0.5)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setFont(font(theme.SMALL_PX))
            if self.photo is None:
                painter.setPen(theme.MUTED.qt)
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No picture")
                return
            area, image = self._area(), self._image
            if (size := (area.size() * self.devicePixelRatioF()).toSize()).width() < image.width():
                # `scaled` averages, so a crack one pixel wide survives; the painter's own scaling skips pixels.
                image = image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
            painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing)
            painter.drawImage(area, image)
            if self.photo.scale_mm_per_px > 0:
                per_px = self.photo.scale_mm_per_px / self._unit.size * self._image.width() / area.width()
                self._paint_scale_bar(painter, area.intersected(self.rect()), per_px)
            marks = [(self.photo.root_px, ROOT), (self.photo.tip_px, TIP), *((each, PICKED) for each in self.picked)]
            for point_px, colour in marks:
                if math.isfinite(sum(point_px)):
                    _paint_mark(painter, self.on_screen(point_px), colour)

    def _area(self) -> QRectF:
        size = self._image.size().toSizeF().scaled(self.size().toSizeF(), Qt.AspectRatioMode.KeepAspectRatio)
        area = QRectF(QPointF(), size * self._zoom)
        area.moveCenter(QRectF(self.rect()).center() + self._shift)
        return area

    def _paint_scale_bar(self, painter: QPainter, shown: QRectF, per_px: float) -> None:
        if shown.isEmpty():
            return
        bar = scale_bar(shown.width() * per_px)
        bar_px, text = bar / per_px, f"{bar:g} {self._unit.name}"
        width_px = max(bar_px, painter.fontMetrics().horizontalAdvance(text)) + 12
        plate = QRectF(shown.right() - width_px - 4, shown.bottom() - 28, width_px, 24)
        painter.fillRect(plate, theme.WINDOW.qt)
        painter.fillRect(QRectF(plate.center().x() - bar_px / 2, plate.bottom() - 6, bar_px, 3), theme.TEXT.qt)
        painter.setPen(theme.TEXT.qt)
        painter.drawText(plate.adjusted(0, 0, 0, -6), Qt.AlignmentFlag.AlignCenter, text)


def _paint_mark(painter: QPainter, at: QPointF, colour: theme.Colour) -> None:
    """A ring, which leaves the point itself uncovered. Its dark edge shows on bright metal."""
    for pen in (QPen(Qt.GlobalColor.black, 3.5), QPen(colour.qt, 2)):
        painter.setPen(pen)
        painter.drawEllipse(at, 7, 7)

"""The newest picture of the crack, with a scale bar."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from daq_app.panel import theme
from daq_app.panel.snapshot import Photo, Snapshot
from daq_app.panel.widgets import Card, font


def scale_bar_mm(view_mm: float) -> float:
    """The longest of 1, 2 or 5 times a power of ten that fits a quarter of the view."""
    power = 10.0 ** math.floor(math.log10(view_mm / 4))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= view_mm / 4)


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.photo: Photo | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setFont(font(theme.BODY_PX))
            if self.photo is None:
                painter.setPen(QColor(theme.MUTED))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No picture")
                return
            pixels = np.ascontiguousarray(self.photo.pixels)
            rows, columns = pixels.shape
            zoom = min(self.width() / columns, self.height() / rows)
            area = QRectF(0, 0, columns * zoom, rows * zoom)
            area.moveCenter(QRectF(self.rect()).center())
            # `scaled` averages, so a crack one pixel wide survives; the painter's own scaling skips pixels.
            image = QImage(pixels.data, columns, rows, columns, QImage.Format.Format_Grayscale8).scaled(
                (area.size() * self.devicePixelRatioF()).toSize(), mode=Qt.TransformationMode.SmoothTransformation
            )
            painter.drawImage(area, image)
            if self.photo.scale_mm_per_px > 0:
                self._paint_scale_bar(painter, area, columns * self.photo.scale_mm_per_px)

    @staticmethod
    def _paint_scale_bar(painter: QPainter, area: QRectF, view_mm: float) -> None:
        bar_mm = scale_bar_mm(view_mm)
        bar_px, label = area.width() * bar_mm / view_mm, f"{bar_mm:g} mm"
        width_px = max(bar_px, painter.fontMetrics().horizontalAdvance(label)) + 16
        plate = QRectF(area.right() - width_px - 6, area.bottom() - 36, width_px, 30)
        painter.fillRect(plate, QColor(theme.WINDOW))
        painter.fillRect(QRectF(plate.center().x() - bar_px / 2, plate.bottom() - 8, bar_px, 3), QColor(theme.TEXT))
        painter.setPen(QColor(theme.TEXT))
        painter.drawText(plate.adjusted(0, 0, 0, -8), Qt.AlignmentFlag.AlignCenter, label)


class Microscope(Card):
    def __init__(self) -> None:
        self._picture = _Picture()
        super().__init__("Microscope", self._picture)

    def present(self, snapshot: Snapshot) -> None:
        photo = snapshot.history.photo
        if photo is not self._picture.photo:
            self._picture.photo = photo
            self._picture.update()
            self.note.set(f"cycle {photo.cycle:,}" if photo else "")

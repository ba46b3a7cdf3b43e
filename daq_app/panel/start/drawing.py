"""A draughtsman's marks. Points are in the specimen's own lengths, y upwards; offsets and words are in pixels."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen, QTransform

from daq_app.panel import theme
from daq_app.panel.widgets import font

Point = tuple[float, float]
_MARGIN_PX = 50
_HEAD_PX = 8


def box(left: float, bottom: float, width: float, height: float) -> QPainterPath:
    path = QPainterPath()
    path.addRect(left, bottom, width, height)
    return path


def circle(x: float, y: float, radius: float) -> QPainterPath:
    path = QPainterPath()
    path.addEllipse(QPointF(x, y), radius, radius)
    return path


def polygon(*points: Point) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon([QPointF(*point) for point in (*points, points[0])])
    return path


class Drawing:
    def __init__(self, painter: QPainter, room: QRectF) -> None:
        self._painter, self._room = painter, room
        self._to_screen = QTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(font(theme.BODY_PX))

    def frame(self, left: float, right: float, half_height: float) -> None:
        """Fits that much of the plane into the room."""
        room = self._room.adjusted(_MARGIN_PX, _MARGIN_PX + 14, -_MARGIN_PX, -_MARGIN_PX - 14)
        scale = max(min(room.width() / (right - left), room.height() / (2 * half_height)), 1e-9)
        self._to_screen = QTransform(
            scale, 0, 0, -scale, room.center().x() - scale * (left + right) / 2, room.center().y()
        )

    def solid(self, outline: QPainterPath, *cuts: QPainterPath) -> None:
        path = self._to_screen.map(outline)
        for cut in cuts:  # in pixels, since Qt flattens curves to a fixed fineness
            path = path.subtracted(self._to_screen.map(cut))
        self._painter.fillPath(path, theme.BORDER.qt)
        self._painter.strokePath(path, QPen(theme.REFERENCE.qt, 1.4))

    def crack(self, start: Point, end: Point) -> None:
        self._painter.setPen(QPen(theme.FORECAST.qt, 2.5, c=Qt.PenCapStyle.FlatCap))
        self._painter.drawLine(self._at(start), self._at(end))

    def centre_line(self, start: Point, end: Point) -> None:
        self._painter.setPen(QPen(theme.MUTED.qt, 1, Qt.PenStyle.DashDotLine))
        self._painter.drawLine(self._at(start), self._at(end))

    def force(self, point: Point, towards_deg: float, *, pushes: bool = False) -> None:
        line = QLineF.fromPolar(34, towards_deg).translated(self._at(point))
        if pushes:
            line.translate(-line.dx(), -line.dy())
        self._arrow(line, theme.GOOD, 2.2)
        self._words((line.p1() if pushes else line.p2()) + QPointF(-13, 0), "F", theme.GOOD, backed=False)

    def across(self, left: Point, right: Point, level: float, beyond_px: float, text: str) -> None:
        """A horizontal dimension, that many pixels above the height `level`."""
        y = self._at((0, level)).y() - beyond_px
        ends = [QPointF(self._at(point).x(), y) for point in (left, right)]
        self._dimension((left, right), ends)
        self._words((ends[0] + ends[1]) / 2 + QPointF(0, -11), text, theme.MEASURED)

    def upright(self, low: Point, high: Point, beyond_px: float, text: str) -> None:
        """A vertical dimension, that many pixels to the right."""
        ends = [self._at(point) + QPointF(beyond_px, 0) for point in (low, high)]
        self._dimension((low, high), ends)
        self._painter.save()
        self._painter.translate((ends[0] + ends[1]) / 2 + QPointF(math.copysign(12, beyond_px), 0))
        self._painter.rotate(-90)
        self._words(QPointF(), text, theme.MEASURED, backed=False)
        self._painter.restore()

    def leader(self, point: Point, offset_px: Point, text: str) -> None:
        tail = self._at(point) + QPointF(*offset_px)
        self._arrow(QLineF(tail, self._at(point)), theme.MEASURED, 1)
        self._words(tail + QPointF(0, math.copysign(10, offset_px[1])), text, theme.MEASURED, backed=False)

    def legend(self, text: str) -> None:
        self._painter.setPen(theme.MUTED.qt)
        flags = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
        self._painter.drawText(self._room, flags, text)

    def _at(self, point: Point) -> QPointF:
        return self._to_screen.map(QPointF(*point))

    def _dimension(self, points: tuple[Point, Point], ends: list[QPointF]) -> None:
        self._painter.setPen(QPen(theme.FAINT.qt, 1))
        for point, end in zip(points, ends, strict=True):
            self._painter.drawLine(self._at(point), end)
        self._arrow(QLineF(ends[0], ends[1]), theme.MEASURED, 1)
        self._arrow(QLineF(ends[1], ends[0]), theme.MEASURED, 1)

    def _arrow(self, line: QLineF, colour: theme.Colour, width_px: float) -> None:
        self._painter.setPen(QPen(colour.qt, width_px))
        self._painter.setBrush(colour.qt)
        self._painter.drawLine(line)
        length_px = min(_HEAD_PX, line.length() / 2)
        barbs = [line.p2() + QLineF.fromPolar(length_px, line.angle() + 180 + turn).p2() for turn in (-17, 17)]
        self._painter.drawPolygon([line.p2(), *barbs])

    def _words(self, centre: QPointF, text: str, colour: theme.Colour, *, backed: bool = True) -> None:
        area = QRectF(0, 0, self._painter.fontMetrics().horizontalAdvance(text) + 8, 18)
        area.moveCenter(centre)
        if backed:
            self._painter.fillRect(area, theme.CARD.qt)
        self._painter.setPen(colour.qt)
        self._painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)

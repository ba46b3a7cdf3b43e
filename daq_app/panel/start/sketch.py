"""The specimen, drawn to the numbers as they are typed. Holes, grips and heights are of usual proportions."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPainterPath, QPaintEvent, QTransform
from PySide6.QtWidgets import QWidget

from daq_app.panel.start.drawing import Drawing, box, circle, polygon
from daq_app.panel.start.work import Work
from daq_app.setup.files import Table
from daq_app.setup.keys import shown
from daq_app.setup.units import LENGTH

_SYMBOLS = {
    "width": "W",
    "thickness": "B",
    "height": "h",
    "span": "S",
    "diameter": "d",
    "notch_depth": "aₙ",
    "notch_radius": "r",
    "initial_crack_length": "a₀",
    "lever_arm": "L",
    "angle": "α",
    "kt": "Kt",
    "nominal_stress_per_force": "S/F",
}
_ROW_PX = 26


class _Sizes:
    """As shares of one key's length. What is blank or out of all proportion is drawn at a usual size."""

    def __init__(self, specimen: Table, reference: str, drawn_as: float = 1.0) -> None:
        self._specimen = specimen
        self._reference_mm = self._mm(reference) / drawn_as

    def has(self, name: str) -> bool:
        return name in self._specimen

    def of(self, name: str, usual: float, most: float = 1.0) -> float:
        length_mm = self._mm(name)
        return min(max(length_mm / self._reference_mm, 1e-3), most) if length_mm and self._reference_mm else usual

    def label(self, name: str) -> str:
        return f"{_SYMBOLS[name]} = {shown(self._specimen.get(name))[:24] or '?'}"

    def labels(self, *names: str) -> str:
        return "    ".join(self.label(name) for name in names if self.has(name))

    def cut(self, most: float = 1.0) -> tuple[float, float, float]:
        """Notch depth, its radius, and crack length."""
        cracked = self.has("initial_crack_length")
        depth = self.of("notch_depth", 0.0 if cracked and not self.has("notch_depth") else 0.3 * most, most)
        return depth, self.of("notch_radius", 0.0, depth), self.of("initial_crack_length", depth, most) * cracked

    def _mm(self, name: str) -> float:
        try:
            return max(LENGTH.parse(self._specimen.get(name, "")), 0.0)
        except ValueError:
            return 0.0


def _notch(start: float, root: float, radius: float, *, keyhole: bool = False) -> list[QPainterPath]:
    """Along the x axis."""
    if not radius:
        return [polygon((start, 0.018), (root - 0.04, 0.018), (root, 0), (root - 0.04, -0.018), (start, -0.018))]
    half = min(radius / 2.5, 0.018) if keyhole else radius
    return [box(start, -half, root - radius - start, 2 * half), circle(root - radius, 0, radius)]


def _mark_cut(drawing: Drawing, sizes: _Sizes, half_height: float, most: float = 1.0) -> None:
    """For a notch that runs along the x axis from zero."""
    depth, radius, crack = sizes.cut(most)
    if crack > depth:
        drawing.crack((depth, 0), (crack, 0))
    rows = [(depth, "notch_depth")] * bool(depth) + [(crack, "initial_crack_length")] * bool(crack)
    for row, (length, name) in enumerate(rows, 1):
        drawing.across((0, -half_height), (length, 0), -half_height, -_ROW_PX * row, sizes.label(name))
    if radius:
        drawing.leader((depth - 0.3 * radius, 0.7 * radius), (46, -34), sizes.label("notch_radius"))


def _pin_loaded(drawing: Drawing, specimen: Table, shape: str) -> None:
    sizes = _Sizes(specimen, "width")
    depth, radius, _ = sizes.cut()
    thickness, half = sizes.of("thickness", 0.15), 0.675 if shape == "disc" else 0.6
    outline = box(-0.25, -half, 1.25, 2 * half)
    cuts = [circle(0, 0.275, 0.125), circle(0, -0.275, 0.125), *_notch(-0.4, depth, radius, keyhole=shape == "keyhole")]
    if shape == "disc":
        outline, cuts = circle(0.325, 0, half), [*cuts, box(-0.5, -1, 0.25, 2)]
    drawing.frame(-0.22, 1.15 + thickness, half)
    drawing.solid(outline, *cuts)
    drawing.solid(box(1.15, -half, thickness, 2 * half))
    drawing.centre_line((0, -half), (0, half))
    drawing.across((0, half), (1, 0), half, 18, sizes.label("width"))
    drawing.across((1.15, half), (1.15 + thickness, half), half, 18, sizes.label("thickness"))
    drawing.force((0, 0.4), 90)
    drawing.force((0, -0.4), 270)
    _mark_cut(drawing, sizes, half)


def _middle_tension(drawing: Drawing, specimen: Table) -> None:
    sizes = _Sizes(specimen, "width")
    (depth, radius, crack), thickness = sizes.cut(0.5), sizes.of("thickness", 0.05)
    slot = _notch(-1e-3, depth, radius) if depth else []
    drawing.frame(-0.5, 0.7 + thickness, 0.7)
    drawing.solid(box(-0.5, -0.65, 1, 1.3), *slot, *map(QTransform.fromScale(-1, 1).map, slot))
    drawing.solid(box(0.7, -0.65, thickness, 1.3))
    drawing.centre_line((0, -0.65), (0, 0.65))
    if crack > depth:
        drawing.crack((-depth, 0), (-crack, 0))
    drawing.across((-0.5, 0.65), (0.5, 0.65), 0.65, 18, sizes.label("width"))
    drawing.across((0.7, 0.65), (0.7 + thickness, 0.65), 0.65, 18, sizes.label("thickness"))
    drawing.force((0, 0.45), 90)
    drawing.force((0, -0.45), 270)
    _mark_cut(drawing, sizes, 0.65, 0.5)


def _beam(drawing: Drawing, sizes: _Sizes, left: float, right: float) -> None:
    """One deep, and notched from below at x = 0."""
    depth, radius, crack = sizes.cut()
    upwards = QTransform(0, 1, 1, 0, 0, -0.5)
    drawing.frame(left, right, 1.0)
    drawing.solid(box(left, -0.5, right - left, 1), *map(upwards.map, _notch(-0.1, depth, radius) if depth else []))
    if crack > depth:
        drawing.crack((0, depth - 0.5), (0, crack - 0.5))
    for length, name, side_px in ((depth, "notch_depth", -22), (crack, "initial_crack_length", 22)):
        if length:
            drawing.upright((0, -0.5), (0, length - 0.5), side_px, _SYMBOLS[name])


def _edge_bend(drawing: Drawing, specimen: Table) -> None:
    sizes = _Sizes(specimen, "width")
    half = sizes.of("span", 4.0, 12.0) / 2
    _beam(drawing, sizes, -half - 0.25, half + 0.25)
    for x in (-half, half):
        drawing.solid(circle(x, -0.65, 0.15))
    drawing.force((0, 0.5), 270, pushes=True)
    drawing.across((-half, -0.65), (half, -0.65), -0.8, -_ROW_PX, sizes.labels("span") or "S = 4 W")
    drawing.upright((half + 0.25, -0.5), (half + 0.25, 0.5), 18, sizes.label("width"))
    drawing.legend(sizes.labels("thickness", "notch_depth", "initial_crack_length", "notch_radius"))


def _bending_torsion(drawing: Drawing, specimen: Table) -> None:
    sizes = _Sizes(specimen, "height")
    arm = sizes.of("lever_arm", 3.0, 3.0)
    _beam(drawing, sizes, -1.0, arm + 0.2)
    drawing.solid(box(-1.3, -0.9, 0.3, 1.8))
    drawing.force((arm, -0.5), 90, pushes=True)
    drawing.across((0, 0.5), (arm, 0.5), 0.5, 18, sizes.label("lever_arm") + " (shortened)" * (arm == 3.0))
    drawing.upright((arm + 0.2, -0.5), (arm + 0.2, 0.5), 18, sizes.label("height"))
    drawing.legend(sizes.labels("width", "angle", "notch_depth", "initial_crack_length", "notch_radius"))


def _notched(drawing: Drawing, specimen: Table) -> None:
    sizes = _Sizes(specimen, "notch_depth", 0.3)
    depth, radius, _ = sizes.cut()
    drawing.frame(0, 1, 0.7)
    drawing.solid(box(0, -0.6, 1, 1.2), *_notch(-0.1, depth or 0.3, radius or 0.08))
    drawing.force((0.5, 0.4), 90)
    drawing.force((0.5, -0.4), 270)
    if sizes.has("notch_depth"):
        _mark_cut(drawing, sizes, 0.6)
    drawing.legend(f"Any shape    {sizes.labels('kt', 'nominal_stress_per_force')}")


def _plain(drawing: Drawing, specimen: Table) -> None:
    across = "diameter" if "diameter" in specimen else "width"
    sizes = _Sizes(specimen, across)
    side = [(0.9, 3.0), *((0.5 + 0.4 * (n / 12) ** 2, 1.2 + 0.075 * n) for n in range(12, -1, -1))]
    side += [(x, -y) for x, y in reversed(side)]
    thickness = 1.0 if across == "diameter" else sizes.of("thickness", 0.3, 3.0)
    drawing.frame(-1.0, 3.5, 3.0)
    drawing.solid(polygon(*side, *((-x, y) for x, y in reversed(side))))
    drawing.force((0, 3), 90)
    drawing.force((0, -3), 270)
    if across == "diameter":
        drawing.solid(circle(2.6, 0, 0.5))
    else:
        drawing.solid(box(2.1, -thickness / 2, 1, thickness))
        drawing.upright((3.1, -thickness / 2), (3.1, thickness / 2), 18, sizes.label("thickness"))
    drawing.centre_line((-0.9, 0), (3.1, 0))
    drawing.across((2.1, 0), (3.1, 0), thickness / 2, 18, sizes.label(across))
    drawing.legend(sizes.labels("nominal_stress_per_force"))


_SKETCHES: dict[str, Callable[[Drawing, Table], None]] = {
    **{shape: partial(_pin_loaded, shape=shape) for shape in ("keyhole", "compact", "disc")},
    "middle-tension": _middle_tension,
    "edge-bend": _edge_bend,
    "bending-torsion": _bending_torsion,
    "notched": _notched,
    "plain": _plain,
}


class Sketch(QWidget):
    def __init__(self, work: Work) -> None:
        super().__init__()
        self._work = work
        self.setMinimumSize(380, 360)
        work.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            drawing = Drawing(painter, QRectF(self.rect()))
            if draw := _SKETCHES.get(str(self._work.get(("specimen", "geometry")))):
                draw(drawing, self._work.get(("specimen",)))
            else:
                drawing.legend("There is no sketch of this geometry.")

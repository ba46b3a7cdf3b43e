"""The newest picture, large, on which the operator marks the tip, the notch root or a known distance."""

import math
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QRect, Qt
from PySide6.QtWidgets import QHBoxLayout, QLineEdit

from daq_app.link.client import Reply
from daq_app.panel import theme
from daq_app.panel.microscope import finding
from daq_app.panel.picture import Picture
from daq_app.panel.sheets.base import Sheet
from daq_app.panel.sheets.entries import quantity
from daq_app.panel.snapshot import Remote, Snapshot
from daq_app.panel.units import Unit
from daq_app.panel.widgets import Text, button
from daq_app.setup.units import LENGTH

_SHORTEST_PX = 20
"""Over less, one pixel's error in a click is more than 5 % of the scale."""
_OUTDATED_MM = 0.1


@dataclass(frozen=True)
class _Tool:
    points: int
    advice: str
    verb: str


_TOOLS = {
    "Tip": _Tool(1, "Click the tip of the crack.", "Record reading"),
    "Notch root": _Tool(1, "Click where the crack leaves the notch.", "Set notch root"),
    "Scale": _Tool(2, "Click two points a known distance apart, and type that distance.", "Set scale"),
}


class Measure(Sheet):
    """A click only marks a point. The button sends it."""

    def __init__(self, remote: Remote, unit: Unit) -> None:
        super().__init__("Measure on the picture", "")
        self._remote, self._unit = remote, unit
        self._tool = ""
        self._outdated = False
        self.picture = Picture(unit)
        self.picture.setCursor(Qt.CursorShape.CrossCursor)
        self.picture.clicked.connect(self._pick)
        self.tools = {name: button(name, partial(self._choose, name)) for name in _TOOLS}
        self.advice = Text(theme.BODY_PX + 2)
        self.caption = Text(theme.BODY_PX, theme.MUTED, lines=2)
        self.distance = QLineEdit(placeholderText=f"Distance ({unit.name})")
        self.distance.setMaximumWidth(160)
        self.distance.returnPressed.connect(self.submit)
        row = QHBoxLayout()
        for each in self.tools.values():
            each.setCheckable(True)
            row.addWidget(each)
        row.addSpacing(theme.GAP_PX)
        row.addWidget(self.advice, 1)
        row.addWidget(self.distance)
        self.body.addLayout(row)
        self.body.addWidget(self.picture, 1)
        self.buttons.insertWidget(0, self.caption, 1)
        self.buttons.insertWidget(2, button("New picture", lambda: remote.command("picture")))
        self.cancel.setText("Close")
        self._choose("Tip")

    def place(self, room: QRect) -> None:
        self.setGeometry(room)

    def present(self, snapshot: Snapshot) -> None:
        super().present(snapshot)
        photo, crack = snapshot.history.photo, snapshot.history.crack
        self.picture.set_photo(photo)
        if photo is None:
            return
        grown_mm = crack["length_mm"][-1] - np.interp(photo.cycle, crack["cycle"], crack["length_mm"]) if crack else 0
        self._outdated = photo.cycle < snapshot.status.cycles and grown_mm > _OUTDATED_MM
        when = f"Picture of cycle {photo.cycle:,}; the test is at {snapshot.status.cycles:,}"
        self.caption.set(
            "  ·  ".join(filter(None, (when, finding(photo, self._unit))))
            + "\nBlue ring: notch root. Orange ring: tip. The wheel zooms, and a drag pans."
        )

    def request(self) -> Future[Reply]:
        points, tool = self.picture.picked, _TOOLS[self._tool]
        if len(points) < tool.points:
            raise ValueError(tool.advice)
        x_px, y_px = points[0]
        if self._tool == "Notch root":
            return self._remote.command("view", root_x_px=x_px, root_y_px=y_px)
        if self._tool == "Tip":
            if self._outdated:  # the reading would be recorded at the present cycle
                raise ValueError("The crack has grown since this picture. Take a new one, or hold the test.")
            return self._remote.command("tip", x_px=x_px, y_px=y_px)
        if (apart_px := math.dist(*points)) < _SHORTEST_PX:
            raise ValueError(f"The two points must be at least {_SHORTEST_PX} pixels apart.")
        try:
            distance_mm = quantity(self.distance.text(), LENGTH, self._unit.name)
        except ValueError as error:
            raise ValueError(f"Distance: {error}.") from None
        return self._remote.command("view", scale_mm_per_px=distance_mm / apart_px)

    def taken(self, reply: Reply) -> None:
        self._choose(self._tool)
        self.advice.set(reply.message, theme.GOOD)

    def _choose(self, name: str) -> None:
        self._tool = name
        for each, tool_button in self.tools.items():
            tool_button.setChecked(each == name)
        self.advice.set(_TOOLS[name].advice, theme.TEXT)
        self.accept.setText(_TOOLS[name].verb)
        self.distance.setVisible(name == "Scale")
        self.problem.clear()
        self.picture.picked = []
        self.picture.update()

    def _pick(self, x_px: float, y_px: float) -> None:
        tool = _TOOLS[self._tool]
        self.picture.picked = [*self.picture.picked, (x_px, y_px)][-tool.points :]
        self.picture.update()
        self.advice.set(tool.advice, theme.TEXT)
        self.problem.clear()

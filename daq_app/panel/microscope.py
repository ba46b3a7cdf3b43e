"""The newest picture of the crack, or an earlier one, with what was read from it."""

import math
from collections.abc import Callable
from functools import partial

from daq_app.panel import theme
from daq_app.panel.card import Card, PastSlider
from daq_app.panel.picture import Picture
from daq_app.panel.snapshot import Photo, Remote, Snapshot
from daq_app.panel.units import Unit
from daq_app.panel.widgets import Text, button


def finding(photo: Photo | None, unit: Unit) -> str:
    if photo is None or photo.length_mm is None:
        return ""
    if math.isnan(photo.length_mm):
        return ": ".join(filter(None, ("Tip not seen", photo.reason)))
    return f"Tip at a = {unit.text(photo.length_mm)}"


class Microscope(Card):
    def __init__(self, unit: Unit, remote: Remote, measure: Callable[[], None]) -> None:
        self.picture = Picture(unit)
        super().__init__("Microscope", self.picture)
        self._unit = unit
        self.finding = Text(theme.SMALL_PX, theme.MUTED)
        self.past = PastSlider(partial(remote.look_back, "photo"))
        self.measure = button("Measure…", measure, "small")
        self.tools.addWidget(self.measure)
        self.column.insertWidget(0, self.finding)
        self.column.addWidget(self.past)

    def present(self, snapshot: Snapshot) -> None:
        self.past.set_count(max(snapshot.history.photo_count - 1, 0))
        self.measure.setVisible(snapshot.status.live and snapshot.heading.cracks)
        past = snapshot.past_photo if self.past.in_past else None
        photo = past or snapshot.history.photo
        self.picture.set_photo(photo)
        self.note.set(f"cycle {photo.cycle:,}" if photo else "", theme.CAUTION if past else theme.MUTED)
        self.finding.set(finding(photo, self._unit) if snapshot.heading.cracks else "")

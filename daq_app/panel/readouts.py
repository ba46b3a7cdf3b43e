"""The numbers that can be read from across the lab."""

from datetime import datetime

from PySide6.QtWidgets import QFrame, QGridLayout, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.units import Units
from daq_app.panel.widgets import Text
from daq_app.panel.wording import Reading, readings

_WIDTHS = (22, 21, 14, 23, 33, 19)


class Readout(QFrame):
    def __init__(self, caption: str, zoom: float) -> None:
        super().__init__()
        self.setObjectName("card")
        small_px = round(theme.BODY_PX * zoom**0.75)
        title = Text(small_px, theme.MUTED, bold=True)
        title.set(caption)
        self.value = Text(round(theme.READOUT_PX * zoom), bold=True)
        self.detail = Text(small_px, theme.MUTED, lines=2)
        column = QVBoxLayout(self)
        column.setContentsMargins(round(12 * zoom), 8, round(12 * zoom), 8)
        column.setSpacing(0)
        for text in (title, self.value, self.detail):
            column.addWidget(text)

    def set(self, reading: Reading) -> None:
        self.value.set(reading.value, theme.FAINT if reading.tone == "muted" else theme.TONES[reading.tone])
        self.detail.set(reading.detail)


class Readouts(QWidget):
    def __init__(self, snapshot: Snapshot, units: Units, widths: tuple[int, ...] = _WIDTHS, zoom: float = 1) -> None:
        """There is a column for each of `widths`, and as many rows as that takes."""
        super().__init__()
        self._units = units
        self.by_caption = {caption: Readout(caption, zoom) for caption in self._readings(snapshot)}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(theme.GAP_PX)
        for index, readout in enumerate(self.by_caption.values()):
            grid.addWidget(readout, *divmod(index, len(widths)))
        for column, width in enumerate(widths):
            grid.setColumnStretch(column, width)

    def present(self, snapshot: Snapshot) -> None:
        for caption, reading in self._readings(snapshot).items():
            self.by_caption[caption].set(reading)

    def _readings(self, snapshot: Snapshot) -> dict[str, Reading]:
        return readings(snapshot, datetime.now().astimezone(), self._units)

"""The row of numbers that can be read from across the lab."""

from datetime import datetime

from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.widgets import Text
from daq_app.panel.wording import Reading, readings

_WIDTHS = {"State": 22, "Cycles": 21, "Block": 14, "Crack length": 23, "Remaining life": 33, "Expected end": 19}


class Readout(QFrame):
    def __init__(self, caption: str) -> None:
        super().__init__()
        self.setObjectName("card")
        title = Text(theme.BODY_PX, theme.MUTED, bold=True)
        title.set(caption)
        self.value = Text(theme.READOUT_PX, bold=True)
        self.detail = Text(theme.BODY_PX, theme.MUTED, lines=2)
        column = QVBoxLayout(self)
        column.setContentsMargins(12, 8, 12, 8)
        column.setSpacing(0)
        for text in (title, self.value, self.detail):
            column.addWidget(text)

    def set(self, reading: Reading) -> None:
        self.value.set(reading.value, theme.FAINT if reading.tone == "muted" else theme.TONES[reading.tone])
        self.detail.set(reading.detail)


class Readouts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.by_caption = {caption: Readout(caption) for caption in _WIDTHS}
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(theme.GAP_PX)
        for caption, width in _WIDTHS.items():
            row.addWidget(self.by_caption[caption], width)

    def present(self, snapshot: Snapshot) -> None:
        for caption, reading in readings(snapshot, datetime.now().astimezone()).items():
            self.by_caption[caption].set(reading)

"""Lay the widgets out, and pace them."""

from collections.abc import Callable

from PySide6.QtCore import QBuffer, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QGridLayout, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.events import EventLog
from daq_app.panel.header import Header
from daq_app.panel.microscope import Microscope
from daq_app.panel.plots.crack import CrackPlot
from daq_app.panel.plots.force import ForcePlot
from daq_app.panel.plots.life import LifePlot
from daq_app.panel.plots.loop import LoopPlot
from daq_app.panel.plots.strain import StrainPlot
from daq_app.panel.readouts import Readouts
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.widgets import Text
from daq_app.panel.wording import notice

SIZE = QSize(1366, 768)
FRAME_MS = 40
FRAMES_PER_READOUT = 5
"""Digits that change faster than five times a second cannot be read."""


class PanelWindow(QWidget):
    def __init__(self, snapshot: Snapshot, command: Callable[[str], None]) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setStyleSheet(theme.STYLE_SHEET)
        heading = snapshot.heading
        self.setWindowTitle(f"{heading.name}{' (simulated)' if heading.simulated else ''} – fatigue-daq")
        self.header, self.readouts = Header(heading, command), Readouts()
        self.crack, self.life, self.strain = CrackPlot(), LifePlot(), StrainPlot()
        self.force, self.loop = ForcePlot(), LoopPlot()
        self.microscope, self.events = Microscope(), EventLog()
        self.notice = Text(theme.BODY_PX + 1)
        self._lay_out()
        self._frame = 0
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self.resize(SIZE)
        self.present(snapshot)

    def present(self, snapshot: Snapshot) -> None:
        """Bring every widget up to date."""
        plots = (self.crack, self.life, self.strain, self.force, self.loop)
        for part in (self.header, self.readouts, self.microscope, self.events, *plots):
            part.present(snapshot)
        line = notice(snapshot)
        self.notice.set(line.value, theme.TONES[line.tone])

    def advance(self, snapshot: Snapshot) -> None:
        """One frame: the traces and buttons each time, the rest now and then."""
        if self._frame % FRAMES_PER_READOUT == 0:
            self.present(snapshot)
        else:
            for part in (self.header, self.force, self.loop):
                part.present(snapshot)
        self._frame += 1

    def follow(self, latest: Callable[[], Snapshot]) -> None:
        self._timer.timeout.connect(lambda: self.advance(latest()))
        self._timer.start()

    def open_on_screen(self) -> None:
        room = self.screen().availableSize()
        if room.width() > SIZE.width() and room.height() > SIZE.height():
            self.show()
        else:
            self.resize(SIZE.boundedTo(room))
            self.showMaximized()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        super().closeEvent(event)

    def _lay_out(self) -> None:
        grid = QGridLayout()
        grid.setSpacing(theme.GAP_PX)
        grid.addWidget(self.crack, 0, 0, 1, 2)
        grid.addWidget(self.life, 0, 2, 1, 2)
        grid.addWidget(self.microscope, 0, 4)
        grid.addWidget(self.strain, 1, 0)
        grid.addWidget(self.force, 1, 1, 1, 2)
        grid.addWidget(self.loop, 1, 3)
        grid.addWidget(self.events, 1, 4)
        for index, stretch in enumerate((34, 21, 15, 29, 33)):
            grid.setColumnStretch(index, stretch)
        grid.setRowStretch(0, 11)
        grid.setRowStretch(1, 10)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 8, 10, 5)
        column.setSpacing(theme.GAP_PX)
        column.addWidget(self.header)
        column.addWidget(self.readouts)
        column.addLayout(grid, 1)
        column.addWidget(self.notice)


def render_png(snapshot: Snapshot) -> bytes:
    """The whole panel as a PNG file, without showing a window."""
    window = PanelWindow(snapshot, lambda _name: None)
    for _ in range(2):  # the axes settle their layout during the first paint
        QApplication.processEvents()
        picture = window.grab()
    window.close()
    buffer = QBuffer()
    picture.scaled(SIZE, mode=Qt.TransformationMode.SmoothTransformation).save(buffer, "PNG")
    return bytes(buffer.data().data())

"""Put the parts together, act on what the operator chooses, and pace the frames."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QBuffer, QByteArray, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.board import Board, desk_board, wall_board
from daq_app.panel.header import Header
from daq_app.panel.jobs import JobStrip
from daq_app.panel.menus import Menus
from daq_app.panel.preferences import Preferences
from daq_app.panel.sheets.base import Confirmation, Sheet
from daq_app.panel.sheets.forms import change_form, note_form, reading_form
from daq_app.panel.sheets.measure import Measure
from daq_app.panel.snapshot import Remote, Snapshot
from daq_app.panel.strips import AlarmStrip, Footer
from daq_app.panel.units import METRIC, US, Units
from daq_app.panel.wording import resume_question, specimen_line

SIZE = QSize(1366, 768)
FRAME_MS = 33
FRAMES_PER_READOUT = 6
"""Digits that change faster than five times a second cannot be read."""


class PanelWindow(QWidget):
    closed = Signal()

    def __init__(self, snapshot: Snapshot, remote: Remote, preferences: Preferences | None = None) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        heading = snapshot.heading
        title = f"{heading.name}{' (simulated)' if heading.simulated else ''} – fatigue-daq"
        self.setWindowTitle(title.replace("[*]", "[*][*]"))  # Qt takes a single one for its "modified" mark
        self._snapshot, self._remote, self._preferences = snapshot, remote, preferences or Preferences()
        self.header = Header(heading, self._pressed)
        self.menus = Menus(self, self.header.menus, self._chosen)
        self.alarms, self.jobs, self.footer = AlarmStrip(remote), JobStrip(remote.folder), Footer()
        self.sheet: Sheet | None = None
        self.wall: Board | None = None
        self._state_before_wall = Qt.WindowState.WindowNoState
        for name in ("light", "us_units"):
            self.menus.actions[name].setChecked(self._preferences.flag(name))
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(10, 8, 10, 5)
        self._column.setSpacing(theme.GAP_PX)
        for part in (self.header, self.alarms, self.jobs, self.footer):
            self._column.addWidget(part)
        self.desk = self._new_desk()
        self._frame = 0
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self.resize(SIZE)
        self.present(snapshot)

    @property
    def board(self) -> Board:
        return self.wall or self.desk

    def present(self, snapshot: Snapshot) -> None:
        """Bring every widget up to date."""
        self._frame = 0
        self.advance(snapshot)
        for card in self.board.cards.values():
            card.show_run(snapshot)

    def advance(self, snapshot: Snapshot) -> None:
        """One frame: the traces and buttons each time, the rest by turns, so that no frame is much the slowest."""
        self._snapshot, turn = snapshot, self._frame % FRAMES_PER_READOUT
        self._frame += 1
        self.header.present(snapshot)
        if self.jobs.busy:
            self.header.buttons["resume"].setEnabled(False)
        if turn == 0:
            for part in (self.board, self.alarms, self.jobs, self.footer):
                part.present(snapshot)
            self.menus.present(snapshot, self.jobs.busy)
        for index, card in enumerate(self.board.cards.values()):
            if card.traces or turn == index % (FRAMES_PER_READOUT - 1) + 1:
                card.show_run(snapshot)
        if sheet := self.sheet:
            sheet.place(self.board.geometry())
            sheet.present(snapshot)

    def follow(self, latest: Callable[[], Snapshot]) -> None:
        self._timer.timeout.connect(lambda: self.advance(latest()))
        self._timer.start()

    def open_on_screen(self) -> None:
        room = self.screen().availableSize()
        fits = room.width() > SIZE.width() and room.height() > SIZE.height()
        if self.restoreGeometry(self._preferences.blob("geometry")) or fits:
            self.show()
        else:
            self.resize(SIZE.boundedTo(room))
            self.showMaximized()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.wall:
            self.menus.actions["wall"].trigger()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self.jobs.leave()
        self._keep_layout(self.desk.layout_state())
        if not self.wall:
            self._preferences.keep("geometry", self.saveGeometry())
        self.closed.emit()
        super().closeEvent(event)

    @property
    def _units(self) -> Units:
        return US if self._preferences.flag("us_units") else METRIC

    def _pressed(self, name: str) -> None:
        if name == "resume":
            question = resume_question(self._snapshot)
            self._open(Confirmation("Resume the test?", question, "Resume", partial(self.jobs.begin, "resume")))
        else:
            self._remote.command(name)

    def _chosen(self, name: str) -> None:
        match name:
            case "note":
                self._open(note_form(self._remote))
            case "reading":
                self._open(reading_form(self._remote, self._snapshot, self._units))
            case "change":
                self._open(change_form(self._remote, self._snapshot, self._units))
            case "measure":
                self._open(Measure(self._remote, self._units.length))
            case "picture":
                self._remote.command("picture")
            case "report" | "export":
                self.jobs.begin(name)
            case "wall":
                self._switch_wall()
            case "reset":
                self._rebuild(QByteArray())
            case _:
                self._preferences.keep(name, self.menus.actions[name].isChecked())
                self._rebuild(self.desk.layout_state())
        if self.sheet:
            self.sheet.raise_()
        self.present(self._snapshot)

    def _open(self, sheet: Sheet) -> None:
        self._close_sheet()
        self.sheet = sheet
        sheet.setParent(self)
        sheet.closed.connect(self._close_sheet)
        sheet.show()
        sheet.place(self.board.geometry())
        sheet.setFocus()

    def _close_sheet(self) -> None:
        _discard(self.sheet)
        self.sheet = None

    def _new_desk(self) -> Board:
        theme.choose(light=self._preferences.flag("light"))
        self.setStyleSheet(theme.style_sheet())
        self.header.specimen.set(specimen_line(self._snapshot.heading, self._units))
        desk = desk_board(self._snapshot, self._units, self._remote, self.menus.actions["measure"].trigger)
        desk.restore_layout(self._preferences.blob(f"layout/{desk.kind}"))
        self.menus.list_docks(desk.docks.values())
        self._column.insertWidget(2, desk, 1)
        return desk

    def _keep_layout(self, state: QByteArray) -> None:
        self._preferences.keep(f"layout/{self.desk.kind}", state)

    def _rebuild(self, layout: QByteArray) -> None:
        """Plots take their colours and units when they are made."""
        self._keep_layout(layout)
        _discard(self.desk)
        self.desk = self._new_desk()
        self._fill_wall()

    def _switch_wall(self) -> None:
        if self.wall:
            self.setWindowState(self._state_before_wall)
        else:
            self._state_before_wall = self.windowState()
            self.setWindowState(Qt.WindowState.WindowFullScreen)
        self._fill_wall()

    def _fill_wall(self) -> None:
        _discard(self.wall)
        self.wall = None
        if self.menus.actions["wall"].isChecked():
            self.desk.hide()
            self.wall = wall_board(self._snapshot, self._units, self.screen().size().height())
            self._column.insertWidget(2, self.wall, 1)
        self.board.show()


def _discard(widget: QWidget | None) -> None:
    if widget is not None:
        widget.hide()
        widget.deleteLater()


def render_png(snapshot: Snapshot, remote: Remote) -> bytes:
    """The whole panel as a PNG file, in the default view, without showing a window."""
    window = PanelWindow(snapshot, remote)
    for _ in range(3):  # the docks and axes settle their layout during the first paints
        QApplication.processEvents()
        picture = window.grab()
        window.desk.arrange()
    window.close()
    buffer = QBuffer()
    picture.scaled(SIZE, mode=Qt.TransformationMode.SmoothTransformation).save(buffer, "PNG")
    return bytes(buffer.data().data())

"""The readouts and the cards that apply to a run: as docks for the desk, or large for the wall."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QDockWidget, QGridLayout, QMainWindow, QWidget

from daq_app.panel import theme
from daq_app.panel.card import Card
from daq_app.panel.events import EventLog
from daq_app.panel.microscope import Microscope
from daq_app.panel.plots.crack import CrackPlot
from daq_app.panel.plots.force import ForcePlot
from daq_app.panel.plots.life import LifePlot
from daq_app.panel.plots.loop import LoopPlot
from daq_app.panel.plots.rates import RatesPlot
from daq_app.panel.plots.strain import StrainPlot
from daq_app.panel.readouts import Readouts
from daq_app.panel.snapshot import Remote, Snapshot
from daq_app.panel.units import Units

_ROWS = (
    {"crack": 44, "life": 33, "rates": 29, "microscope": 30},
    {"strain": 34, "force": 36, "loop": 32, "events": 34},
)
"""Each card's share of its row."""
_WALL_HEIGHT_PX = 400
"""The screen's height at which the wall's readouts would be of the desk's size."""


class Board(QWidget):
    def __init__(self, readouts: Readouts, cards: dict[str, Card]) -> None:
        super().__init__()
        self.readouts, self.cards = readouts, cards
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(theme.GAP_PX)
        self._grid.addWidget(readouts, 0, 0)
        self._grid.setRowStretch(1, 1)
        self.area = QMainWindow(self)
        self.area.setWindowFlags(Qt.WindowType.Widget)
        self.area.setDockOptions(QMainWindow.DockOption.AllowNestedDocks | QMainWindow.DockOption.AllowTabbedDocks)
        self.area.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._grid.addWidget(self.area, 1, 0)
        self.docks = {name: _dock(name, card) for name, card in cards.items()}
        self._rows = [row for shares in _ROWS if (row := {name: shares[name] for name in shares if name in cards})]
        firsts = [self.docks[next(iter(row))] for row in self._rows]
        for first in firsts:
            self.area.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, first, Qt.Orientation.Vertical)
        for row in self._rows:
            for left, right in zip(row, list(row)[1:], strict=False):
                self.area.splitDockWidget(self.docks[left], self.docks[right], Qt.Orientation.Horizontal)
        self._saved: QByteArray | None = QByteArray()
        self._shares: dict[QDockWidget, tuple[float, float]] = {}

    @property
    def kind(self) -> str:
        """Boards of one kind can share a layout."""
        return "-".join(self.cards)

    def layout_state(self) -> QByteArray:
        return self.area.saveState() if self._saved is None else self._saved

    def restore_layout(self, state: QByteArray) -> None:
        """Call before it is shown."""
        self._saved = state

    def present(self, snapshot: Snapshot) -> None:
        """The readouts. The window paces the cards."""
        self.readouts.present(snapshot)
        if self.isVisible():
            room = self.area.rect()
            shown = (dock for dock in self.docks.values() if dock.isVisible() and room.intersects(dock.geometry()))
            self._shares = {dock: (dock.width() / room.width(), dock.height() / room.height()) for dock in shown}

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Qt would take the same number of pixels from every dock, which squeezes the small ones flat."""
        if docks := list(self._shares):
            widths = [round(across * self.area.width()) for across, _ in self._shares.values()]
            heights = [round(up * self.area.height()) for _, up in self._shares.values()]
            self.area.resizeDocks(docks, widths, Qt.Orientation.Horizontal)
            self.area.resizeDocks(docks, heights, Qt.Orientation.Vertical)

    def showEvent(self, event: QShowEvent) -> None:
        self.arrange()

    def arrange(self) -> None:
        """Docks take their sizes only once they have room."""
        if self._saved is not None:
            self._grid.activate()
            if not self.area.restoreState(self._saved):
                self._share_out()
            self._saved = None

    def _share_out(self) -> None:
        for row in self._rows:
            widths = [self.width() * share // sum(row.values()) for share in row.values()]
            self.area.resizeDocks([self.docks[name] for name in row], widths, Qt.Orientation.Horizontal)
        firsts = [self.docks[next(iter(row))] for row in self._rows]
        self.area.resizeDocks(firsts, [self.area.height() // len(firsts)] * len(firsts), Qt.Orientation.Vertical)


def desk_board(snapshot: Snapshot, units: Units, remote: Remote, measure: Callable[[], None]) -> Board:
    heading = snapshot.heading
    makers: dict[str, tuple[bool, Callable[[], Card]]] = {
        "crack": (heading.cracks, lambda: CrackPlot(units)),
        "life": (True, LifePlot),
        "rates": (heading.has_k, lambda: RatesPlot(units)),
        "microscope": (heading.camera, lambda: Microscope(units.length, remote, measure)),
        "strain": (heading.notch_gauge, lambda: StrainPlot(units)),
        "force": (True, lambda: ForcePlot(units)),
        "loop": (heading.notch_gauge or heading.displacement, lambda: LoopPlot(heading, units, remote)),
        "events": (True, EventLog),
    }
    return Board(Readouts(snapshot, units), {name: make() for name, (applies, make) in makers.items() if applies})


def wall_board(snapshot: Snapshot, units: Units, height_px: int) -> Board:
    readouts = Readouts(snapshot, units, (10, 13, 8), height_px / _WALL_HEIGHT_PX)
    cards: dict[str, Card] = {"crack": CrackPlot(units)} if snapshot.heading.cracks else {}
    return Board(readouts, cards | {"life": LifePlot()})


def _dock(name: str, card: Card) -> QDockWidget:
    dock = QDockWidget(card.title)
    dock.setObjectName(name)
    # Not floatable: a window of its own could come to lie over Stop.
    dock.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetMovable | QDockWidget.DockWidgetFeature.DockWidgetClosable)
    dock.setTitleBarWidget(card.bar)
    dock.setWidget(card)
    return dock

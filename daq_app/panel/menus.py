"""The entries of the two menus, and when each can be used."""

from collections.abc import Callable, Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDockWidget, QMenu, QWidget

from daq_app.panel.snapshot import Snapshot

_MENUS: dict[str, tuple[dict[str, str], ...]] = {
    "Test": (
        {
            "note": "Add a note…",
            "reading": "Type a crack reading…",
            "measure": "Measure on the picture…",
            "picture": "Take a picture now",
        },
        {"change": "Change frequency or stop criteria…"},
        {"report": "Write the report", "export": "Export the tables"},
    ),
    "View": ({"wall": "Wall view", "light": "Light theme", "us_units": "US units"}, {"reset": "Reset the layout"}),
}
_SWITCHES = ("wall", "light", "us_units")
_KEYS = {"note": "Ctrl+N", "reading": "Ctrl+R", "wall": "F11"}


class Menus:
    def __init__(self, window: QWidget, menus: dict[str, QMenu], chosen: Callable[[str], None]) -> None:
        self.actions: dict[str, QAction] = {}
        self._view = menus["View"]
        for title, groups in _MENUS.items():
            for group in groups:
                for name, text in group.items():
                    action = self.actions[name] = menus[title].addAction(text)
                    action.setCheckable(name in _SWITCHES)
                    action.setShortcut(QKeySequence(_KEYS.get(name, "")))
                    action.triggered.connect(lambda _checked=False, name=name: chosen(name))
                    window.addAction(action)
                menus[title].addSeparator()

    def list_docks(self, docks: Iterable[QDockWidget]) -> None:
        for action in self._view.actions():
            if isinstance(action.parent(), QDockWidget):
                self._view.removeAction(action)
        self._view.addActions([dock.toggleViewAction() for dock in docks])

    def present(self, snapshot: Snapshot, busy: bool) -> None:
        heading, heard = snapshot.heading, snapshot.status.live and not snapshot.stale
        usable = {
            "note": heard,
            "reading": heard and heading.cracks,
            "measure": heard and heading.camera and heading.cracks,
            "picture": heard and heading.camera,
            "change": heard,
            "report": not busy,
            "export": not busy,
        }
        for name, enabled in usable.items():
            self.actions[name].setEnabled(enabled)

"""The test being set up, which every field reads and writes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from daq_app.setup.draft import Draft, value_at
from daq_app.setup.files import Table
from daq_app.setup.keys import Key, unit_of
from daq_app.setup.messages import Place

_MOST_UNDONE = 200


class Work(QObject):
    changed = Signal()
    reshaped = Signal()
    """The fields no longer show it, and must be made again."""

    def __init__(self, draft: Draft, *, us_units: bool = False) -> None:
        super().__init__()
        self.draft = draft
        self.us_units = us_units
        self.rig_file: Path | None = None
        self.speed = "1"
        self.chosen_runs: Path | None = None
        self._saved = draft.table
        self._undo: list[Table] = []
        self._redo: list[Table] = []
        self._typing_at: Place | None = None
        self._bases: tuple[object, list[Table]] = None, []

    @property
    def unsaved(self) -> bool:
        return self.draft.table is not self._saved and self.draft.table != self._saved

    @property
    def runs(self) -> Path:
        """Where its runs are recorded."""
        return self.chosen_runs or self.draft.path.parent / "runs"

    def get(self, place: Place) -> Any:
        return self.draft.get(place)

    def set(self, place: Place, value: Any, *, typing: bool = False) -> None:
        """Keystrokes in one field are undone together."""
        draft = self.draft.set(place, value)
        if draft.table == self.draft.table:
            return
        if not typing or place != self._typing_at:
            self._undo = [*self._undo, self.draft.table][-_MOST_UNDONE:]
        self.draft, self._redo, self._typing_at = draft, [], place if typing else None
        self.changed.emit()

    def undo(self) -> None:
        self._step(self._undo, self._redo)

    def redo(self) -> None:
        self._step(self._redo, self._undo)

    def save(self, path: Path) -> None:
        """Raises InputError."""
        before, self.draft = self.draft, self.draft.save(path)
        self._saved = self.draft.table
        if before.path.parent != self.draft.path.parent:  # the file names in older tables would lead elsewhere
            self._undo, self._redo = [], []
            self.reshaped.emit()
        self.changed.emit()

    def read_again(self) -> None:
        """Raises InputError."""
        self.draft = Draft.read(self.draft.path)
        self._saved, self._undo, self._redo = self.draft.table, [], []
        self.reshaped.emit()
        self.changed.emit()

    def inherited(self, place: Place) -> Any:
        """What the base material gives for a key."""
        source = self.draft.path, self.get(("material", "base"))
        if source != self._bases[0]:
            self._bases = source, self.draft.base_materials()
        tables = self._bases[1] if place[0] == "material" else []
        return next((value for table in tables if (value := value_at(table, place[1:])) is not None), None)

    def unit_for(self, key: Key, *neighbours: object) -> str:
        """Of a bare number: that of the first neighbour to have one, so a test in kip stays in kip."""
        return next(filter(None, map(unit_of, neighbours)), "") or key.usual_unit(us=self.us_units)

    def _step(self, source: list[Table], other: list[Table]) -> None:
        if source:
            other.append(self.draft.table)
            self.draft, self._typing_at = replace(self.draft, table=source.pop()), None
            self.reshaped.emit()
            self.changed.emit()

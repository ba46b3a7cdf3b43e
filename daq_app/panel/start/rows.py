"""A list of steps, or of any other rows, as the cells of a table."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QBrush
from PySide6.QtWidgets import QAbstractItemDelegate, QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from daq_app.panel import theme
from daq_app.panel.start import captions
from daq_app.panel.start.style import Choice
from daq_app.panel.start.work import Work
from daq_app.panel.widgets import tooltip
from daq_app.setup.files import Table
from daq_app.setup.keys import Key, shown, typed
from daq_app.setup.messages import Place
from daq_app.setup.pasting import columns_of, flattened

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_TOP = QModelIndex()
_WRONG_ALPHA = 70


class Rows(QAbstractTableModel):
    """It has the columns that its kinds of row have. A cell that its row's kind lacks is shut."""

    def __init__(self, work: Work, place: Place, key: Key) -> None:
        super().__init__()
        self.work, self.place, self.key = work, place, key
        self.problems: dict[Place, str] = {}
        self.places: list[Place] = []
        self.names: list[str] = []
        self._columns: dict[str, dict[str, Key]] = {}
        self._tag = key.tag
        self.reload()

    def reload(self) -> None:
        self.beginResetModel()
        flat = list(flattened(self.work.get(self.place), self.place))
        self.places = [place for place, _ in flat]
        rows = [row for _, row in flat] or [self.blank()]
        kinds = {str(row.get(self._tag)) for row in rows}
        present = [self.blank(kind) for kind in self.key.variants if kind in kinds] or rows[:1]
        known = [each for row in present for each in self._keys(row).values()]
        known.sort(key=lambda each: (not each.required, each.name != "frequency"))
        given = (name for row in rows for name in row if name != "steps")
        self.names = list(dict.fromkeys(filter(None, (self._tag, *(each.name for each in known), *given))))
        self.endResetModel()

    def blank(self, kind: str = "") -> Table:
        return {self._tag: kind or next(iter(self.key.variants))} if self._tag else {}

    def row_at(self, row: int) -> Table:
        table = self.work.get(self.places[row])
        return table if isinstance(table, dict) else {}

    def place_at(self, index: Index) -> Place:
        return (*self.places[index.row()], self.names[index.column()])

    def key_at(self, index: Index) -> Key | None:
        name, row = self.names[index.column()], self.row_at(index.row())
        if name == self._tag:
            return Key(name, "choice", required=True, choices=tuple(self.key.variants))
        return self._keys(row).get(name) or (Key(name) if name in row else None)

    def unit_for(self, key: Key, first: object = None) -> str:
        if self.work.get(("loading", "control")) == "displacement" and key.unit in ("N", "N/s"):
            length = self.work.unit_for(Key("", unit="mm"))
            fallback = f"1 {key.unit.replace('N', length)}"
        else:
            fallback = ""
        rows = map(self.row_at, range(len(self.places)))
        alike = (row.get(name) for row in rows for name, each in self._keys(row).items() if each.unit == key.unit)
        return self.work.unit_for(key, first, *alike, fallback) if key.unit else ""

    def enter(self, index: Index, value: Any) -> None:
        place = self.place_at(index)
        if place[-1] != self._tag:
            self.work.set(place, value, typing=True)
            self.dataChanged.emit(index, index)
        elif value != self.work.get(place):
            row = self.blank(value)
            kept = {name: each for name, each in self.row_at(index.row()).items() if name in self.key.keys_for(row)}
            self.work.set(place[:-1], row | kept)
            self.reload()

    def number(self, place: Place) -> str:
        """Such as 2.1, for the first step within the second."""
        return ".".join(str(part + 1) for part in place[len(self.place) :] if isinstance(part, int))

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.places)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.names)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return self.number(self.places[section])
        return captions.caption((self.names[section],))

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags | Qt.ItemFlag.ItemIsEditable if index.isValid() and self.key_at(index) else flags

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role not in (_Role.DisplayRole, _Role.ForegroundRole, _Role.BackgroundRole, _Role.ToolTipRole):
            return None
        place, key = self.place_at(index), self.key_at(index)
        value, is_tag = self.work.get(place), place[-1] == self._tag
        problem = self.problems.get(place) or (is_tag and self.problems.get(place[:-1])) or ""
        if role == _Role.DisplayRole:
            depth = (len(place) - len(self.place)) // 2 - 1
            indent = f"{'    ' * (depth - 1)}↳ " if depth and is_tag else ""
            return indent + (shown(value) or (key.default if key else ""))
        if role == _Role.ForegroundRole:
            return (theme.FAINT if value is None else theme.TEXT).qt
        if role == _Role.ToolTipRole:
            return tooltip(problem) or None
        if problem:
            colour = theme.ALARM.qt
            colour.setAlpha(_WRONG_ALPHA)
            return colour
        return None if key else QBrush(theme.BORDER.qt, Qt.BrushStyle.BDiagPattern)

    def _keys(self, row: Table) -> dict[str, Key]:
        kind = str(row.get(self._tag))
        if kind not in self._columns:
            self._columns[kind] = columns_of(self.key, row)
        return self._columns[kind]


class CellEditors(QStyledItemDelegate):
    """Every keystroke reaches the test, so that the preview follows it. Escape puts the old value back."""

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows)
        self._rows = rows
        self._before: tuple[QPersistentModelIndex, Any] | None = None
        self.closeEditor.connect(self._closed)

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        rows, at = self._rows, QPersistentModelIndex(index)
        key, value = rows.key_at(index) or Key(""), rows.work.get(rows.place_at(index))
        self._before = at, value
        if key.kind == "choice":
            box = Choice()
            box.setParent(parent)
            box.addItems([""] * (not key.required) + list(key.choices))
            box.setCurrentText(shown(value))

            def picked(text: str) -> None:
                self.closeEditor.emit(box, QAbstractItemDelegate.EndEditHint.NoHint)
                rows.enter(at, text or None)

            box.textActivated.connect(picked)
            return box
        unit = rows.unit_for(key, value)
        edit = QLineEdit(shown(value), parent, placeholderText=key.default or unit)
        edit.textEdited.connect(lambda text: rows.enter(at, typed(key, text, unit)))
        return edit

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """The editor has had it from the start, and is ahead of the model ever after."""

    def setModelData(self, *_: object) -> None:
        """The model has it already."""

    def _closed(self, _editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        if hint == QAbstractItemDelegate.EndEditHint.RevertModelCache and self._before and self._before[0].isValid():
            self._rows.enter(*self._before)

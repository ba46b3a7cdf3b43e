"""A table of steps with its tools: add, remove, move, repeat, and the clipboard."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, Qt
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QApplication, QFileDialog, QHBoxLayout, QMenu, QPushButton, QTableView

from daq_app.errors import InputError
from daq_app.panel.start import captions
from daq_app.panel.start.fields import Spot
from daq_app.panel.start.rows import CellEditors, Rows
from daq_app.panel.start.style import say, silent
from daq_app.panel.start.work import Work
from daq_app.panel.widgets import button
from daq_app.setup.files import Table
from daq_app.setup.keys import Key, typed
from daq_app.setup.messages import Place
from daq_app.setup.pasting import cells_of, copied, has_heading, pasted

_KINDS = {
    "cycles": "Cycles between two forces",
    "history": "History from a file…",
    "ramp": "Ramp to a force",
    "hold": "Hold for a time",
    "wait": "Wait for the operator",
    "k-control": "Cycles under K control",
    "precrack": "Precrack to a length",
}
_PROBLEMS_SHOWN = 3
_ROW_PX = 30


class RowTable(Spot):
    def __init__(self, work: Work, place: Place, key: Key, least_rows: int = 3) -> None:
        super().__init__(place)
        self._work, self._key = work, key
        self.rows = Rows(work, place, key)
        view = self.view = QTableView()
        view.setModel(self.rows)
        view.setItemDelegate(CellEditors(self.rows))
        view.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        view.setEditTriggers(view.editTriggers() | QTableView.EditTrigger.SelectedClicked)
        view.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        view.setMinimumHeight(_ROW_PX * (least_rows + 1) + 10)
        view.setSizeAdjustPolicy(QTableView.SizeAdjustPolicy.AdjustToContentsOnFirstShow)
        view.setWordWrap(False)
        view.verticalHeader().setDefaultSectionSize(_ROW_PX)
        view.horizontalHeader().setMinimumSectionSize(84)
        view.horizontalHeader().setResizeContentsPrecision(50)
        view.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.rows.modelReset.connect(self._fit_columns)
        view.itemDelegate().closeEditor.connect(self._fit_columns)
        self.note = silent("muted")
        self.tools: dict[str, QPushButton] = {}
        self.column.setSpacing(6)
        self.column.addLayout(self._tool_bar())
        self.column.addWidget(view, 1)
        self.column.addWidget(self.note)
        self.column.addWidget(self.problem)
        keys = QKeySequence.StandardKey
        for keystroke, act in ((keys.Paste, self.paste), (keys.Copy, self.copy), (keys.Delete, self._blank_cells)):
            QShortcut(keystroke, view, act, context=Qt.ShortcutContext.WidgetShortcut)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_columns()

    def show_problems(self, problems: dict[Place, str]) -> None:
        self.rows.problems = problems
        self.view.viewport().update()
        lines = []
        for place, cause in list(problems.items())[:_PROBLEMS_SHOWN]:
            row = f"{'Step' if self._key.tag else 'Row'} {self.rows.number(place)}"
            cell = f", {captions.caption(place)}" if isinstance(place[-1], str) else ""
            lines.append(f"▲ {row}{cell}: {cause}" if place != self.place else f"▲ {cause[:1].upper()}{cause[1:]}")
        more = len(problems) - len(lines)
        say(self.problem, "\n".join(lines) + f" And {more} more." * bool(more))

    def point_at(self, place: Place) -> None:
        self.view.setFocus()
        row, names = place if isinstance(place[-1], int) else place[:-1], self.rows.names
        if row in self.rows.places:
            column = names.index(str(place[-1])) if place[-1] in names else 0
            self.view.setCurrentIndex(self.rows.index(self.rows.places.index(row), column))

    def add(self, kind: str = "") -> None:
        """After the chosen rows, or first within a chosen repeat."""
        row = self.rows.blank(kind)
        if kind == "history":
            name, _ = QFileDialog.getOpenFileName(self, "Load history", str(self._work.draft.path.parent))
            if not name:
                return
            row["file"] = self._work.draft.name_of(Path(name))
        holder, rows, chosen = self._chosen()
        at = chosen.stop if chosen else len(rows)
        if len(chosen) == 1 and "steps" in self._key.keys_for(rows[chosen.start]):
            holder, at = (*holder, chosen.start, "steps"), 0
            rows = self._list(holder)
        self._put(holder, [*rows[:at], row, *rows[at:]])
        wanted = [name for name, key in self._key.keys_for(row).items() if key.required and name not in row]
        self.point_at((*holder, at, *wanted[:1]))

    def remove(self) -> None:
        holder, rows, chosen = self._chosen()
        self._put(holder, rows[: chosen.start] + rows[chosen.stop :])

    def shift(self, by: int) -> None:
        holder, rows, chosen = self._chosen()
        rest, at = rows[: chosen.start] + rows[chosen.stop :], chosen.start + by
        if chosen and 0 <= at <= len(rest):
            self._put(holder, rest[:at] + rows[chosen.start : chosen.stop] + rest[at:])
            first, last = (self.rows.index(self.rows.places.index((*holder, n)), 0) for n in (at, at + len(chosen) - 1))
            flags = QItemSelectionModel.SelectionFlag
            self.view.selectionModel().select(QItemSelection(first, last), flags.ClearAndSelect | flags.Rows)

    def repeat(self) -> None:
        """Puts the chosen steps within a repeat, or takes a chosen repeat's out of it."""
        holder, rows, chosen = self._chosen()
        inner = rows[chosen.start : chosen.stop]
        if not inner:
            say(self.note, "Choose the steps to repeat first.", "muted")
            return
        undone = len(inner) == 1 and inner[0].get("kind") == "repeat"
        steps = (
            self._list((*holder, chosen.start, "steps")) if undone else [{"kind": "repeat", "count": 2, "steps": inner}]
        )
        self._put(holder, rows[: chosen.start] + steps + rows[chosen.stop :])
        self.point_at((*holder, chosen.start, "count"))

    def copy(self) -> None:
        """One cell alone, or else the chosen rows or all of them, under a heading."""
        _, rows, chosen = self._chosen()
        if len(cells := self.view.selectionModel().selectedIndexes()) == 1:
            QApplication.clipboard().setText(str(self._work.get(self.rows.place_at(cells[0])) or ""))
        else:
            QApplication.clipboard().setText(copied(rows[chosen.start : chosen.stop] or rows, self._key))

    def paste(self, *, whole: bool = False) -> None:
        """As in a spreadsheet, over what lies at the chosen cell and below it. With none chosen, over all."""
        cells = [] if whole else self.view.selectionModel().selectedIndexes()
        corner = min(cells, key=lambda cell: (cell.row(), cell.column()), default=None)
        try:
            grid = cells_of(QApplication.clipboard().text())
            is_rows = has_heading(grid, self._key) or grid[0][0].lower() in self._key.variants
            if corner is not None and not is_rows and (corner.column() > 0 or not self._key.tag or len(grid[0]) == 1):
                done = self._fill(corner, grid)
            else:
                done = self._replace(grid, everything=corner is None)
        except InputError as error:
            say(self.note, f"▲ Nothing was pasted. {error}", "problem")
        else:
            say(self.note, f"{done} Ctrl+Z takes it back.", "muted")

    def _replace(self, grid: list[list[str]], *, everything: bool) -> str:
        keys = (
            key for kind in self._key.variants or [""] for key in self._key.keys_for(self.rows.blank(kind)).values()
        )
        result = pasted(
            grid, self._key, {unit: self.rows.unit_for(key) for unit, key in {k.unit: k for k in keys}.items()}
        )
        holder, rows, chosen = (self.place, [], range(0)) if everything else self._chosen()
        count = len(result.rows)
        self._put(holder, rows[: chosen.start] + result.rows + rows[max(chosen.stop, chosen.start + count) :])
        return " ".join((f"Pasted {count:,} row{'s' * (count != 1)}.", *result.notes))

    def _fill(self, corner: QModelIndex, grid: list[list[str]]) -> str:
        """All cells or none. Rows are added as they are needed."""
        trial = Work(self._work.draft, us_units=self._work.us_units)
        rows = Rows(trial, self.place, self._key)
        missing = corner.row() + len(grid) - len(rows.places)
        trial.set(self.place, self._list(self.place) + [rows.blank() for _ in range(missing)])
        rows.reload()
        units: dict[Key, str] = {}
        for down, line in enumerate(grid):
            for across, cell in enumerate(line):
                index = rows.index(corner.row() + down, corner.column() + across)
                key = rows.key_at(index) if index.isValid() else None
                if key is not None and key.name != self._key.tag:
                    if key not in units:
                        units[key] = rows.unit_for(key, trial.get(rows.place_at(index)))
                    trial.set(rows.place_at(index), typed(key, cell, units[key]))
                elif cell:
                    raise InputError(f'There is no cell for "{cell[:40]}", in row {down + 1} of the clipboard.')
        self._put(self.place, trial.get(self.place))
        return f"Pasted {len(grid):,} × {len(grid[0])} cells."

    def _blank_cells(self) -> None:
        if self.view.selectionModel().selectedRows():
            self.remove()
        for cell in self.view.selectionModel().selectedIndexes():
            if self.rows.names[cell.column()] != self._key.tag:
                self.rows.enter(cell, None)

    def _chosen(self) -> tuple[Place, list[Table], range]:
        """The list that holds the first chosen row, its rows, and which of them are chosen."""
        rows = sorted({cell.row() for cell in self.view.selectionModel().selectedIndexes()})
        if not rows:
            return self.place, self._list(self.place), range(0)
        holder = self.rows.places[rows[0]][:-1]
        numbers = [int(place[-1]) for row in rows if (place := self.rows.places[row])[:-1] == holder]
        return holder, self._list(holder), range(numbers[0], numbers[-1] + 1)

    def _list(self, holder: Place) -> list[Table]:
        rows = self._work.get(holder)
        return [row if isinstance(row, dict) else {} for row in rows] if isinstance(rows, list) else []

    def _put(self, holder: Place, rows: list[Table]) -> None:
        self._work.set(holder, rows)
        self.rows.problems = {}
        self.rows.reload()
        self.view.setFocus()  # else Ctrl+Z would go to the field that was last typed in
        say(self.note, "")

    def _fit_columns(self) -> None:
        """Each as wide as its contents, and what is left shared out."""
        header = self.view.horizontalHeader()
        self.view.resizeColumnsToContents()
        spare_px = self.width() - self.view.verticalHeader().sizeHint().width() - header.length() - 12
        for column in range(header.count()):
            header.resizeSection(column, header.sectionSize(column) + max(spare_px, 0) // header.count())

    def _tool_bar(self) -> QHBoxLayout:
        steps = bool(self._key.tag)
        tools: dict[str, tuple[Callable[[], object], str]] = {
            "Add a step ▾" if steps else "Add a row": (self.add, ""),
            "Remove": (self.remove, "Remove the chosen rows"),
            "↑": (partial(self.shift, -1), "Move up"),
            "↓": (partial(self.shift, 1), "Move down"),
            "Repeat": (self.repeat, "Put the chosen steps within a repeat, or undo a chosen repeat"),
            "Copy": (self.copy, "Copy for a spreadsheet"),
            "Paste a table": (partial(self.paste, whole=True), "Replace all rows with those copied from a spreadsheet"),
        }
        bar = QHBoxLayout()
        for text, (act, tip) in tools.items():
            if steps or text != "Repeat":
                tool = self.tools[text] = button(text, act, "tool")
                tool.setToolTip(tip)
                bar.addWidget(tool)
        bar.insertStretch(bar.count() - 2)
        if steps:
            menu = QMenu(self)
            for kind in (kind for kind in self._key.variants if kind != "repeat"):
                menu.addAction(_KINDS.get(kind, kind), partial(self.add, kind))
            self.tools["Add a step ▾"].setMenu(menu)
        return bar

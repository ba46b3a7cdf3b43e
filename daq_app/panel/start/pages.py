"""The tabs of the form. Each lays out whatever keys the models have, so a new key needs no change here."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QGridLayout, QHBoxLayout, QTabWidget, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.start import captions
from daq_app.panel.start.fields import Form, Picker
from daq_app.panel.start.sketch import Sketch
from daq_app.panel.start.style import card, page
from daq_app.panel.start.table import RowTable
from daq_app.panel.start.work import Work
from daq_app.panel.widgets import button, label
from daq_app.setup.fatigue_test import FatigueTest
from daq_app.setup.files import Table
from daq_app.setup.keys import Key, keys_of, shown
from daq_app.setup.messages import Place
from daq_app.shipped import shipped

_TOP = keys_of(FatigueTest)
_LAID_OUT = ("name", "specimen", "material", "loading", "stop", "limits", "recording")
_LISTS = {"block": "Block", "first": "First", "when": "When the crack gets there"}
_FROM_FILE = "*"


class _StepLists(QTabWidget):
    """Each tab says how many rows it has, so that no step is played unseen."""

    def __init__(self, work: Work) -> None:
        super().__init__()
        self._work = work
        work.changed.connect(self.count_rows)

    def count_rows(self) -> None:
        for index, (name, title) in enumerate(_LISTS.items()):
            rows = self._work.get(("loading", name))
            self.setTabText(index, f"{title} ({len(rows) if isinstance(rows, list) else 0})")


def specimen_page(work: Work) -> QWidget:
    key, place = _TOP["specimen"], ("specimen",)
    keys = key.keys_for(_table(work, place))
    options = {each: captions.choice(each) for each in key.variants}
    geometry = Picker((*place, key.tag), options, shown(work.get((*place, key.tag))))
    geometry.picked.connect(partial(_change_geometry, work))
    area, column = page()
    frame, inner = card()
    column.addWidget(frame)
    left = QVBoxLayout()
    left.addWidget(Form(work, (), _TOP, 1))
    left.addWidget(geometry)
    left.addWidget(Form(work, place, keys | {key.tag: Key(key.tag, "section")}, 2))
    left.addStretch(1)
    row = QHBoxLayout()
    row.addLayout(left, 3)
    row.addWidget(Sketch(work), 5)
    inner.addLayout(row)
    _add_parts(column, work, place, keys)
    column.setStretch(0, 1)
    return area


def material_page(work: Work) -> QWidget:
    place = ("material", "base")
    shipped_names = {path.stem: path.stem for path in sorted(shipped("materials").glob("*.toml"))}
    base = Picker(place, {"": "my own values", **shipped_names, _FROM_FILE: "a file…"}, shown(work.get(place)))

    def chosen(name: str) -> None:
        if name == _FROM_FILE:
            file, _ = QFileDialog.getOpenFileName(base, "Material", str(work.draft.path.parent), "Materials (*.toml)")
            name = work.draft.name_of(Path(file)) if file else shown(work.get(place))
        work.set(place, name or None)
        work.reshaped.emit()

    base.picked.connect(chosen)
    keys = _TOP["material"].keys_for({})
    area, column = page()
    frame, inner = card("", "Grey values are those of the material that you start from. Type over any of them.")
    inner.addWidget(Form(work, place[:1], keys, 4, [base]))
    column.addWidget(frame)
    _add_parts(column, work, place[:1], keys)
    column.addStretch(1)
    return area


def loading_page(work: Work) -> QWidget:
    keys = _TOP["loading"].keys_for({})
    area, column = page()
    frame, inner = card()
    inner.addWidget(Form(work, ("loading",), keys, 4))
    column.addWidget(frame)
    lists = _StepLists(work)
    for name, hint in (
        ("block", "Played again and again. Tension is positive. Paste min, max and count from a spreadsheet."),
        ("first", "Played once, before the first block: a precrack, or an overload."),
    ):
        frame, inner = card("", hint)
        inner.addWidget(RowTable(work, ("loading", name), keys[name]), 1)
        lists.addTab(frame, "")
    lists.addTab(_when_page(work, keys["when"]), "")
    lists.count_rows()
    column.addWidget(lists, 1)
    return area


def limits_page(work: Work) -> QWidget:
    area, column = page()
    hint = "At whichever comes first. With none of these, the test runs until the specimen breaks."
    column.addWidget(section(work, ("stop",), _TOP["stop"], 4, hint))
    keys = _TOP["limits"].keys_for({})
    column.addWidget(label("Limits. Force and control error are watched even when blank.", "muted"))
    column.addWidget(Form(work, ("limits",), keys, 4))
    grid = QGridLayout()
    for index, key in enumerate(key for key in keys.values() if key.kind == "section"):
        grid.addWidget(section(work, ("limits", key.name), key, 3), index // 2, index % 2)
        grid.setColumnStretch(index % 2, 1)
    grid.setSpacing(theme.GAP_PX)
    column.addLayout(grid)
    column.addStretch(1)
    return area


def models_page(work: Work) -> QWidget:
    area, column = page()
    for key in _TOP.values():
        if key.kind == "section" and key.name not in _LAID_OUT:
            column.addWidget(section(work, (key.name,), key, min(len(key.keys_for({})), 4)))
    column.addStretch(1)
    return area


def recording_form(work: Work) -> QWidget:
    return Form(work, ("recording",), _TOP["recording"].keys_for({}), 2)


def section(work: Work, place: Place, key: Key, columns: int, hint: str = "") -> QWidget:
    frame, inner = card(captions.caption(place), hint or captions.hint(place))
    if key.kind == "rows":
        inner.addWidget(RowTable(work, place, key))
        return frame
    keys = key.keys_for(_table(work, place))
    inner.addWidget(Form(work, place, keys, columns))
    for each in keys.values():
        if each.kind == "section":
            inner.addWidget(section(work, (*place, each.name), each, columns))
        elif each.kind == "rows":
            if isinstance(rows := work.inherited((*place, each.name)), list):
                given = "; ".join(", ".join(map(shown, row.values())) for row in rows if isinstance(row, dict))
                inner.addWidget(label(f"Unless you give rows here: {given}", "muted"))
            inner.addWidget(RowTable(work, (*place, each.name), each, 2))
    inner.addStretch()
    return frame


def _add_parts(column: QVBoxLayout, work: Work, place: Place, keys: dict[str, Key]) -> None:
    """Those that have values come first."""
    parts = {(*place, key.name): key for key in keys.values() if key.kind in ("section", "rows")}
    for part in sorted(parts, key=lambda part: not (work.get(part) or work.inherited(part))):
        column.addWidget(section(work, part, parts[part], 4))


def _when_page(work: Work, key: Key) -> QWidget:
    place, keys = ("loading", "when"), key.keys_for({})
    whens = work.get(place) if isinstance(work.get(place), list) else []

    def setting(rows: Callable[[list[Table]], list[Table]]) -> Callable[[], None]:
        def act() -> None:
            work.set(place, rows(work.get(place) if whens else []))
            work.reshaped.emit()

        return act

    area, column = page()
    for index in range(len(whens)):
        frame, inner = card()
        row = QHBoxLayout()
        row.addWidget(Form(work, (*place, index), keys, 3), 1)
        without = partial(lambda at, rows: rows[:at] + rows[at + 1 :], index)
        row.addWidget(button("Remove this condition", setting(without), "tool"), 0, Qt.AlignmentFlag.AlignTop)
        inner.addLayout(row)
        inner.addWidget(RowTable(work, (*place, index, "steps"), keys["steps"], 2))
        column.addWidget(frame)
    row = QHBoxLayout()
    row.addWidget(button("Add a condition", setting(lambda rows: [*rows, {"steps": [{"kind": "cycles"}]}]), "tool"))
    row.addWidget(label("Its steps are played once, at a crack length or at an extension from the notch.", "muted"), 1)
    column.addLayout(row)
    column.addStretch(1)
    return area


def _change_geometry(work: Work, geometry: str) -> None:
    key, old = _TOP["specimen"], _table(work, ("specimen",))
    gone = key.keys_for(old).keys() - key.keys_for({key.tag: geometry}).keys()
    work.set(("specimen",), {name: value for name, value in old.items() if name not in gone} | {key.tag: geometry})
    work.reshaped.emit()


def _table(work: Work, place: Place) -> Table:
    table = work.get(place)
    return table if isinstance(table, dict) else {}

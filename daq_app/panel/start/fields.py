"""A field for each key of a table, with what is wrong beneath it."""

from collections.abc import Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QSizePolicy, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.start import captions
from daq_app.panel.start.style import Choice, say, silent
from daq_app.panel.start.work import Work
from daq_app.panel.widgets import Text, tooltip
from daq_app.setup.keys import Key, shown, typed
from daq_app.setup.messages import Place


class Spot(QWidget):
    """Shows the problems at its place, and those further in that have no spot of their own."""

    def __init__(self, place: Place) -> None:
        super().__init__()
        self.place = place
        self.problem = silent("problem")
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(3)

    def show_problems(self, problems: dict[Place, str]) -> None:
        lines = (
            cause[:1].upper() + cause[1:] if place == self.place else f"{captions.where(place)}: {cause}"
            for place, cause in problems.items()
        )
        say(self.problem, "\n".join(f"▲ {line}" for line in lines))

    def point_at(self, place: Place) -> None:
        self.setFocus()


class _Field(Spot):
    def __init__(self, place: Place, control: QWidget) -> None:
        super().__init__(place)
        self._control = control
        title = Text(theme.SMALL_PX, theme.MUTED)
        title.set(captions.caption(place))
        title.setToolTip("")
        control.setAccessibleName(title.text)
        control.setToolTip(tooltip(".".join(str(part) for part in place if isinstance(part, str))))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setFocusProxy(control)
        for part in (title, control, self.problem):
            self.column.addWidget(part)
        self.column.addStretch()

    def show_problems(self, problems: dict[Place, str]) -> None:
        super().show_problems(problems)
        if bool(self._control.property("wrong")) != bool(problems):
            self._control.setProperty("wrong", bool(problems))
            self._control.style().polish(self._control)


class Entry(_Field):
    """A bare number is given its unit, in sight, on leaving the field."""

    def __init__(self, work: Work, place: Place, key: Key) -> None:
        edit = QLineEdit(shown(work.get(place)))
        super().__init__(place, edit)
        self.edit, self._work, self._key = edit, work, key
        inherited = work.inherited(place)
        self._unit = work.unit_for(key, work.get(place), inherited) if key.unit else ""
        edit.setPlaceholderText(shown(inherited) or key.default or self._unit)
        edit.setCursorPosition(0)
        edit.textEdited.connect(self._typed)
        edit.editingFinished.connect(self._finished)

    def _typed(self, text: str) -> None:
        self._work.set(self.place, typed(self._key, text, self._unit), typing=True)

    def _finished(self) -> None:
        if self.edit.isModified():
            value = typed(self._key, self.edit.text(), self._unit)
            self._unit = self._work.unit_for(self._key, value, f"1 {self._unit}")
            self.edit.setText(shown(value))


class Picker(_Field):
    picked = Signal(str)

    def __init__(self, place: Place, options: dict[str, str], value: str) -> None:
        """`options` gives the words for each value."""
        box = Choice()
        super().__init__(place, box)
        self.box = box
        for each, words in (options | {value: options.get(value, value)}).items():
            box.addItem(words, each)
        box.setCurrentIndex(box.findData(value))
        box.activated.connect(lambda _: self.picked.emit(box.currentData()))


def field(work: Work, place: Place, key: Key) -> Spot:
    if key.kind not in ("choice", "flag"):
        return Entry(work, place, key)
    options = {each: captions.choice(each) for each in key.choices or ("false", "true")}
    # A default may depend on other keys, as that of `models.damage` does, so it is a choice apart.
    default = {} if key.required else {"": f"default ({captions.choice(key.default)})" if key.default else "default"}
    if place == ("models", "damage"):
        default = {"": "to suit the material"}
    picker = Picker(place, default | options, shown(work.get(place)))
    picker.picked.connect(lambda value: work.set(place, typed(key, value)))
    return picker


class Form(Spot):
    """The single values of one table, and any keys in it that are not among `keys`."""

    def __init__(self, work: Work, place: Place, keys: dict[str, Key], columns: int, lead: Iterable[Spot] = ()) -> None:
        super().__init__(place)
        fields = list(lead)
        table = work.get(place)
        strangers = [Key(name) for name in (table if isinstance(table, dict) else ()) if name not in keys]
        for key in (*sorted(keys.values(), key=lambda key: key.name == "action"), *strangers):
            if key.kind not in ("section", "rows") and all(each.place != (*place, key.name) for each in fields):
                fields.append(field(work, (*place, key.name), key))
        grid = QGridLayout()
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(6)
        for index, each in enumerate(fields):
            grid.addWidget(each, index // columns, index % columns)
        for column in range(columns):
            grid.setColumnStretch(column, 1)
        self.column.addLayout(grid)
        self.column.addWidget(self.problem, 0, Qt.AlignmentFlag.AlignTop)

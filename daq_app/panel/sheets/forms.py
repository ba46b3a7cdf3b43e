"""What an operator types for a running test: a note, a crack reading, a change of frequency or of when to stop."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QFormLayout, QLineEdit

from daq_app.link.client import Reply
from daq_app.panel.sheets.base import Sheet
from daq_app.panel.sheets.entries import count, quantity
from daq_app.panel.snapshot import Remote, Snapshot
from daq_app.panel.units import Units
from daq_app.panel.widgets import label
from daq_app.setup.units import FREQUENCY, LENGTH

_LONGEST_TEXT = 10_000


@dataclass(frozen=True)
class Field:
    argument: str
    caption: str
    parse: Callable[[str], object]
    when_blank: str = ""
    """What leaving it blank means. Empty if it may not be left so."""


class Form(Sheet):
    def __init__(self, title: str, text: str, verb: str, remote: Remote, command: str, fields: list[Field]) -> None:
        super().__init__(title, verb)
        self._send = partial(remote.command, command)
        self._fields = fields
        self.edits: dict[str, QLineEdit] = {}
        rows = QFormLayout()
        for field in fields:
            edit = self.edits[field.argument] = QLineEdit(placeholderText=field.when_blank, maxLength=_LONGEST_TEXT)
            edit.returnPressed.connect(self.submit)
            rows.addRow(field.caption, edit)
        self.body.addWidget(label(text))
        self.body.addLayout(rows)
        self.setFocusProxy(self.edits[fields[0].argument])

    def request(self) -> Future[Reply]:
        arguments = {}
        for field in self._fields:
            edit = self.edits[field.argument]
            if edit.text().strip() or not field.when_blank:
                try:
                    arguments[field.argument] = field.parse(edit.text())
                except ValueError as error:
                    edit.setFocus()
                    raise ValueError(f"{field.caption}: {error}.") from None
        if not arguments:
            raise ValueError("Nothing is filled in.")
        return self._send(**arguments)


def note_form(remote: Remote) -> Form:
    text = "It goes into the record, with the time and the cycle."
    return Form("Add a note", text, "Add", remote, "note", [Field("text", "Note", _words)])


def reading_form(remote: Remote, snapshot: Snapshot, units: Units) -> Form:
    unit = units.length
    notch_mm = snapshot.heading.notch_depth_mm
    text = f"The length a includes the notch{f' of {unit.text(notch_mm)}' if notch_mm else ''}. "
    text += "It is recorded at the present cycle, and corrects the best estimate."
    length = partial(quantity, dimension=LENGTH, unit=unit.name)
    fields = [
        Field("length_mm", f"Crack length ({unit.name})", length),
        Field("sigma_mm", f"Uncertainty, 1σ ({unit.name})", length, "the usual"),
    ]
    return Form("Type a crack reading", text, "Record", remote, "reading", fields)


def change_form(remote: Remote, snapshot: Snapshot, units: Units) -> Form:
    status, unit, same = snapshot.status, units.length.name, "unchanged"
    fields = [Field("stop_cycles", "Stop at cycle", count, same), Field("stop_blocks", "Stop after block", count, same)]
    if not status.listening:
        frequency = partial(quantity, dimension=FREQUENCY, unit="Hz")
        fields.insert(0, Field("frequency_hz", "Frequency (Hz)", frequency, same))
    if snapshot.heading.cracks:
        length = partial(quantity, dimension=LENGTH, unit=unit)
        fields.append(Field("stop_length_mm", f"Stop at crack length ({unit})", length, same))
    text = "Counts are from the start of the test, which ends at whichever comes first. The change is recorded."
    return Form("Change the test", text, "Change", remote, "set", fields)


def _words(text: str) -> str:
    if not text.strip():
        raise ValueError("enter some words")
    return text.encode(errors="replace").decode()

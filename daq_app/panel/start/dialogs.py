"""The window's questions, one at a time, and the saving that they guard."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from daq_app.errors import InputError
from daq_app.panel.sheets.base import Confirmation, Sheet
from daq_app.panel.start.work import Work
from daq_app.panel.widgets import button

Then = Callable[[], None]


class Dialogs:
    def __init__(self, window: QWidget, saved: Callable[[Path], None]) -> None:
        self.sheet: Sheet | None = None
        self._window, self._saved = window, saved

    def ask(self, title: str, text: str, verb: str, then: Then) -> Sheet:
        self._close()
        sheet = self.sheet = Confirmation(title, text, verb, then)
        sheet.setParent(self._window)
        sheet.closed.connect(self._close)
        sheet.show()
        sheet.place(self._window.rect())
        sheet.setFocus()
        return sheet

    def tell(self, title: str, text: str) -> None:
        sheet = self.ask(title, text, "", lambda: None)
        sheet.accept.hide()
        sheet.cancel.setText("Close")

    def keeping(self, work: Work, then: Then) -> None:
        """Goes on only once the work is saved, or given up."""
        if not work.unsaved:
            then()
            return
        sheet = self.ask("Save the test?", "It has changes that are not saved.", "Save", partial(self.save, work, then))
        discard = button("Discard", self._close)
        discard.clicked.connect(lambda: then())
        sheet.buttons.insertWidget(0, discard)

    def save(self, work: Work, then: Then, *, rename: bool = False) -> None:
        path = work.draft.path
        if rename or not work.draft.on_disk:
            if chosen := self._choose_name(path):
                self._write(work, chosen, then)
        elif work.draft.changed_elsewhere:
            text = f"{path.name} has been changed by another program since it was opened here. Save as… keeps both."
            self.ask("Overwrite those changes?", text, "Overwrite", partial(self._write, work, path, then))
        else:
            self._write(work, path, then)

    def _choose_name(self, offered: Path) -> Path | None:
        with suppress(OSError):
            offered.parent.mkdir(parents=True, exist_ok=True)
        dialog = QFileDialog(self._window, "Save the test", str(offered), "Test files (*.toml)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("toml")
        return Path(dialog.selectedFiles()[0]) if dialog.exec() else None

    def _write(self, work: Work, path: Path, then: Then) -> None:
        try:
            work.save(path)
        except InputError as error:
            self.tell("The test is not saved", str(error))
        else:
            self._saved(path)
            then()

    def _close(self) -> None:
        if self.sheet is not None:
            self.sheet.hide()
            self.sheet.deleteLater()
        self.sheet = None

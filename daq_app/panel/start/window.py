"""The window that `fatigue-daq` opens: start screen, form, checklist. No test depends on it."""

import time
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QFileDialog, QStackedWidget, QVBoxLayout, QWidget

from daq_app.errors import InputError
from daq_app.panel import theme
from daq_app.panel.app import open_panel
from daq_app.panel.preferences import Preferences
from daq_app.panel.start.bar import Bar
from daq_app.panel.start.checklist import Checklist
from daq_app.panel.start.checks import Order, new_folder
from daq_app.panel.start.dialogs import Dialogs
from daq_app.panel.start.editor import Editor
from daq_app.panel.start.home import Home
from daq_app.panel.start.launch import Launch
from daq_app.panel.start.recent import Entry, recalled, recent_runs, remember
from daq_app.panel.start.style import say, silent, style_sheet
from daq_app.panel.start.work import Work
from daq_app.panel.start.workers import in_thread
from daq_app.panel.units import METRIC, US
from daq_app.setup.draft import Draft
from daq_app.setup.keys import shown

if TYPE_CHECKING:
    from daq_app.panel.window import PanelWindow

_TICK_MS = 50
_LIST_EVERY_S = 3.0
_CLEAR = "Load is applied at once. Are the controller's limits set, and is everyone clear of the frame?"


class StartWindow(QWidget):
    def __init__(self, preferences: Preferences, home_folder: Path) -> None:
        """`home_folder` takes the demo's runs, and is offered for a first test file."""
        super().__init__()
        self.setObjectName("panel")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setWindowTitle("fatigue-daq")
        self._preferences, self._home_folder = preferences, home_folder
        self.editor: Editor | None = None
        self.dialogs = Dialogs(self, partial(remember, preferences, "tests"))
        self.panels: list[PanelWindow] = []
        self._launch: Launch | None = None
        self._listing: Future[list[Entry]] | None = None
        self._listed_at = -_LIST_EVERY_S
        self._may_close = False
        self.bar, self.home, self.message = Bar(self._pressed), Home(self._chosen), silent("muted")
        self.checklist = Checklist((US if preferences.flag("us_units") else METRIC).length)
        self.home.opened.connect(self.watch)
        self.home.resumed.connect(self.resume)
        self.screens = QStackedWidget()
        self.screens.addWidget(self.home)
        self.screens.addWidget(self.checklist)
        column = QVBoxLayout(self)
        column.setContentsMargins(14, 10, 14, 12)
        for part in (self.bar, self.message, self.screens):
            column.addWidget(part, part is self.screens)
        QShortcut(QKeySequence.StandardKey.Save, self, self.bar.buttons["save"].click)
        self._light = preferences.flag("light")
        theme.choose(light=self._light)
        self.setStyleSheet(style_sheet())
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        self._tick()

    def edit(self, draft: Draft) -> None:
        work = Work(draft, us_units=self._preferences.flag("us_units"))
        rigs = recalled(self._preferences, "rigs")
        if rigs and self._preferences.flag("uses_rig_file"):
            work.rig_file = rigs[0]
        self.editor = Editor(work, rigs)
        self.screens.addWidget(self.editor)
        self._go(self.editor)

    def watch(self, folder: Path) -> "PanelWindow | None":
        try:
            panel = open_panel(folder)
        except InputError as error:
            self.dialogs.tell("The run cannot be opened", str(error))
            return None
        self.panels.append(panel)
        panel.closed.connect(lambda: QTimer.singleShot(0, self, partial(self._forget, panel)))
        remember(self._preferences, "runs", folder)
        return panel

    def resume(self, folder: Path) -> None:
        """The panel shows where it ended, and asks."""
        if panel := self.watch(folder):
            if panel.header.buttons["resume"].isVisibleTo(panel):
                panel.header.buttons["resume"].click()
            else:
                say(self.message, f"{folder.name} is not a run that can be resumed. It is open to look at.", "caution")

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.editor and self.editor.work.unsaved and not self._may_close:
            event.ignore()
            self.dialogs.keeping(self.editor.work, self._close_anyway)
            return
        self._timer.stop()
        if self.editor:
            self.editor.rest()
        if self._launch:
            self._launch.leave()
        super().closeEvent(event)

    def _close_anyway(self) -> None:
        self._may_close = True
        self.close()

    def _forget(self, panel: "PanelWindow") -> None:
        if panel in self.panels:
            self.panels.remove(panel)
            panel.deleteLater()

    def _tick(self) -> None:
        if self._light != theme.Colour.in_light:  # chosen in a panel
            self._light = theme.Colour.in_light
            self.setStyleSheet(style_sheet())
        screen = self.screens.currentWidget()
        if screen is self.home:
            self._list_runs()
        elif self.editor and screen is self.editor:
            self.editor.tick()
        self.checklist.tick()
        self._follow_launch()
        self._present()

    def _present(self) -> None:
        screen, editor = self.screens.currentWidget(), self.editor
        free = self.dialogs.sheet is None and self._launch is None
        self.screens.setEnabled(free)
        self.bar.setVisible(screen is not self.home)
        if self.dialogs.sheet:
            self.dialogs.sheet.place(self.rect())
        if editor is None:
            return
        draft, checked, idle = editor.work.draft, self.checklist.checked, free and not self.checklist.busy
        self.bar.title.set(shown(draft.get(("name",))) or draft.path.stem)
        self.bar.file.set(draft.path.name + " · changed" * editor.work.unsaved if draft.on_disk else "Not saved yet")
        if screen is editor:
            if editor.review:
                self.bar.badge.setVisible(editor.review.simulated)
            self.bar.offer({"back": free, "save": free, "save_as": free, "check": idle})
        else:
            if checked:
                self.bar.badge.setVisible(checked.simulated)
            self.bar.offer({"back": free, "again": idle, "start": idle and checked is not None and checked.passed})

    def _go(self, screen: QWidget) -> None:
        say(self.message, "")
        self.screens.setCurrentWidget(screen)
        if screen is self.home and self.editor:
            self.editor.rest()
            self.screens.removeWidget(self.editor)
            self.editor.deleteLater()
            self.editor, self._listed_at = None, -_LIST_EVERY_S
        self._present()

    def _list_runs(self) -> None:
        if self._listing and self._listing.done():
            listing, self._listing, self._listed_at = self._listing, None, time.monotonic()
            if not listing.exception():
                self.home.list_runs(listing.result())
        elif not self._listing and time.monotonic() - self._listed_at >= _LIST_EVERY_S:
            known, homes = recalled(self._preferences, "runs"), (self._home_folder / "runs", Path("runs").absolute())
            self._listing = in_thread(recent_runs, known, homes, self.home.entries)

    def _chosen(self, name: str) -> None:
        near = next((path.parent for path in recalled(self._preferences, "tests")), self._home_folder)
        if name == "new":
            self.edit(Draft.new(near))
        elif name == "demo":
            folder = new_folder(self._home_folder / "runs", "demo")
            self._begin(["demo", "--headless", "--out", str(folder)], folder)
        elif name == "open_test":
            if file := QFileDialog.getOpenFileName(self, "Open a test", str(near), "Test files (*.toml)")[0]:
                try:
                    self.edit(Draft.read(Path(file)))
                    remember(self._preferences, "tests", Path(file))
                except InputError as error:
                    self.dialogs.tell("The test cannot be opened", str(error))
        else:
            near = next((path.parent for path in recalled(self._preferences, "runs")), near)
            if run := QFileDialog.getExistingDirectory(self, "Choose the run's folder", str(near)):
                (self.resume if name == "resume" else self.watch)(Path(run))

    def _pressed(self, name: str) -> None:
        assert self.editor is not None
        if name == "back" and self.screens.currentWidget() is self.checklist:
            self._go(self.editor)
        elif name == "back":
            self.dialogs.keeping(self.editor.work, partial(self._go, self.home))
        elif name in ("save", "save_as"):
            self.dialogs.save(self.editor.work, lambda: None, rename=name == "save_as")
        elif name == "start":
            self._start()
        elif name == "again":
            self._check()
        else:
            self._save_and_check(self.editor)

    def _save_and_check(self, editor: Editor) -> None:
        work = editor.work
        if editor.review and editor.review.problems:
            editor.point_at(next(iter(editor.review.problems)))
        elif work.unsaved or not (work.draft.on_disk and work.draft.path.exists()):
            self.dialogs.save(work, self._check)
        elif work.draft.changed_elsewhere:
            try:
                work.read_again()
                say(self.message, "▲ Another program has changed the file. This is how it now stands.", "caution")
            except InputError as error:
                self.dialogs.tell("Another program has changed the file", str(error))
        else:
            self._check()

    def _check(self) -> None:
        assert self.editor is not None
        work = self.editor.work
        self._preferences.keep("uses_rig_file", work.rig_file is not None)
        if work.rig_file:
            remember(self._preferences, "rigs", work.rig_file)
        folder = new_folder(work.runs, shown(work.get(("specimen", "id"))) or work.draft.path.stem)
        self.editor.rest()
        self.checklist.begin(Order(work.draft.path, work.rig_file, work.speed, folder))
        self._go(self.checklist)

    def _start(self, *, confirmed: bool = False) -> None:
        checked = self.checklist.checked
        if checked is None or not checked.passed or self._launch:
            return
        if not checked.still_holds():
            self._check()
            say(self.message, "▲ Not started: a file has changed since the check. Here is the new check.", "caution")
        elif checked.must_ask and not confirmed:
            go = partial(self._start, confirmed=True)
            self.dialogs.ask("Start the test?", f"{checked.summary}\n\n{_CLEAR}", "Apply load", go)
        else:
            self._begin(checked.command(confirmed=confirmed), checked.order.folder)

    def _begin(self, command: list[str], folder: Path) -> None:
        try:
            self._launch = Launch(command, folder)
        except InputError as error:
            self.dialogs.tell("The test did not start", str(error))
        else:
            remember(self._preferences, "runs", folder)
            say(self.message, "Starting. Its panel opens in a moment; closing this window does not stop it.", "good")
            self._present()

    def _follow_launch(self) -> None:
        try:
            if (launch := self._launch) is None or not launch.under_way():
                return
        except InputError as error:
            self._launch = None
            say(self.message, "")
            self.dialogs.tell("The test did not start", str(error))
        else:
            self._launch = None
            self._go(self.home)
            self.watch(launch.folder)

"""A line that follows a report, an export or a resume, and then says how it went."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar

from daq_app.panel import theme
from daq_app.panel.child import Child
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.widgets import button, label

_JOBS = {
    "report": ("Writing the report", ("--progress",)),
    "export": ("Exporting the tables", ("--progress",)),
    "resume": ("Resuming the test", ("--yes", "--headless")),
}


class JobStrip(QFrame):
    """One job at a time."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.setObjectName("card")
        self._folder = folder.absolute()
        self._child: Child | None = None
        self._job = self._made = ""
        self.text = label()
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(280)
        self.open = button("Open", self._open, "small")
        self.dismiss = button("Close", self.hide, "small")
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 6, 8, 6)
        row.addWidget(self.text, 1)
        for part in (self.bar, self.open, self.dismiss):
            row.addWidget(part)
        self.hide()

    @property
    def busy(self) -> bool:
        return self._child is not None

    def begin(self, job: str) -> None:
        if self.busy:
            return
        self._job, self._made = job, ""
        try:
            self._child = Child(job, str(self._folder), *_JOBS[job][1])
        except OSError as error:
            self._say(f"▲ The {job} could not be started: {error}", theme.ALARM)
        else:
            self.bar.setRange(0, 0)
            self._say(f"{_JOBS[job][0]}…", theme.TEXT)

    def present(self, snapshot: Snapshot) -> None:
        if (child := self._child) is None:
            return
        status = child.poll()
        if self._job == "resume" and (snapshot.status.live or status == 0):
            self.leave()
            self.hide()
        elif status is None:
            if child.progress is not None:
                self.bar.setRange(0, 100)
                self.bar.setValue(round(100 * child.progress))
                self.text.setText(": ".join(filter(None, (_JOBS[self._job][0], child.doing))))
        elif status == 0:
            self.leave()
            self._made = child.result
            self._say(f"Written: {child.result}", theme.TEXT)
        else:
            self.leave()
            cause = " ".join(child.complaints) or child.result or f"exit status {status}"
            self._say(f"▲ The {self._job} did not succeed: {cause}", theme.ALARM)

    def leave(self) -> None:
        """The job goes on unwatched."""
        if self._child is not None:
            self._child.leave()
            self._child = None

    def _say(self, text: str, colour: theme.Colour) -> None:
        self.text.setText(text)
        self.text.setObjectName("problem" if colour is theme.ALARM else "")
        self.text.style().polish(self.text)
        self.bar.setVisible(self.busy)
        self.open.setVisible(bool(self._made))
        self.dismiss.setVisible(not self.busy)
        self.show()

    def _open(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(Path(self._made).absolute()))):
            self._say(f"▲ No program here opens {self._made}", theme.ALARM)

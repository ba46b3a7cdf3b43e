"""The checks before Start, a card for each, with the camera's picture to measure on."""

import math
import re
from concurrent.futures import Future

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.picture import Picture
from daq_app.panel.snapshot import Photo
from daq_app.panel.start.checks import TOPICS, Checked, Order, check, topic_of
from daq_app.panel.start.style import card, clear, page, say, silent
from daq_app.panel.start.workers import Worker, cause_of
from daq_app.panel.units import Unit
from daq_app.panel.widgets import label
from daq_app.rig.findings import Finding

_MARKS = {"failed": ("✕", "problem"), "warning": ("▲", "caution"), "ok": ("✓", "good"), "": ("–", "muted")}
_NOTES = {
    "Potential-drop baseline": "The test takes its own baseline under load, in its first cycles.",
    "Limits": "These are the program's. Set the controller's own limits as well.",
}
_HOW_TO_MEASURE = "Click two points a known distance apart, such as the sides of the notch, to try the scale."


class Checklist(QWidget):
    def __init__(self, unit: Unit) -> None:
        super().__init__()
        self.checked: Checked | None = None
        self.marks: dict[str, str] = {}
        """The worst level under each topic."""
        self._unit = unit
        self._checking: Future[Checked] | None = None
        self._worker: Worker | None = None
        area, self._topics = page()
        self._topics.setSpacing(6)
        frame, inner = card()
        self.verdict, self.summary, self.folder = label(name="large"), label(), label(name="caption")
        self.bar = QProgressBar(textVisible=False, maximum=0)
        for part in (self.verdict, self.bar, self.summary, self.folder):
            inner.addWidget(part)
        self._camera, inner = card("Camera")
        self.picture, self.distance = Picture(unit), silent("muted")
        self.picture.clicked.connect(self._pick)
        inner.addWidget(self.picture, 1)
        inner.addWidget(self.distance)
        side = QVBoxLayout()
        side.setSpacing(theme.GAP_PX)
        side.addWidget(frame)
        side.addWidget(self._camera, 1)
        side.addStretch()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(12)
        row.addWidget(area, 5)
        row.addLayout(side, 3)

    @property
    def busy(self) -> bool:
        """The devices are open until the process has ended."""
        return self._checking is not None

    def begin(self, order: Order) -> None:
        self.checked = None
        self._worker = Worker(killable=False)
        self._checking = self._worker.ask(check, order)
        self._show(None, "Checking…")
        self.summary.setText("Each device is opened and read. The actuator does not move.")
        place = str(order.folder)
        if order.folder.is_relative_to(order.test_file.parent):
            place = f"{order.folder.relative_to(order.test_file.parent)}, beside the test file"
        self.folder.setText(f"The record will be in {place}.")

    def tick(self) -> None:
        if self._checking is None or not self._checking.done():
            return
        result, self._checking = self._checking, None
        if error := result.exception():
            self._show([Finding("test", line, "failed") for line in cause_of(error).splitlines()], "Not ready")
            self.summary.setText("The rig could not be checked.")
            return
        checked = self.checked = result.result()
        warnings = sum(finding.level == "warning" for finding in checked.findings)
        verdict = "Ready to start" + f", with {warnings} warning{'s' * (warnings > 1)}" * bool(warnings)
        self._show(checked.findings, verdict if checked.passed else "Not ready")
        self.summary.setText(checked.summary if checked.passed else "Put right what is marked ✕, and check again.")
        if checked.picture is not None:
            self.picture.picked = []
            self.picture.set_photo(Photo(checked.picture, 0, checked.scale_mm_per_px))
            say(self.distance, _HOW_TO_MEASURE)
            self._camera.show()

    def _show(self, findings: list[Finding] | None, verdict: str) -> None:
        self.verdict.setText(verdict)
        self.bar.setVisible(findings is None)
        self._camera.hide()
        clear(self._topics)
        for topic in TOPICS:
            own = [finding for finding in findings or () if topic_of(finding) == topic]
            self.marks[topic] = next((level for level in _MARKS if any(each.level == level for each in own)), "")
            blank = "Checking…" if findings is None else "Nothing was read."
            self._topics.addWidget(_topic_card(topic, self.marks[topic], own, blank))
        self._topics.addStretch()

    def _pick(self, x_px: float, y_px: float) -> None:
        picked = self.picture.picked = [*(self.picture.picked if len(self.picture.picked) == 1 else ()), (x_px, y_px)]
        self.picture.update()
        text = _HOW_TO_MEASURE
        if len(picked) == 2 and self.checked:
            apart_px = math.dist(*picked)
            length = self._unit.text(apart_px * self.checked.scale_mm_per_px)
            text = (
                f"{apart_px:.1f} pixels apart, which is {length}. If it is not, correct camera.scale in the rig file."
            )
        say(self.distance, text)


def _topic_card(topic: str, level: str, findings: list[Finding], blank: str) -> QFrame:
    frame, inner = card()
    inner.setContentsMargins(14, 8, 14, 8)
    mark, title = label(*_MARKS[level]), label(topic, "heading")
    mark.setStyleSheet("font-size: 16px; font-weight: bold")
    mark.setFixedWidth(22)
    title.setFixedWidth(210)
    lines = QVBoxLayout()
    lines.setSpacing(1)
    for finding in findings:
        text = finding.text
        if finding.subject not in ("test", "rig", "disk", "camera", "crack_gauge"):
            name = re.sub(r"_(N|mm|V)$", r" (\1)", finding.subject.rpartition(".")[2])
            text = f"{name.replace('_', ' ')}: {text}"
        lines.addWidget(label(text, "" if finding.level == "ok" else _MARKS[finding.level][1]))
    if note := (_NOTES.get(topic) if findings else blank):
        lines.addWidget(label(note, "caption"))
    row = QHBoxLayout()
    row.addWidget(mark, 0, Qt.AlignmentFlag.AlignTop)
    row.addWidget(title, 0, Qt.AlignmentFlag.AlignTop)
    row.addLayout(lines, 1)
    inner.addLayout(row)
    return frame

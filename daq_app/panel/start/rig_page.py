"""The tab for what is not in the test file: the rig, and where the record goes."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QWidget

from daq_app.panel.start.fields import Picker
from daq_app.panel.start.pages import recording_form
from daq_app.panel.start.style import card, page
from daq_app.panel.start.work import Work
from daq_app.panel.widgets import button, label

_SPEEDS = {"1": "real time", "10": "10 times", "60": "60 times", "300": "300 times", "max": "as fast as it can"}
_CHOOSE = "*"


def rig_page(work: Work, known_rigs: list[Path]) -> QWidget:
    options = {"": "Simulated: no hardware is used", **{str(path): str(path) for path in known_rigs}}
    rig = Picker(("rig",), options | {_CHOOSE: "A rig file…"}, str(work.rig_file or ""))
    speed = Picker(("speed_of_a_simulation",), _SPEEDS, work.speed)

    def rig_chosen(name: str) -> None:
        if name == _CHOOSE:
            name = QFileDialog.getOpenFileName(rig, "Rig", str(work.draft.path.parent), "Rig files (*.toml)")[0]
            name = name or str(work.rig_file or "")
        work.rig_file = Path(name) if name else None
        work.reshaped.emit()
        work.changed.emit()

    def choose_runs() -> None:
        if name := QFileDialog.getExistingDirectory(rig, "Folder for runs", str(work.draft.path.parent)):
            work.chosen_runs = Path(name)
            work.reshaped.emit()

    rig.picked.connect(rig_chosen)
    speed.picked.connect(lambda value: setattr(work, "speed", value))
    area, column = page()
    frame, inner = card("Machine", "A rig file names the frame, the DAQ, the crack gauge and the camera.")
    row = QHBoxLayout()
    row.addWidget(rig, 3)
    row.addWidget(speed, 1)
    inner.addLayout(row)
    column.addWidget(frame)
    frame, inner = card("Record", "Each run gets a new folder, named for the specimen and the time.")
    row = QHBoxLayout()
    row.addWidget(label(f"In {work.chosen_runs}" if work.chosen_runs else "In runs, beside the test file"), 1)
    row.addWidget(button("Choose a folder…", choose_runs, "tool"))
    inner.addLayout(row)
    inner.addWidget(recording_form(work))
    column.addWidget(frame)
    column.addStretch(1)
    return area

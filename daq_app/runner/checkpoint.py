"""What a test needs to go on after an interruption."""

import json
import time
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any, Self

from daq_app.errors import InputError
from daq_app.loading.sequence import Place
from daq_app.record.reader import open_run
from daq_app.runner.control import Control
from daq_app.runner.revision import revised_test
from daq_app.setup import FatigueTest, RigSetup, thaw, thaw_rig
from daq_app.state import State
from daq_app.status import Status
from drivers.contracts import StreamedFrame

VERSION = 1
"""Of the checkpoint, which holds the inner state of every stage. Raise it when any stage's `_saved` changes."""


def checkpoint_of(control: Control, speed: float) -> State:
    simulation = control.parts.devices.simulation
    return {
        "version": VERSION,
        "sample": control.parts.tape.stop,
        "speed": speed,
        "ended_by": "fracture" if control.guard.broken else control.ending and control.ending.by,
        "observer": control.observer.state(),
        "changes": control.changes,
        "trusted_mm": control.trusted_mm,
        "trends": control.guard.trends.state(),
        "faults": control.faults.state(),
        "simulation": simulation and simulation.state(),
    }


@dataclass(frozen=True)
class Past:
    """A run that can be resumed, as its record has it."""

    test: FatigueTest
    rig: RigSetup
    status: Status
    state: State
    """Empty if the runner died before it had read a sample."""
    calibrations: dict[str, Any]
    channels: tuple[str, ...]
    rate_hz: float
    seed: int | None

    @classmethod
    def read(cls, folder: Path, *, reopen: bool) -> Self:
        if folder.is_file():
            raise InputError(f"{folder}: give the run's folder, not a file in it.")
        run = open_run(folder)
        status, state, setup = run.status, run.checkpoint, run.setup
        if status.live:
            raise InputError(f"{folder}: the test is {status.state}. After a hold, use `fatigue-daq continue`.")
        if state.get("ended_by") == "fracture":
            raise InputError(f"{folder}: the specimen has broken, so there is nothing to resume.")
        if status.state == "finished" and not (reopen and state.get("ended_by") == "operator"):
            advice = " To go on all the same, pass --reopen." * (state.get("ended_by") == "operator")
            raise InputError(f"{folder}: the test has finished ({status.reason}).{advice}")
        if "rig" not in setup or state.get("version", VERSION) != VERSION or (status.cycles and not state):
            raise InputError(f"{folder}: cannot be resumed: it was imported, is damaged, or another version began it.")
        return cls(
            revised_test(thaw(setup), state.get("changes", {})),
            thaw_rig(setup),
            status,
            state,
            json.loads(str(setup["calibrations"])),
            run.channels,
            float(setup["sample_rate_hz"]),
            int(setup["seed"]) if "seed" in setup else None,
        )

    @property
    def first_sample(self) -> int:
        return int(self.state.get("sample", 0))

    @property
    def place(self) -> Place:
        return Place(*self.state["observer"]["counter"]["place"]) if self.state else Place()

    def restore(self, control: Control) -> None:
        """The simulated specimen is restored before the devices open, and is not part of this."""
        status, observer = self.status, control.observer
        if self.state:
            observer.restore(self.state["observer"])
            control.guard.trends.restore(self.state["trends"])
            control.faults.restore(self.state["faults"])
            control.changes, control.trusted_mm = dict(self.state["changes"]), self.state["trusted_mm"]
            control.parts.drive.crack_reached(control.trusted_mm)
        away = timedelta(seconds=round(max(time.time() - status.wall_time_s, 0))) if status.wall_time_s else "a while"
        unknown = " Up to 1 s of loading before it is not recorded." * (status.state == "interrupted")
        if not isinstance(control.parts.devices.frame, StreamedFrame):
            unknown += " Any cycles that the controller played by itself meanwhile are not counted."
        observer.event("gap", f"Nothing was measured for {away}, while the test was {status.state}.{unknown}")
        observer.event("resume", f"Resumed at cycle {status.cycles:,}, block {status.block:,}")

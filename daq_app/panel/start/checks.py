"""A test that is ready to start: what was checked, what was found, and the command that runs it."""

import hashlib
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.loading.steps import plan_loading
from daq_app.rig.findings import Finding
from daq_app.setup import FatigueTest, RigSetup, freeze, freeze_rig, load_rig, load_test

_TOPICS = {
    "test": "Test",
    "rig": "Devices",
    "daq.": "Zero and shunt check",
    "crack_gauge": "Potential-drop baseline",
    "camera": "Camera scale",
    "limits": "Limits",
    "disk": "Disk",
}
TOPICS = tuple(_TOPICS.values())


@dataclass(frozen=True)
class Order:
    test_file: Path
    rig_file: Path | None
    speed: str
    folder: Path


@dataclass(frozen=True, eq=False)
class Checked:
    order: Order
    findings: list[Finding]
    picture: NDArray[np.uint8] | None
    scale_mm_per_px: float
    in_process: bool
    """The rig is simulated within the runner, which then needs nobody's word and can run at any speed."""
    simulated: bool
    loads: bool
    """False for a rig that is only listened to."""
    summary: str
    contents: str
    """Of everything that the two files lead to."""

    @property
    def passed(self) -> bool:
        return all(finding.level != "failed" for finding in self.findings)

    @property
    def must_ask(self) -> bool:
        return self.loads and not self.in_process

    def still_holds(self) -> bool:
        """Whether the files are as they were checked."""
        try:
            return self.contents == _contents(load_test(self.order.test_file), load_rig(self.order.rig_file))
        except InputError:
            return False

    def command(self, *, confirmed: bool) -> list[str]:
        order = self.order
        words = ["run", str(order.test_file), "--out", str(order.folder), "--headless"]
        words += ["--rig", str(order.rig_file)] if order.rig_file else []
        return words + ["--speed", order.speed] * self.in_process + ["--yes"] * confirmed


def check(order: Order) -> Checked:
    """Opens the rig's devices, and never moves the actuator. Raises InputError if a file is wrong."""
    from daq_app.rig.checkup import check_up

    test, rig = load_test(order.test_file), load_rig(order.rig_file)
    pictures: list[NDArray[np.uint8]] = []
    findings = check_up(test, rig, order.folder, pictures.append)
    plan = plan_loading(test)
    low, high = map(plan.shown, plan.force_range_N)
    loads = rig.frame.driver != "listen"
    return Checked(
        order,
        findings,
        picture=pictures[0] if pictures else None,
        scale_mm_per_px=rig.camera.scale_mm_per_px if rig.camera else 0.0,
        in_process=rig.daq.driver == "simulated",
        simulated=rig.simulated,
        loads=loads,
        summary=f'"{test.name}" will '
        + (f'load "{rig.name}" between {low} and {high}.' if loads else f'record what "{rig.name}" does.'),
        contents=_contents(test, rig),
    )


def topic_of(finding: Finding) -> str:
    return next((topic for start, topic in _TOPICS.items() if finding.subject.startswith(start)), _TOPICS["rig"])


def new_folder(runs: Path, name: str) -> Path:
    """Named in characters that every system allows."""
    stem = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[:40] or "run"
    return runs.absolute() / f"{stem}-{datetime.now().astimezone():%Y%m%d-%H%M%S}"


def _contents(test: FatigueTest, rig: RigSetup) -> str:
    digest = hashlib.sha256()
    for document in (freeze(test) | freeze_rig(rig)).values():
        digest.update(document.encode() if isinstance(document, str) else document.tobytes())
    return digest.hexdigest()

"""What can be said of a test while it is typed: what is wrong, and then its life, duration and disk."""

import math
from dataclasses import dataclass
from pathlib import Path

from daq_app.errors import InputError
from daq_app.loading.plan import Plan
from daq_app.loading.steps import plan_loading
from daq_app.panel.start.outline import Outline, outline
from daq_app.panel.wording import duration, rounded
from daq_app.setup import FatigueTest, RigSetup, check_fit, load_rig
from daq_app.setup.draft import Draft
from daq_app.setup.messages import Place

_USUAL_CHANNELS = ("force_N", "displacement_mm", "strain")
_USUAL_PICTURE_BYTES = 1_000_000  # the checklist measures the real one


@dataclass(frozen=True)
class Review:
    problems: dict[Place, str]
    outline: Outline | None = None
    """None unless the test itself is sound, whatever the rig makes of it."""
    block: str = ""
    simulated: bool = True


@dataclass(frozen=True)
class Figure:
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Estimate:
    life: Figure
    duration: Figure
    disk: Figure
    cautions: tuple[str, ...]


def review(draft: Draft, rig_file: Path | None) -> Review:
    problems: dict[Place, str] = {}
    rig = None
    try:
        rig = load_rig(rig_file)
    except InputError as error:
        problems[("rig",)] = str(error)
    simulated = rig is not None and rig.daq.driver == "simulated"
    try:
        test = draft.load()
        plan = plan_loading(test)
    except InputError as error:
        return Review(draft.problems(error) | problems, simulated=simulated)
    try:
        if rig is not None:
            check_fit(test, rig)
    except InputError as error:
        problems |= draft.problems(error)
    pace = "" if math.isnan(plan.seconds_per_block) else f" in {duration(plan.seconds_per_block)}"
    pace += ", as nominal force" * bool(plan.stiffness_N_per_mm)
    pace += ", at nominal forces" * (plan.stiffness_N_per_mm is not None)
    return Review(problems, outline(plan), f"{plan.cycles_per_block:,.0f} cycles{pace}", simulated)


def estimate(draft: Draft, rig_file: Path | None) -> Estimate:
    """Raises InputError if the test or the rig is wrong. A life that cannot be predicted only says why."""
    from daq_app.analysis.prediction import predict
    from daq_app.rig.disk import longest_s

    test, rig = draft.load(), load_rig(rig_file)
    plan = plan_loading(test)
    life_s, cautions = math.inf, test.notes
    try:
        prediction = predict(test)
    except InputError as error:
        life = Figure("No prediction", str(error).replace(f"{test.source}, ", "") + " The test can run without one.")
    else:
        total, cautions = prediction.total, cautions + prediction.warnings
        stages = {"to a crack": prediction.initiation, "of growth": prediction.growth}
        parts = [f"{rounded(stage.cycles)} {name}" for name, stage in stages.items() if stage and not stage.endless]
        if total.endless:
            life = Figure("Does not fail")
        else:
            life = Figure(f"{rounded(total.cycles)} cycles", " + ".join(parts) if len(parts) == 2 else "")
            life_s = math.inf if total.hours is None else 3600 * total.hours
    stop_s = longest_s(test, rig, plan) or math.inf
    seconds = min(life_s, stop_s)
    if math.isnan(plan.seconds_per_block):
        lasts, seconds = Figure("Unknown", "No frequency is given."), math.inf
    elif math.isinf(seconds):
        lasts = Figure("Open-ended", "No life is predicted, and no count stops it.")
    elif life_s <= stop_s:
        lasts = Figure(duration(seconds), "if the prediction holds")
    else:
        lasts = Figure(duration(seconds), "at most, to the count that stops it")
    return Estimate(life, lasts, _disk(test, rig, plan, seconds), cautions)


def _disk(test: FatigueTest, rig: RigSetup, plan: Plan, seconds: float) -> Figure:
    from daq_app.rig.checkup import disk_size
    from daq_app.rig.disk import record_bytes_per_s

    bytes_per_s = record_bytes_per_s(test, rig, plan, _USUAL_CHANNELS, _USUAL_PICTURE_BYTES)
    detail = "before compression"
    if rig.camera:
        detail += f", if a picture takes {_USUAL_PICTURE_BYTES / 1e6:g}\u00a0MB"
    if math.isinf(seconds):
        return Figure(f"{disk_size(bytes_per_s * 86_400)} a day", detail)
    return Figure(disk_size(bytes_per_s * seconds), detail)

"""Everything that can be known about a test on a rig before any load is applied."""

import math
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.pipeline import Analysis
from daq_app.errors import InputError
from daq_app.loading.needs import unmet_needs
from daq_app.loading.plan import Plan
from daq_app.loading.steps import plan_loading
from daq_app.record.folder import require_new
from daq_app.rig import build_rig
from daq_app.rig.claim import claim
from daq_app.rig.disk import longest_s, record_bytes_per_s
from daq_app.rig.findings import Finding
from daq_app.rig.survey import Survey
from daq_app.setup import FatigueTest, RigSetup, check_fit
from daq_app.setup.units import format_force
from drivers.contracts import StreamedFrame

_HOUR_S = 3600.0
_WEEK_S = 7 * 24 * _HOUR_S


def check_up(
    test: FatigueTest,
    rig: RigSetup,
    folder: Path | None = None,
    show: Callable[[NDArray[np.uint8]], object] | None = None,
) -> list[Finding]:
    """Goes on after a failure, and never moves the actuator.

    `folder` is where the run would be recorded. `show` is given the camera's picture, if it takes one.
    """
    plan = plan_loading(test)
    findings = [*_program(test, rig, plan), Finding("rig", rig.name + " [SIMULATED]" * rig.simulated)]
    channels: tuple[str, ...] = ("force_N",)
    picture_bytes = 0
    try:
        devices = build_rig(test, rig, plan)
        unwatchable = unmet_needs(
            test, rig, plan, devices.daq.channels, streamed=isinstance(devices.frame, StreamedFrame)
        )
        findings += [Finding("test", line, "failed") for line in unwatchable]
        survey = Survey(devices, rig, plan)
        with claim(rig, "`fatigue-daq check`"):  # opening a device resets its outputs
            findings += [*(Finding("rig", note, "warning") for note in devices.notes), *survey.run()]
    except InputError as error:
        findings += _failures("rig", error)
    else:
        channels = survey.channels or channels
        if survey.picture is not None:
            picture_bytes = survey.picture.nbytes
            if show:
                show(survey.picture)
    findings += _limits(test, plan)
    try:
        if folder is not None:
            require_new(folder)
        free = _free_bytes(folder or Path.cwd())
    except InputError as error:
        return findings + _failures("disk", error)
    rate = record_bytes_per_s(test, rig, plan, channels, picture_bytes)
    return [*findings, disk_finding(rate, longest_s(test, rig, plan), free)]


def disk_finding(bytes_per_s: float, longest_s: float | None, free_bytes: float) -> Finding:
    text = f"about {disk_size(bytes_per_s * _HOUR_S)} an hour before compression"
    free = f"{disk_size(free_bytes)} is free"
    advice = "Make room, record to another disk, or keep fewer pictures or waveforms."
    if longest_s is None:
        lasts_s = free_bytes / bytes_per_s
        text += f"; {free}, enough for {_duration(lasts_s)}"
        if lasts_s >= _WEEK_S:
            return Finding("disk", text)
        return Finding("disk", f"{text}. {advice}", "failed" if lasts_s < _HOUR_S else "warning")
    needed = bytes_per_s * longest_s
    text += f", {disk_size(needed)} in the {_duration(longest_s)} to the count in [stop]; {free}"
    if needed > free_bytes:
        return Finding("disk", f"{text}. {advice}", "failed")
    if 2 * needed > free_bytes:
        return Finding("disk", f"{text}. Merging it into run.h5 takes as much again.", "warning")
    return Finding("disk", text)


def _program(test: FatigueTest, rig: RigSetup, plan: Plan) -> Iterator[Finding]:
    pace = "" if math.isnan(plan.seconds_per_block) else f" in {_duration(plan.seconds_per_block)}"
    yield Finding("test", f"{test.name}: {plan.cycles_per_block:,.0f} cycles a block{pace}")
    yield from (Finding("test", note, "warning") for note in test.notes)
    try:
        check_fit(test, rig)
        Analysis(test, rig, plan)  # which refuses models that lack a constant
    except InputError as error:
        yield from _failures("test", error)
    else:
        low, high = map(format_force, plan.force_range_N)
        allowed = f"{format_force(rig.frame.min_force_N)} to {format_force(rig.frame.max_force_N)}"
        nominal = "nominally " * bool(plan.stiffness_N_per_mm)
        yield Finding("test", f"{nominal}{low} to {high}, within the frame's {allowed}")


def _limits(test: FatigueTest, plan: Plan) -> Iterator[Finding]:
    for name, limit in test.limits:
        if limit is not None:
            values = limit.model_dump(mode="json", by_alias=True, exclude_none=True, exclude={"action"})
            bounds = ", ".join(f"{key} {_in_short(value)}" for key, value in values.items())
            yield Finding(f"limits.{name}", f"{bounds}; then {limit.action}")
        elif name in ("force", "control_error"):
            yield Finding(f"limits.{name}", "not given, so the default for this loading applies")
    if test.limits.force:
        (least_N, most_N), (low_N, high_N) = test.limits.force.bounds, plan.force_range_N
        if (least_N is not None and least_N >= low_N) or (most_N is not None and most_N <= high_N):
            text = f"the loading itself, {format_force(low_N)} to {format_force(high_N)}, reaches this limit."
            yield Finding("limits.force", text, "warning")
        elif (least_N or 0) > 0 or (most_N or 0) < 0:
            yield Finding("limits.force", "no load lies outside this limit, so it will act at the start.", "warning")


def _in_short(value: object) -> str:
    number, _, unit = str(value).partition(" ")
    return format_force(float(number)) if unit == "N" else f"{float(number):g} {unit}".strip()


def _failures(subject: str, error: InputError) -> list[Finding]:
    return [Finding(subject, line, "failed") for line in str(error).splitlines()]


def _free_bytes(folder: Path) -> int:
    """On the disk that holds the folder, or that would."""
    whole = folder.absolute()
    try:
        nearest = next((path for path in (whole, *whole.parents) if path.exists()), whole)
        free = shutil.disk_usage(nearest).free
    except OSError as error:
        raise InputError(f"{folder}: cannot be used for a run: {error.strerror}.") from error
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: is not a folder that you may write in. Choose another with --out.")
    return free


def disk_size(count: float) -> str:
    for unit, factor in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= factor:
            return f"{count / factor:,.1f} {unit}"
    return f"{count / 1e3:.0f} kB"


def _duration(seconds: float) -> str:
    for unit, factor in (("days", 24 * _HOUR_S), ("hours", _HOUR_S), ("minutes", 60.0)):
        if seconds >= 2 * factor:
            return f"{seconds / factor:,.0f} {unit}"
    return f"{seconds:.3g} s"

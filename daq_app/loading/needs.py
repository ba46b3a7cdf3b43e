"""What a test's limits, steps and stops need from the rig."""

from collections.abc import Iterator

from daq_app.loading.plan import Plan
from daq_app.loading.sequence import BEGINNING, Place
from daq_app.setup import FatigueTest, RigSetup
from daq_app.setup.checks import beyond_rig, beyond_stroke, too_fast
from daq_app.setup.devices.base import StrokeKeys
from daq_app.setup.limits import MissedPeaksLimit
from daq_app.setup.messages import problem

_CHANNELS = {"displacement": "displacement_mm", "stiffness_loss": "displacement_mm", "strain": "strain"}


def unmet_needs(
    test: FatigueTest, rig: RigSetup, plan: Plan, channels: tuple[str, ...], *, streamed: bool
) -> Iterator[str]:
    """A line for each. `streamed` says whether the frame follows our command."""
    yield from _unwatchable_limits(test, rig, channels, streamed)
    yield from _unplayable_steps(test, rig, plan, streamed)
    if plan.stiffness_N_per_mm is not None:
        yield from _unmet_by_displacement(test, rig, plan.stroke_range_mm, channels, streamed)


def _unmet_by_displacement(
    test: FatigueTest, rig: RigSetup, range_mm: tuple[float, float], channels: tuple[str, ...], streamed: bool
) -> Iterator[str]:
    if "displacement_mm" not in channels:
        yield problem(test.source, "loading.control", f"{rig.source} has no displacement channel")
    if isinstance(rig.frame, StrokeKeys) and (cause := beyond_stroke(*range_mm, rig.frame, rig.source)):
        yield problem(test.source, "loading", cause)
    if not streamed and test.limits.missed_peaks != MissedPeaksLimit():
        cause = f"the frame of {rig.source} makes its own command of displacement, from a zero that is not known here"
        yield problem(test.source, "limits.missed_peaks", cause)


def _unwatchable_limits(test: FatigueTest, rig: RigSetup, channels: tuple[str, ...], streamed: bool) -> Iterator[str]:
    """A limit that could never act is refused: somebody would rely on it."""
    limits = test.limits
    for key, channel in _CHANNELS.items():
        if getattr(limits, key) and channel not in channels:
            yield problem(test.source, f"limits.{key}", f"{rig.source} gives this specimen no {channel} channel")
    if limits.control_error and not streamed:
        cause = f"the frame of {rig.source} makes its own command, which is not known here. Use limits.missed_peaks"
        yield problem(test.source, "limits.control_error", cause)
    if limits.crack_rate and not (rig.crack_gauge or rig.camera):
        yield problem(test.source, "limits.crack_rate", f"{rig.source} has no crack gauge and no camera")


def _unplayable_steps(test: FatigueTest, rig: RigSetup, plan: Plan, streamed: bool) -> Iterator[str]:
    """What only the plan shows: forces that follow from K, and speeds that follow from a rate."""
    causes = {}
    for stretch in plan.stretches:
        if stretch.law:
            causes[stretch.label] = next(
                filter(None, (beyond_rig(force_N, rig) for force_N in stretch.law.range_N)), ""
            )
            if streamed and not (rig.crack_gauge or rig.camera):
                causes[stretch.label] = f"its forces follow the crack, and {rig.source} has no crack gauge or camera"
        elif stretch.rate_N_per_s and (cause := too_fast(0.5 / float(stretch.durations_s.min()), rig)):
            causes[stretch.label] = f"at this rate, {cause}. Lower the rate, or give a frequency as the highest"
    for segment in plan.segments:
        if segment.level_N is not None and segment.duration_s and (cause := too_fast(0.5 / segment.duration_s, rig)):
            causes[segment.label] = f"this ramp is too quick: as half a cycle, {cause}"
    if test.loading.compensation and not streamed:
        causes["loading.compensation"] = f"the frame of {rig.source} makes its own command, which we cannot trim"
    return (problem(test.source, place, cause) for place, cause in causes.items() if cause)


def waits_on_crack(test: FatigueTest, plan: Plan, place: Place = BEGINNING) -> str:
    """The first key of the test file that still depends on the crack's length, if there is one."""
    if test.stop_length_mm is not None:
        return "[stop]"
    for stretch in plan.block if place.block else plan.first + plan.block:
        if stretch.law:
            return stretch.label
    if place.triggers_played < len(plan.when):
        return "loading.when"
    return "limits.crack_rate" if test.limits.crack_rate else ""

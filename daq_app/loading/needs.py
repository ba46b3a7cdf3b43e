"""What a test's limits, steps and stops need from the rig."""

from collections.abc import Iterator

from daq_app.loading.plan import Plan
from daq_app.setup import FatigueTest, RigSetup
from daq_app.setup.messages import problem

_CHANNELS = {"displacement": "displacement_mm", "stiffness_loss": "displacement_mm", "strain": "strain"}


def unwatchable_limits(test: FatigueTest, rig: RigSetup, channels: tuple[str, ...], *, streamed: bool) -> Iterator[str]:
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


def waits_on_crack(test: FatigueTest, plan: Plan, triggers_played: int = 0) -> str:
    """The first key of the test file that still depends on the crack's length, if there is one."""
    if test.stop_length_mm is not None:
        return "[stop]"
    if triggers_played < len(plan.when):
        return "loading.when"
    return "limits.crack_rate" if test.limits.crack_rate else ""

"""The `[frame]` table of an Instron controller on GPIB."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from pydantic import field_validator

from daq_app.setup.devices.base import FrameKeys
from daq_app.setup.fields import Interval

if TYPE_CHECKING:
    from daq_app.setup.fatigue_test import FatigueTest
    from daq_app.setup.rig import RigSetup


class InstronFrame(FrameKeys):
    driver: Literal["instron"]
    resource: str
    visa_library: str = ""
    timeout_s: Interval = 2.5
    command_gap_s: Interval = 0.05
    amplitude: Literal["zero-to-peak", "peak-to-peak"] = "zero-to-peak"
    """What the controller's generator takes an amplitude to mean."""

    @field_validator("command_gap_s")
    @classmethod
    def _is_bearable(cls, gap_s: float) -> float:
        if not 0.02 <= gap_s <= 0.5:
            raise ValueError(
                "must be from 20 to 500 ms: hurried commands can trip the hydraulics, and slow ones delay a halt"
            )
        return gap_s


def refusals(test: "FatigueTest", rig: "RigSetup") -> Iterator[tuple[str, str]]:
    """The place in the test file and the cause, for each step that the files alone show the generator cannot play."""
    for place, step in test.loading.placed_steps():
        if step.kind not in ("cycles", "repeat") and isinstance(rig.frame, InstronFrame):
            cause = (
                f"the Instron's generator plays constant amplitude only, not a {step.kind} step "
                f"({rig.source}, frame.driver). "
                'Use the "analog" driver, or give the loading as blocks of cycles'
            )
            yield place, cause

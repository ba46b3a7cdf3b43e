"""Decides whether a frame is the one that a trigger exposed, by its counter and its timestamp."""

from collections.abc import Sequence
from dataclasses import dataclass

from drivers.contracts import DeviceError

_LAST_GIGE_ID = 0xFFFF  # GigE Vision 1 counts in 16 bits, and goes on from 1
_DRIFT = 2e-4  # between two quartz clocks
_LONGEST_TRANSIT_S = 10.0  # buffers are emptied at each trigger, so what seems older shows a clock that has wrapped
_SLACK_S = 0.02  # a tick of the host's clock on Windows is 16 ms


@dataclass(frozen=True)
class Stamp:
    counter: int | None
    camera_s: float | None
    """When it was exposed, on the camera's clock. Both are None where the producer does not tell."""
    arrived_s: float
    """When it was taken from the producer, on the host's clock."""


def require_own_frame(previous: Stamp | None, stamps: Sequence[Stamp], fired_s: float) -> None:
    """`stamps` came after a trigger that was sent at `fired_s`; `previous` came before it, in the same acquisition."""
    if len(stamps) != 1:
        raise _doubt(f"{len(stamps)} frames came for one trigger")
    if previous is None:
        return
    (stamp,) = stamps
    if stamp.counter is not None and previous.counter is not None:
        wrapped = previous.counter == _LAST_GIGE_ID and stamp.counter in (0, 1)
        never_counts = previous.counter == stamp.counter == 0
        if stamp.counter != previous.counter + 1 and not wrapped and not never_counts:
            raise _doubt(f"frame {stamp.counter} came where {previous.counter + 1} was due")
    if stamp.camera_s is not None and previous.camera_s is not None:
        between_s = stamp.camera_s - previous.camera_s
        latest_s = previous.arrived_s + between_s * (1 + _DRIFT) + _SLACK_S
        if between_s == 0 or 0 < fired_s - latest_s < _LONGEST_TRANSIT_S:
            raise _doubt("the frame was exposed before its trigger")


def _doubt(reason: str) -> DeviceError:
    return DeviceError(
        f"A picture was dropped, because its cycle is in doubt: {reason}. "
        "Check the camera's cable, and its trigger line for noise."
    )

"""What the controller's numbers mean. The one source is the ISIS neutron facility's EPICS driver."""

from enum import IntEnum

from drivers.contracts import FrameStatus

POSITION, LOAD, STRAIN = 1, 2, 3
LINEAR_TRANSDUCER = {POSITION: 3, LOAD: 2, STRAIN: 4}
"""What `Q307` should say of each channel."""
TRANSDUCERS = (
    "disconnected",
    "unrecognised",
    "linear load",
    "linear position",
    "linear strain",
    "rotary load",
    "rotary position",
    "rotary strain",
    "user-defined",
    "derived",
    "external generator",
)
SHAPES = {"sine": 0, "triangle": 1}
MOST_CYCLES = 2**29 // 4
"""The counter's limit is given as 2^29, which may mean quarter cycles."""

_ACTUATOR_OFF = 1 << 3
_FAULTS = {
    1: "travel limit",
    2: "power amplifier hot",
    3: "emergency stop",
    4: "invalid status",
    5: "invalid status",
    6: "emergency stop",
    7: "oil hot",
    8: "oil level low",
    9: "motor hot",
    10: "oil pressure high",
    11: "oil pressure low",
    12: "manifold or pump blocked",
    13: "oil level falling",
    14: "manifold pressure low",
}


class Wave(IntEnum):
    """Replies to `Q200`, which are not the arguments of `C200`."""

    STOPPED = 0
    RUNNING = 1
    HOLDING = 2
    FINISHING = 3
    ABORTED = 4
    DISABLED = 5
    SLAVED = 6
    SLAVE_LOCKED = 7
    SWEEPING = 8
    DWELLING = 9

    @property
    def still(self) -> bool:
        return self in (Wave.STOPPED, Wave.HOLDING, Wave.ABORTED, Wave.DISABLED)


class Ramp(IntEnum):
    """Replies to `Q1`."""

    STOPPED = 0
    RUNNING = 1
    HOLDING = 2
    RANDOM_HOLDING = 5
    RANDOM_RUNNING = 6

    @property
    def still(self) -> bool:
        return self not in (Ramp.RUNNING, Ramp.RANDOM_RUNNING)


def frame_status(word: int) -> FrameStatus:
    """From the reply to `Q22`. Fault codes 0 and 15 both mean that all is well."""
    code = (word >> 9) & 15
    if code in _FAULTS:
        return FrameStatus(False, f"{_FAULTS[code]} (Instron fault code {code})")
    if word & _ACTUATOR_OFF:
        return FrameStatus(False, "the actuator is off")
    return FrameStatus(True)

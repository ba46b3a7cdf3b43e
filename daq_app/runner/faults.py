"""What every fault does. The table in docs/safety.md is this one, and a test keeps the two alike."""

from dataclasses import dataclass
from enum import Enum

from daq_app.setup.limits import Action


class Fault(Enum):
    """What happened, the action, and what else the manual says."""

    FORCE = (
        "The force channel is stuck, saturated or gives no number",
        "stop",
        "An Instron is halted if the reading leaps past its command",
    )
    SLACK = ("The force does not follow, and the specimen seems whole", "stop", "")
    DAQ = ("The DAQ stops answering", "stop", "The way down is not measured")
    FRAME = (
        "The frame's link drops, or its command runs dry",
        "stop",
        "If it cannot be unloaded it is halted, and if that fails too, the reason and the notice say so",
    )
    INTERLOCK = (
        "The frame reports an interlock or a fault",
        "stop",
        "It is halted, and the command goes to zero",
    )
    RECORD = ("The disk is full, stalled or failing", "stop", "All that was measured is saved if the disk allows")
    PROGRAM = ("An error in the control loop", "stop", "The way down is not measured")
    OVERRUN = (
        "Samples are lost",
        "warn",
        "Acquisition restarts, and the gap is an event. An analog frame's command shares that clock, so it runs dry",
    )
    POLL = ("The interlock or heartbeat line misses a reply", "warn", "Three in a row are a dropped link")
    STROKE = ("The displacement channel is stuck or saturated", "warn", "A limit on it takes its own action")
    DISK = ("The disk will fill before the test ends", "warn", "")
    INSTRUMENT = ("The camera or the crack gauge fails", "warn", "It is opened again, after 1 s and then less often")
    STRAIN = ("The notch gauge fails", "warn", "It is no longer used. A limit on it takes its own action")
    ANALYSIS = ("An error in the analysis", "warn", "That part shows nothing; counts, raw data and limits go on")
    BLIND = ("The crack is not measured for 30 s, and a step, stop or limit depends on it", "unload", "")

    @property
    def action(self) -> Action:
        action: Action = self.value[1]
        return action


@dataclass(frozen=True)
class Trip:
    """A limit that was passed, or a fault."""

    kind: str
    """That of its event."""
    action: Action
    text: str

    @classmethod
    def by(cls, fault: Fault, text: str) -> "Trip":
        return cls("fault", fault.action, text)

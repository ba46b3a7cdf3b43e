"""A test's state, as a `Status`."""

import time

from daq_app.runner.control import Control, Phase
from daq_app.status import RunState, Status


def status_of(control: Control, speed: float) -> Status:
    observer, plan, drive, ending = control.observer, control.parts.plan, control.parts.drive, control.ending
    readouts = observer.analysis.readouts() | observer.counter.position.readouts(plan)
    state: RunState = "running"
    reason = drive.doing
    if control.phase in (Phase.WAITING, Phase.HOLDING):
        state, reason = "holding", control.hold_reason
    elif ending and control.phase is Phase.ENDED:
        state, reason = ending.state, ending.reason
        if ending.by == "plan" and reason.endswith(("block", "blocks")):  # the last move may make no reversal
            blocks = control.parts.test.stop.blocks
            readouts |= {"blocks": blocks, "block": blocks, "block_fraction": 1.0}
    elif ending:
        reason = f"{'unloading' if drive.commands else 'ending'}: {ending.reason}"
    if control.guard.broken or (ending and ending.by == "plan"):
        readouts |= {"remaining_cycles": {"p05": 0.0, "p50": 0.0, "p95": 0.0}, "fan": None}
    return Status(
        state=state,
        reason=reason,
        started=control.started,
        time_s=observer.time_s,
        wall_time_s=time.time(),
        speed=speed,
        lost_samples=observer.lost_samples,
        devices=observer.instruments.health | observer.analysis.health,
        precracked=control.parts.test.specimen.precracked,
        listening=not drive.commands,
        **readouts,
    )

"""Keeping the PC from sleeping while a specimen is under load."""

from contextlib import ExitStack

from daq_app.setup import RigSetup


def keep_awake(rig: RigSetup, stack: ExitStack) -> list[str]:
    """Until the stack closes. Returns the warning, if it cannot be done. A simulation loses nothing by a sleep."""
    if rig.simulated:
        return []
    try:
        from wakepy import keep

        if stack.enter_context(keep.running(on_fail="pass")).active:
            return []
    except Exception:  # no desktop's quirk may keep a test from running
        pass
    return ["This PC could not be kept awake. Switch off sleep in its power settings."]

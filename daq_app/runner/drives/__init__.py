"""The three ways of loading a specimen: our own command, the generator of the frame, or listening only."""

from daq_app.loading.plan import Plan
from daq_app.loading.sequence import Place
from daq_app.runner.drives.base import Drive
from daq_app.runner.drives.streamed import StreamedDrive
from daq_app.runner.tape import Tape
from daq_app.setup import FatigueTest, RigSetup
from drivers.contracts import GeneratorFrame, LoadFrame, StreamedFrame


def drive_for(
    frame: LoadFrame, test: FatigueTest, rig: RigSetup, plan: Plan, tape: Tape, rate_hz: float, start: Place
) -> Drive:
    if isinstance(frame, StreamedFrame):
        return StreamedDrive(frame, test, rig, plan, tape, rate_hz, start)
    if isinstance(frame, GeneratorFrame):
        from daq_app.runner.drives.generator import GeneratorDrive

        return GeneratorDrive(frame, test, rig, plan, tape, rate_hz, start)
    from daq_app.runner.drives.listen import ListenDrive

    return ListenDrive(frame, test, rig, plan, tape, rate_hz, start)

"""The Instron driver, from its table in the rig file."""

from daq_app.setup import RigSetup
from daq_app.setup.devices.instron import InstronFrame
from drivers.contracts import GeneratorFrame
from drivers.instron import Instron, InstronSettings
from drivers.transport import Visa


def build_frame(rig: RigSetup) -> GeneratorFrame:
    frame = rig.frame
    assert isinstance(frame, InstronFrame)
    return Instron(
        InstronSettings(
            Visa(frame.resource, frame.visa_library),
            timeout_s=frame.timeout_s,
            command_gap_s=frame.command_gap_s,
            peak_to_peak=frame.amplitude == "peak-to-peak",
        )
    )

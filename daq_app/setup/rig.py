"""A whole rig file."""

from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from daq_app.setup.devices import CameraSetup, CrackGaugeSetup, DaqSetup, FrameSetup
from daq_app.setup.fields import Document, Flag, Number, Section, Time
from daq_app.setup.notices import Notices
from daq_app.setup.simulation import SimulatedFault

_Device = DaqSetup | CrackGaugeSetup | CameraSetup


class Simulation(Section):
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = 1
    amplitude_loss: Annotated[Number, Field(ge=0, lt=1)] = 0.005
    """The share of the commanded amplitude that the servo loop does not reach."""
    lag_s: Time = 0.001
    noise: Annotated[Number, Field(ge=0)] = 1.0
    """A multiplier on the noise of every sensor."""
    scatter: Flag = True
    potential_error: Annotated[Number, Field(ge=-0.5, le=0.5)] = 0.0
    """The share by which the potential drop overstates growth."""
    potential_drift: Annotated[Number, Field(ge=-0.1, le=0.1)] = 0.0
    """The share by which the active probe's potential rises in an hour, unseen by the reference probe."""
    reference_probe: Flag = True
    clip_gauge: Flag = False
    faults: tuple[SimulatedFault, ...] = ()

    @field_validator("lag_s")
    @classmethod
    def _is_a_servo_lag(cls, lag_s: float) -> float:
        if not 0 <= lag_s <= 0.1:
            raise ValueError("must be from 0 to 100 ms")
        return lag_s


class RigSetup(Document):
    frame: FrameSetup
    daq: DaqSetup
    crack_gauge: CrackGaugeSetup | None = None
    camera: CameraSetup | None = None
    notices: Notices | None = None
    simulation: Simulation = Simulation()
    emulated: Flag = False
    """Set by `emulate`: the drivers are real, and what answers them is not."""

    @field_validator("daq", "crack_gauge", "camera")
    @classmethod
    def _is_as_real_as_the_frame(cls, device: _Device | None, info: ValidationInfo) -> _Device | None:
        frame = info.data.get("frame")
        if frame and device and (frame.driver == "simulated") != (device.driver == "simulated"):
            raise ValueError(
                f'a "{device.driver}" driver cannot work beside the "{frame.driver}" driver of the frame: they would '
                "not share a specimen. Simulate every device or none; `fatigue-daq emulate` tries real drivers "
                "without hardware"
            )
        return device

    @field_validator("daq")
    @classmethod
    def _carries_the_frames_wires(cls, daq: DaqSetup, info: ValidationInfo) -> DaqSetup:
        frame = info.data.get("frame")
        if frame and frame.driver in ("analog", "listen") and daq.driver != "nidaqmx":
            raise ValueError(f'the "{frame.driver}" frame is wired to an NI DAQ, so the driver here must be "nidaqmx"')
        return daq

    @property
    def simulated(self) -> bool:
        """Whether the specimen is simulated, in this process or behind emulators."""
        return self.emulated or self.frame.driver == "simulated"

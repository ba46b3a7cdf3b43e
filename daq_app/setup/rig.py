"""A whole rig file."""

from typing import Annotated

from pydantic import Field, field_validator

from daq_app.setup.devices import CameraSetup, CrackGaugeSetup, DaqSetup, FrameSetup
from daq_app.setup.fields import Document, Flag, Number, Section, Time


class Simulation(Section):
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = 1
    amplitude_loss: Annotated[Number, Field(ge=0, lt=1)] = 0.005
    """The share of the commanded amplitude that the servo loop does not reach."""
    lag_s: Time = 0.001
    noise: Annotated[Number, Field(ge=0)] = 1.0
    """A multiplier on the noise of every sensor."""
    scatter: Flag = True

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
    simulation: Simulation = Simulation()

    @property
    def simulated(self) -> bool:
        """Whether any device is simulated."""
        devices = (self.frame, self.daq, self.crack_gauge, self.camera)
        return any(device.driver == "simulated" for device in devices if device)

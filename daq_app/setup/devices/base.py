"""The keys that every driver of a kind has, and the simulated devices, which have no others."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from daq_app.setup.devices.calibration_table import CalibrationTable
from daq_app.setup.fields import Force, Frequency, Interval, Length, Number, PixelSize, PositiveForce, Section
from daq_app.setup.levels import ControlMode, Displacement
from daq_app.setup.units import format_force

_Share = Annotated[Number, Field(gt=0, le=1)]


class FrameKeys(Section):
    capacity_N: PositiveForce = 100_000.0
    lower_limit_N: Force | None = Field(default=None, alias="min_force")
    upper_limit_N: Force | None = Field(default=None, alias="max_force")
    max_frequency_hz: Frequency = 100.0

    @field_validator("lower_limit_N", "upper_limit_N")
    @classmethod
    def _is_within_capacity(cls, force_N: float, info: ValidationInfo) -> float:
        capacity_N = info.data.get("capacity_N")
        if capacity_N is not None and abs(force_N) > capacity_N:
            raise ValueError(f"{format_force(force_N)} is beyond the capacity, {format_force(capacity_N)}")
        return force_N

    @model_validator(mode="after")
    def _can_unload(self) -> Self:
        if not self.min_force_N <= 0 <= self.max_force_N or self.min_force_N == self.max_force_N:
            raise ValueError("min_force to max_force must be a range that includes 0 N, where a test starts and ends")
        return self

    @property
    def min_force_N(self) -> float:
        return -self.capacity_N if self.lower_limit_N is None else self.lower_limit_N

    @property
    def max_force_N(self) -> float:
        return self.capacity_N if self.upper_limit_N is None else self.upper_limit_N


class StrokeKeys(FrameKeys):
    """Of a frame that can follow a command of displacement. Its range is as the displacement channel reads."""

    min_displacement_mm: Displacement | None = None
    max_displacement_mm: Displacement | None = None

    @model_validator(mode="after")
    def _has_room_to_move(self) -> Self:
        low_mm, high_mm = self.stroke_mm
        if low_mm >= high_mm:
            raise ValueError("min_displacement must be below max_displacement")
        return self

    @property
    def stroke_mm(self) -> tuple[float, float]:
        low_mm, high_mm = self.min_displacement_mm, self.max_displacement_mm
        return -math.inf if low_mm is None else low_mm, math.inf if high_mm is None else high_mm

    @property
    def reach_mm(self) -> float:
        """How far the command can take the actuator from where it was found."""
        return math.inf


class DaqKeys(Section):
    sample_rate_hz: Frequency = 2000.0
    read_interval_s: Interval = 0.05
    reversal_gate_N: PositiveForce | None = None
    """None: chosen from the test's smallest force range."""
    clip_position: Literal["load-line", "front-face"] = "load-line"
    """Where the gauge on the channel `clip_mm` sits, if there is one."""

    @model_validator(mode="after")
    def _reads_often_enough(self) -> Self:
        if self.read_interval_s > 0.1:
            raise ValueError("read_interval must be 100 ms or less: the limits are checked once a read")
        if self.read_interval_s * self.sample_rate_hz < 1:
            raise ValueError("read_interval is shorter than one sample at this sample_rate")
        return self


class CrackGaugeKeys(Section):
    interval_s: Interval = 1.0
    calibration: Literal["johnson", "compact", "table"] = "johnson"
    table: CalibrationTable | None = None
    """The lab's own calibration. The file names it; the record holds its rows."""
    probe_distance_mm: Length = 8.0
    """From the crack plane to one probe."""
    open_above: Annotated[Number, Field(ge=0, lt=1)] = 0.05
    """The share of the block's peak force above which the crack counts as open."""
    dwell_at: _Share | None = None
    """The share of the block's peak force at which the loading pauses for each reading. None: it never pauses."""

    @model_validator(mode="after")
    def _has_a_table_if_it_needs_one(self) -> Self:
        if (self.calibration == "table") != (self.table is not None):
            raise ValueError('calibration = "table" and a file, such as table = "calibration.csv", go together')
        return self


class CameraKeys(Section):
    interval_s: Interval = 60.0
    scale_mm_per_px: PixelSize = 0.025
    root_px: tuple[Annotated[Number, Field(ge=0)], Annotated[Number, Field(ge=0)]] | None = None
    """The notch root in the first picture, from its top left corner. None: look for it."""
    heading_deg: Annotated[Number, Field(ge=-360, le=360)] | None = None
    """The way that the notch points in the picture: 0 is right, 90 up. None: as the picture shows."""
    dwell_at: _Share | None = None
    """The share of the block's peak force at which the loading pauses for each picture."""

    @property
    def strobed(self) -> bool:
        """Whether it can be exposed at a chosen sample. Any other camera needs the loading to pause."""
        return True


class SimulatedFrame(StrokeKeys):
    driver: Literal["simulated"]
    control: ControlMode | None = None
    """None: whichever the test asks for."""
    min_displacement_mm: Displacement | None = -50.0
    max_displacement_mm: Displacement | None = 50.0


class SimulatedDaq(DaqKeys):
    driver: Literal["simulated"]
    clip_position: Literal["load-line"] = "load-line"


class SimulatedCrackGauge(CrackGaugeKeys):
    driver: Literal["simulated"]


class SimulatedCamera(CameraKeys):
    driver: Literal["simulated"]

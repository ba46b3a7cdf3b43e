"""The device tables of a rig file. A base class holds the keys that every driver of its kind has."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from daq_app.setup.fields import Force, Frequency, Interval, Length, Number, PixelSize, PositiveForce, Section
from daq_app.setup.units import format_force


class _Frame(Section):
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


class _Daq(Section):
    sample_rate_hz: Frequency = 2000.0
    read_interval_s: Interval = 0.05
    reversal_gate_N: PositiveForce | None = None
    """None: chosen from the test's smallest force range."""

    @model_validator(mode="after")
    def _reads_often_enough(self) -> Self:
        if self.read_interval_s > 0.1:
            raise ValueError("read_interval must be 100 ms or less: the limits are checked once a read")
        if self.read_interval_s * self.sample_rate_hz < 1:
            raise ValueError("read_interval is shorter than one sample at this sample_rate")
        return self


class _CrackGauge(Section):
    interval_s: Interval = 1.0
    calibration: Literal["johnson"] = "johnson"
    probe_distance_mm: Length = 8.0
    """From the crack plane to one probe."""
    open_above: Annotated[Number, Field(ge=0, lt=1)] = 0.05
    """The share of the block's peak force above which the crack counts as open."""


class _Camera(Section):
    interval_s: Interval = 60.0
    scale_mm_per_px: PixelSize = 0.025


class SimulatedFrame(_Frame):
    driver: Literal["simulated"]


class SimulatedDaq(_Daq):
    driver: Literal["simulated"]


class SimulatedCrackGauge(_CrackGauge):
    driver: Literal["simulated"]


class SimulatedCamera(_Camera):
    driver: Literal["simulated"]


# A new driver is one more class above, joined here with `|`.
FrameSetup = Annotated[SimulatedFrame, Field(discriminator="driver")]
DaqSetup = Annotated[SimulatedDaq, Field(discriminator="driver")]
CrackGaugeSetup = Annotated[SimulatedCrackGauge, Field(discriminator="driver")]
CameraSetup = Annotated[SimulatedCamera, Field(discriminator="driver")]

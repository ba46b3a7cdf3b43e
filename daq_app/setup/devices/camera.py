"""The `[camera]` table of each real camera."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from daq_app.setup.devices.base import CameraKeys
from daq_app.setup.fields import Count, Interval, Number

_Name = Annotated[str, Field(strict=True, min_length=1)]


class GenicamCamera(CameraKeys):
    driver: Literal["genicam"]
    producer: _Name
    """The path of the camera maker's GenTL producer, a .cti file."""
    serial: _Name | None = None
    """None: the only camera that the producer finds."""
    trigger: Literal["line", "software", "none"] = "software"
    trigger_line: _Name = "Line1"
    strobe_line: _Name | None = None
    exposure_s: Interval | None = None
    gain: Number | None = None
    pixel_format: _Name | None = None
    timeout_s: Interval = 3.0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.strobed and self.strobe_line == self.trigger_line:
            raise ValueError(f"{self.trigger_line} cannot be both trigger_line and strobe_line")
        if "trigger_line" in self.model_fields_set and "trigger" not in self.model_fields_set:
            raise ValueError('trigger_line needs trigger = "line"')
        if self.exposure_s is not None and self.exposure_s >= self.timeout_s:
            raise ValueError("exposure must be shorter than timeout")
        return self

    @property
    def strobed(self) -> bool:
        return self.trigger == "line"


class UsbCamera(CameraKeys):
    driver: Literal["usb"]
    device: int | str = 0
    width: Count | None = None
    height: Count | None = None
    latency_s: Interval = 0.3
    """The longest that a picture takes from the sensor to this computer."""
    timeout_s: Interval = 5.0

    @field_validator("device", mode="before")
    @classmethod
    def _is_live(cls, device: object) -> object:
        """OpenCV would as gladly play a file, whose pictures are not of this test."""
        is_index = type(device) is int and 0 <= device < 100  # OpenCV reads the hundreds as a backend
        if is_index or (isinstance(device, str) and re.fullmatch(r"(https?://|rtsps?://|/dev/)\S+", device)):
            return device
        raise ValueError('must be a number from 0 to 99, a path under /dev/, or an "http://" or "rtsp://" address')

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.width is None) != (self.height is None):
            raise ValueError("give both width and height, or neither")
        if 2 * self.latency_s > self.timeout_s:
            raise ValueError("timeout must be at least twice the latency")
        return self

    @property
    def strobed(self) -> bool:
        return False

"""The faults that a rig file asks a simulated rig to suffer."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq_app.setup.fields import Interval, Number, Section

FaultKind = Literal[
    "overrun",
    "underflow",
    "dropped-link",
    "stuck",
    "saturated",
    "interlock",
    "stalled-disk",
    "full-disk",
    "missed-trigger",
]
_CHANNELS = {"force": "force_N", "displacement": "displacement_mm", "strain": "strain"}


class SimulatedFault(Section):
    kind: FaultKind
    at_s: Interval | None = None
    at_cycle: Annotated[Number, Field(gt=0)] | None = None
    device: Literal["daq", "frame", "crack_gauge", "camera"] | None = None
    channel: Literal["force", "displacement", "strain"] | None = None
    duration_s: Interval | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.at_s is None) == (self.at_cycle is None):
            raise ValueError('give either a time, as in at = "30 s", or a count, as in at_cycle = 500')
        if (self.kind == "dropped-link") != (self.device is not None):
            raise ValueError('a "dropped-link" needs a device, and no other kind takes one')
        if self.channel and self.kind not in ("stuck", "saturated"):
            raise ValueError('only "stuck" and "saturated" take a channel')
        if self.duration_s and self.kind in ("overrun", "underflow", "full-disk", "missed-trigger"):
            raise ValueError(f'"{self.kind}" strikes once, and takes no duration')
        return self

    @property
    def target(self) -> str:
        """The device's table, or the DAQ's name for the channel. Empty for the disk."""
        if self.kind in ("stuck", "saturated"):
            return _CHANNELS[self.channel or "force"]
        struck = {"overrun": "daq", "underflow": "frame", "interlock": "frame", "missed-trigger": "camera"}
        return self.device or struck.get(self.kind, "")

    def table(self) -> dict[str, object]:
        """As a rig file has it."""
        values = self.model_dump(by_alias=True, exclude_none=True)
        return {key: f"{value} s" if key in ("at", "duration") else value for key, value in values.items()}

    def __str__(self) -> str:
        where = self.device or self.channel
        return self.kind + (f", {where}" if where else "") + (f", for {self.duration_s:g} s" if self.duration_s else "")

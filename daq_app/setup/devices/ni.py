"""The tables of an NI DAQ, and of the frames that are wired to it."""

import re
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from daq_app.setup.devices.base import DaqKeys, FrameKeys, StrokeKeys
from daq_app.setup.fields import (
    Flag,
    Interval,
    Length,
    Number,
    PositiveForce,
    PositiveVoltage,
    Section,
    Time,
    Voltage,
    quantity,
)
from daq_app.setup.levels import ControlMode, PositiveLevel, read_as_lengths
from daq_app.setup.units import Dimension, format_force

_RESISTANCE = Dimension("resistance", "ohm", "350 ohm", {"ohm": 1, "kohm": 1e3, "Ω": 1, "kΩ": 1e3}, open_ended=False)
_OWN_NAMES = ("force_N", "displacement_mm", "command_N", "command_mm", "time_s")


def _like(pattern: str, what: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise ValueError(f'"{text}" is not {what}')
        return text

    return AfterValidator(check)


def _sign(polarity: int) -> int:
    if polarity not in (1, -1):
        raise ValueError("must be 1, or -1 where tension is a negative voltage")
    return polarity


_Ohms = Annotated[float, quantity(_RESISTANCE, positive=False)]
_PositiveOhms = Annotated[float, quantity(_RESISTANCE, positive=True)]
_Positive = Annotated[Number, Field(gt=0)]
_Polarity = Annotated[int, Field(strict=True), AfterValidator(_sign)]
_InputName = Annotated[str, _like(r"[\w-]+/ai\d+", 'one analog input, such as "cDAQ1Mod1/ai0"')]
_LineName = Annotated[str, _like(r"[\w-]+/port\d+/line\d+", 'one digital line, such as "cDAQ1Mod4/port0/line0"')]


class _Input(Section):
    channel: _InputName
    polarity: _Polarity = 1
    delay_s: Time = 0.0
    """Of the conditioner in front of the input. The converter's own is added to it."""

    @field_validator("delay_s")
    @classmethod
    def _is_a_filter_delay(cls, delay_s: float) -> float:
        if not 0 <= delay_s <= 0.05:
            raise ValueError("must be from 0 to 50 ms")
        return delay_s


class VoltageInput(_Input):
    per_volt: _Positive = 1.0
    offset_V: Voltage = Field(default=0.0, alias="offset")
    """The voltage that stands for zero."""
    range_V: PositiveVoltage = Field(default=10.0, alias="range")
    terminals: Literal["default", "differential", "rse", "nrse"] = "default"


class ForceInput(VoltageInput):
    per_volt: PositiveForce


class DisplacementInput(VoltageInput):
    per_volt: Length


class AmplifiedStrainInput(VoltageInput):
    per_volt: _Positive


class ExtraInput(VoltageInput):
    name: Annotated[str, _like(r"[a-z][a-z0-9_]*_[A-Za-z]+", 'a name that ends in its unit, such as "potential_V"')]


class BridgeInput(_Input):
    gauge_factor: _Positive
    wiring: Literal["quarter", "half", "full"] = "quarter"
    poisson_ratio: Annotated[Number, Field(ge=0, le=0.5)] = 0.3
    """Half and full bridges have gauges across the load."""
    resistance_ohm: _PositiveOhms = Field(default=350.0, alias="resistance")
    lead_resistance_ohm: _Ohms = Field(default=0.0, alias="lead_resistance")
    excitation_V: PositiveVoltage = Field(default=2.5, alias="excitation")
    range: Annotated[Number, Field(gt=0, le=0.2)] = 0.02
    zero: Flag = True
    shunt_ohm: _PositiveOhms | None = Field(default=None, alias="shunt")

    @field_validator("lead_resistance_ohm")
    @classmethod
    def _is_not_negative(cls, ohm: float) -> float:
        if ohm < 0:
            raise ValueError("must be 0 ohm or more")
        return ohm

    @model_validator(mode="after")
    def _shunts_from_zero(self) -> Self:
        if self.shunt_ohm is not None and not self.zero:
            raise ValueError("a shunt calibration needs zero = true")
        return self


class Strobe(Section):
    counter: Annotated[str, _like(r"[\w-]+/_?ctr\d+", 'one counter, such as "cDAQ1/_ctr0"')]
    terminal: Annotated[str, _like(r"/[\w-]+/\w+", 'a terminal, such as "/cDAQ1/PFI0"')]
    width_s: Interval = 0.001


class NiDaq(DaqKeys):
    driver: Literal["nidaqmx"]
    device: Annotated[str, _like(r"[\w-]+", 'the name of a chassis or board, such as "cDAQ1"')]
    server: Annotated[str, _like(r"([\w.-]+|\[[0-9a-fA-F:]+\]):\d{1,5}", 'like "localhost:31763"')] | None = None
    """An NI gRPC Device Server. None: the NI-DAQmx of this computer."""
    timeout_s: Interval = 2.0
    force: ForceInput
    displacement: DisplacementInput | None = None
    bridge: BridgeInput | None = None
    strain: AmplifiedStrainInput | None = None
    extra: tuple[ExtraInput, ...] = ()
    strobe: Strobe | None = None

    @model_validator(mode="after")
    def _has_each_input_once(self) -> Self:
        if self.bridge and self.strain:
            raise ValueError("the notch strain comes from [daq.bridge] or from [daq.strain], not from both")
        inputs = (self.force, self.displacement, self.bridge, self.strain, *self.extra)
        _refuse_repeats(each.channel for each in inputs if each)
        _refuse_repeats([*_OWN_NAMES, *(each.name for each in self.extra)])
        return self


class Line(Section):
    line: _LineName
    active: Literal["high", "low"]
    """The level that means what the key says: run, stop, or interlock tripped."""


class ListenFrame(FrameKeys):
    driver: Literal["listen"]
    stop: Line | None = None
    interlock: Line | None = None

    @model_validator(mode="after")
    def _has_each_line_once(self) -> Self:
        _refuse_repeats(each.line for each in (self.stop, self.interlock) if each)
        return self


class CommandOutput(Section):
    channel: Annotated[str, _like(r"[\w-]+/ao\d+", 'one analog output, such as "cDAQ1Mod3/ao0"')]
    per_volt: PositiveLevel
    """In N, or in mm where the controller is in displacement control."""
    polarity: _Polarity = 1
    range_V: PositiveVoltage = Field(default=10.0, alias="range")


class AnalogFrame(StrokeKeys):
    driver: Literal["analog"]
    control: ControlMode = "force"
    """The mode that the controller is in."""
    command: CommandOutput
    run: Line
    interlock: Line
    heartbeat: _LineName | None = None
    fallback_ramp_s: Interval = 2.0
    """How long the output takes to reach zero when a test ends with load in the command."""

    @field_validator("command", mode="wrap")
    @classmethod
    def _in_the_mode(cls, command: object, read: ValidatorFunctionWrapHandler, info: ValidationInfo) -> object:
        with read_as_lengths(1.0 if info.data.get("control") == "displacement" else None):
            return read(command)

    @property
    def reach_mm(self) -> float:
        return self.command.per_volt * self.command.range_V

    @model_validator(mode="after")
    def _is_wired_soundly(self) -> Self:
        _refuse_repeats(line for line in (self.run.line, self.interlock.line, self.heartbeat) if line)
        ends_mm = self.min_displacement_mm, self.max_displacement_mm
        if self.control == "displacement":
            if None in ends_mm:
                raise ValueError('control = "displacement" needs min_displacement and max_displacement')
            return self
        if ends_mm != (None, None):
            raise ValueError(
                'min_displacement and max_displacement do nothing without control = "displacement". '
                "In force control, use limits.displacement in the test file"
            )
        reach_N, needed_N = self.command.per_volt * self.command.range_V, max(self.max_force_N, -self.min_force_N)
        if needed_N > reach_N * (1 + 1e-9):
            raise ValueError(
                f"the command reaches {format_force(reach_N)} at {self.command.range_V:g} V, short of "
                f"{format_force(needed_N)}. Correct command.per_volt, or set min_force and max_force within it"
            )
        return self


def _refuse_repeats(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name.lower() in seen:
            raise ValueError(f'"{name}" is already in use')
        seen.add(name.lower())

"""The `[crack_gauge]` table of each real gauge."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq_app.setup.devices.base import CrackGaugeKeys
from daq_app.setup.fields import Count, Flag, Interval, Number, PositiveVoltage, Section, Voltage, quantity
from daq_app.setup.units import Dimension

_CURRENT = Dimension("current", "A", "10 A", {"A": 1, "mA": 1e-3}, open_ended=False)
_Current = Annotated[float, quantity(_CURRENT, positive=True)]
_Name = Annotated[str, Field(min_length=1)]

_SERIAL_KEYS = ("baud", "data_bits", "parity", "stop_bits", "handshake")
_NPLC_34420A = (0.02, 0.2, 1, 2, 10, 20, 100, 200)
_MOST_2400_A = 5.25  # the 2440, largest of the family
_LONGEST_READING_S = 4.0  # the force is remembered for 5 s, to tell whether the crack was open
_SECONDS_PER_PLC = {"keithley-2182a": 0.07, "keysight-34420a": 0.04}


class LinkKeys(Section):
    resource: _Name | None = None
    visa_library: str = ""
    port: _Name | None = None
    baud: Count = 9600
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] | None = None
    """None: the model's usual."""
    handshake: Literal["none", "xon-xoff", "dsr-dtr"] | None = None
    """None: the model's usual."""
    terminator: Literal["LF", "CR"] = "LF"
    timeout_s: Interval = 2.0

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.resource is None) == (self.port is None):
            raise ValueError('needs either resource, such as "GPIB0::7::INSTR", or port, such as "COM3"')
        if self.resource:
            for key in _SERIAL_KEYS:
                if getattr(self, key) != LinkKeys.model_fields[key].default:
                    raise ValueError(f"{key} goes with port, not with resource")
        return self


class MeterKeys(LinkKeys):
    model: Literal["keithley-2182a", "keysight-34420a"]
    nplc: Number = 1.0
    range_V: PositiveVoltage = Field(default=0.01, alias="range")

    @model_validator(mode="after")
    def _is_on_the_meter(self) -> Self:
        if self.model == "keysight-34420a" and self.nplc not in _NPLC_34420A:
            raise ValueError(f"nplc of the 34420A is one of {', '.join(map(str, _NPLC_34420A))}")
        if self.model == "keithley-2182a" and not 0.01 <= self.nplc <= 50:
            raise ValueError("nplc of the 2182A is from 0.01 to 50")
        if self.range_V > 10:
            raise ValueError("range must be 10 V or less")
        return self


class SourceKeys(LinkKeys):
    model: Literal["kepco-bop", "keithley-2400"]
    current_A: _Current = Field(alias="current")
    compliance_V: PositiveVoltage = Field(alias="compliance")

    @model_validator(mode="after")
    def _is_within_its_rating(self) -> Self:
        if self.model == "keithley-2400" and self.current_A > _MOST_2400_A:
            raise ValueError("current is too high: a 2400 gives 1.05 A, a 2420 3.15 A and a 2440 5.25 A")
        return self


class MeterGauge(CrackGaugeKeys):
    driver: Literal["meter"]
    meter: MeterKeys
    source: SourceKeys | None = None
    """None: a steady current that is not ours to control."""
    reference: Flag = False
    settle_s: Interval = 0.1

    @model_validator(mode="after")
    def _can_take_a_reading(self) -> Self:
        meter, source = self.meter, self.source
        if source and (source.resource, source.port) == (meter.resource, meter.port):
            raise ValueError("meter and source have the same address")
        conversions_s = (1 + self.reference) * meter.nplc * _SECONDS_PER_PLC[meter.model]
        reading_s = 2 * conversions_s + self.settle_s if source else conversions_s
        if reading_s > _LONGEST_READING_S:
            raise ValueError(
                f"a reading would take {reading_s:.1f} s, and {_LONGEST_READING_S:g} s is the most. "
                "Lower meter.nplc or settle"
            )
        return self


class ChannelGauge(CrackGaugeKeys):
    driver: Literal["daq-channel"]
    channel: _Name
    gain: Annotated[Number, Field(gt=0)]
    offset_V: Voltage = Field(default=0.0, alias="offset")
    reference_channel: _Name | None = None
    reference_gain: Annotated[Number, Field(gt=0)] | None = None
    """None: the same as `gain`."""
    reference_offset_V: Voltage = Field(default=0.0, alias="reference_offset")
    full_scale_V: PositiveVoltage = Field(default=10.0, alias="full_scale")

    @model_validator(mode="after")
    def _has_its_own_reference(self) -> Self:
        if self.reference_channel == self.channel:
            raise ValueError("reference_channel must differ from channel")
        if self.reference_channel is None and (self.reference_gain or self.reference_offset_V):
            raise ValueError("reference_gain and reference_offset need a reference_channel")
        return self

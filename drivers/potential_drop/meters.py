"""Nanovoltmeters. Channel 1 has the active probe, and channel 2 the reference."""

import re
from dataclasses import dataclass

from drivers.contracts import DeviceError
from drivers.potential_drop.errors import OverRange
from drivers.transport import Line, Marker, TextLink

_READING = re.compile(r"[-+]?[0-9]\.[0-9]+[eE][-+]?[0-9]{2}")
_ERROR = re.compile(r'[-+]?[0-9]+, ?".*"')
_OVERFLOW = 9.9e37
_OVER_RANGE = 1.25  # they read to 120 % of a range
_SECONDS_PER_PLC = 0.08  # a bound: the 2182A takes 333 ms at 5 power-line cycles
_CTRL_C = "\x03"


@dataclass(frozen=True)
class MeterModel:
    name: str
    identity: str
    ranges_V: tuple[tuple[float, ...], tuple[float, ...]]
    """Of each channel."""
    set_up: tuple[str, ...]
    set_up_channel: tuple[str, ...]
    """Filters go off: a moving average would mix the two directions of the current."""
    read: str
    """One message, so that a reading cannot come from the other channel."""
    serial_remote: str = ""
    serial_local: str = ""


KEITHLEY_2182A = MeterModel(
    "Keithley 2182A",
    "2182",
    ((0.01, 0.1, 1, 10, 100), (0.1, 1, 10)),
    (":SYST:CLE", ":INIT:CONT OFF", ":ABOR", ":TRIG:SOUR IMM", ":TRIG:COUN 1", ":SENS:FUNC 'VOLT'", ":FORM:ELEM READ"),
    (
        ":SENS:VOLT:CHAN{channel}:RANG {range_V:g}",
        ":SENS:VOLT:CHAN{channel}:DFIL:STAT OFF",
        ":SENS:VOLT:CHAN{channel}:LPAS OFF",
        ":SENS:VOLT:CHAN{channel}:REF:STAT 0",
        ":SENS:VOLT:NPLC {nplc:g}",
    ),
    ":SENS:CHAN {channel};:READ?",
)
KEYSIGHT_34420A = MeterModel(
    "Keysight 34420A",
    "34420A",
    ((0.001, 0.01, 0.1, 1, 10, 100), (0.001, 0.01, 0.1, 1, 10)),
    ("*CLS",),
    (
        "ROUT:TERM FRON{channel}",
        "SENS{channel}:VOLT:DC:RANG {range_V:g}",
        "VOLT:DC:NPLC {nplc:g}",
        "INP:FILT:STAT OFF",
    ),
    "ROUT:TERM FRON{channel};:READ?",
    serial_remote="SYST:REM",
    serial_local="SYST:LOC",
)


@dataclass(frozen=True)
class MeterSettings:
    model: MeterModel
    line: Line
    nplc: float = 1.0
    range_V: float = 0.01
    """Each channel gets its smallest range that holds this. Autoranging would change the gain in mid-test."""


class Meter:
    def __init__(self, settings: MeterSettings, *, reference: bool) -> None:
        self._settings = settings
        self._model = model = settings.model
        self._serial = settings.line.is_serial
        marker = Marker("*IDN?", model.identity, _CTRL_C if self._serial else "")
        self._link = TextLink(f"The {model.name}", settings.line, marker)
        self._ranges_V = {
            channel: next((size for size in sizes if size >= settings.range_V), sizes[-1])
            for channel, sizes in enumerate(model.ranges_V[: 1 + reference], start=1)
        }
        self._remote = False

    def open(self) -> str:
        """Returns its identity."""
        link, model = self._link, self._model
        link.open()
        link.get_in_step(force=True)
        identity = link.query("*IDN?")
        if self._serial and model.serial_remote:
            link.write(model.serial_remote)
            self._remote = True
        for command in ("*RST", *model.set_up):
            link.write(command)
        for channel, range_V in self._ranges_V.items():
            for command in model.set_up_channel:
                link.write(command.format(channel=channel, range_V=range_V, nplc=self._settings.nplc))
        self.require_no_error()
        return identity

    def read_V(self, channel: int) -> float:
        """One fresh conversion, begun and ended within the call."""
        range_V = self._ranges_V[channel]

        def parse(reply: str) -> float:
            if not _READING.fullmatch(reply) or _OVER_RANGE * range_V < abs(float(reply)) < _OVERFLOW:
                raise ValueError(reply)
            return float(reply)

        volts = self._link.ask(self._model.read.format(channel=channel), parse, self._settings.nplc * _SECONDS_PER_PLC)
        if abs(volts) >= _OVERFLOW:
            raise OverRange(
                f"{self._link.name} overflows its {range_V * 1000:g} mV range on channel {channel}. "
                "Look for a loose probe or a broken specimen, or else raise crack_gauge.meter.range."
            )
        return volts

    def require_no_error(self) -> None:
        if error := self._link.ask(":SYST:ERR?", _error):
            raise DeviceError(
                f"{self._link.name} reports {error}. Check crack_gauge.meter, and that nobody has reset the meter."
            )

    def close(self) -> None:
        remote, self._remote = self._remote, False
        try:
            if remote:
                self._link.write(self._model.serial_local)
        except DeviceError:
            pass  # its Local key does the same
        finally:
            self._link.close()


def _error(reply: str) -> str:
    if not _ERROR.fullmatch(reply):
        raise ValueError(reply)
    return reply if int(reply.partition(",")[0]) else ""

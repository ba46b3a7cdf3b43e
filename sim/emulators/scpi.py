"""The commands of the potential-drop instruments, in their short forms. Any other goes in the error queue."""

import math
import re
import statistics
from collections import deque
from collections.abc import Callable
from typing import ClassVar

_SETTLING_S = 0.008  # time constant of the current in its leads
_FILTER_READINGS = 10

Convert = Callable[[int, float, float], float]
"""Volts, given the channel, the power-line cycles, and the seconds for which the meter is busy."""


class Instrument:
    identity: ClassVar[str]
    _defaults: ClassVar[dict[str, str]]
    """Every setting that it has, at power-on."""
    _no_error = '0,"No error"'

    def __init__(self, *, serial: bool) -> None:
        self._serial = serial
        self.errors: list[str] = []
        self.remote = not serial
        self.settings = dict(self._defaults)

    def reset(self) -> None:
        self.settings = dict(self._defaults)

    def answer(self, line: str) -> str | None:
        replies = []
        for command in filter(None, line.rpartition("\x03")[2].upper().split(";")):
            header, _, value = command.strip().removeprefix(":").partition(" ")
            try:
                replies.append(self._obey(header, {"ON": "1", "OFF": "0"}.get(value, value)))
            except KeyError:
                self._complain('-113,"Undefined header"')
            except ValueError:
                self._complain('-222,"Data out of range"')
        return ";".join(filter(None, replies)) or None

    def _obey(self, header: str, value: str) -> str | None:
        if header == "*IDN?":
            return self.identity
        if header == "SYST:ERR?":
            return self.errors.pop(0) if self.errors else self._no_error
        if header.endswith("?"):
            return self.settings[header[:-1]]
        if header == "*RST":
            self.reset()
        elif header in ("*CLS", "SYST:CLE"):
            self.errors.clear()
        elif header in self.settings:
            self.settings[header] = value
        else:
            raise KeyError(header)
        return None

    def _complain(self, error: str) -> None:
        self.errors[9:] = ['-350,"Queue overflow"' if len(self.errors) > 9 else error]


class Voltmeter(Instrument):
    _overflow: ClassVar[str]

    def __init__(self, convert: Convert, *, serial: bool) -> None:
        super().__init__(serial=serial)
        self._convert = convert
        self._recent_V = {channel: deque[float](maxlen=_FILTER_READINGS) for channel in (1, 2)}

    def _reading(self, channel: int, nplc: float, busy_s: float, range_V: float, *, filtered: bool) -> str:
        recent_V = self._recent_V[channel]
        if not filtered:
            recent_V.clear()
        recent_V.append(self._convert(channel, nplc, busy_s))
        return self._overflow if abs(recent_V[-1]) > 1.2 * range_V else f"{statistics.fmean(recent_V):+.8E}"


class Keithley2182A(Voltmeter):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,0000000,EMULATED"
    _overflow = "+9.9E37"
    _defaults: ClassVar = {
        "INIT:CONT": "1",
        "ABOR": "",
        "TRIG:SOUR": "IMM",
        "TRIG:COUN": "1",
        "SENS:FUNC": "'VOLT'",
        "FORM:ELEM": "READ",
        "SENS:CHAN": "1",
        "SENS:VOLT:NPLC": "5",
    } | {
        f"SENS:VOLT:CHAN{channel}:{name}": value
        for channel in (1, 2)
        for name, value in {"RANG": "10", "DFIL:STAT": "1", "LPAS": "0", "REF:STAT": "0"}.items()
    }

    def _obey(self, header: str, value: str) -> str | None:
        settings = self.settings
        if header == "SENS:VOLT:NPLC" and not 0.01 <= float(value) <= 50:
            raise ValueError(value)
        if header != "READ?":
            return super()._obey(header, value)
        if settings["INIT:CONT"] == "1":
            self._complain('-213,"Init ignored"')
        channel, nplc = int(settings["SENS:CHAN"]), float(settings["SENS:VOLT:NPLC"])
        range_V = max(float(settings[f"SENS:VOLT:CHAN{channel}:RANG"]), 0.01 if channel == 1 else 0.1)
        filtered = settings[f"SENS:VOLT:CHAN{channel}:DFIL:STAT"] == "1"
        busy_s = 0.042 + 0.058 * nplc  # 100 ms at 1 PLC and 333 ms at 5
        return self._reading(channel, nplc, busy_s, range_V, filtered=filtered)


class Keysight34420A(Voltmeter):
    identity = "HEWLETT-PACKARD,34420A,0,EMULATED"
    _overflow = "9.90000000E+37"
    _no_error = '+0,"No error"'
    _defaults: ClassVar = {
        "ROUT:TERM": "FRON1",
        "SENS1:VOLT:DC:RANG": "10",
        "SENS2:VOLT:DC:RANG": "10",
        "VOLT:DC:NPLC": "10",
        "INP:FILT:STAT": "1",
    }

    def _obey(self, header: str, value: str) -> str | None:
        settings = self.settings
        if header in ("SYST:REM", "SYST:LOC") and self._serial:
            self.remote = header == "SYST:REM"
            return None
        if header == "VOLT:DC:NPLC" and float(value) not in (0.02, 0.2, 1, 2, 10, 20, 100, 200):
            raise ValueError(value)
        if header != "READ?":
            return super()._obey(header, value)
        if not self.remote:
            self._complain('+550,"Command not allowed in local"')
            return None
        channel, nplc = 1 + settings["ROUT:TERM"].endswith("2"), float(settings["VOLT:DC:NPLC"])
        range_V = float(settings[f"SENS{channel}:VOLT:DC:RANG"])
        return self._reading(channel, nplc, 0.005 + 0.04 * nplc, range_V, filtered=settings["INP:FILT:STAT"] == "1")


class Supply(Instrument):
    most_A: ClassVar[float]
    _mode: ClassVar[str]
    _level: ClassVar[str]
    _compliance: ClassVar[str]

    def __init__(self, now: Callable[[], float], load_ohm: Callable[[], float], *, serial: bool) -> None:
        super().__init__(serial=serial)
        self._now = now
        self._load_ohm = load_ohm
        self._step = (0.0, 0.0, 0.0)  # when, from and to

    @property
    def output_on(self) -> bool:
        return self.settings["OUTP"] == "1"

    def current_A(self, time_s: float) -> float:
        since_s, from_A, to_A = self._step
        most_A = abs(float(self.settings[self._compliance])) / self._load_ohm()
        amps = to_A + (from_A - to_A) * math.exp(-max(time_s - since_s, 0) / _SETTLING_S)
        return min(max(amps, -most_A), most_A)

    def _obey(self, header: str, value: str) -> str | None:
        if header in (self._level, self._compliance) and not re.fullmatch(r"[-+]?[0-9.]+(E[-+]?[0-9]+)?", value):
            raise ValueError(value)
        if header == self._level and abs(float(value)) > self.most_A:
            raise ValueError(value)
        reply = super()._obey(header, value)
        to_A = float(self.settings[self._level]) if self.output_on and self.settings[self._mode] == "CURR" else 0.0
        if to_A != self._step[2]:
            now_s = self._now()
            self._step = (now_s, self.current_A(now_s), to_A)
        return reply


class KepcoBop(Supply):
    identity = "KEPCO,BOP 20-20,0000000,EMULATED"
    most_A = 20.0
    _mode, _level, _compliance = "FUNC:MODE", "CURR", "VOLT"
    _defaults: ClassVar = {"FUNC:MODE": "VOLT", "CURR": "0", "VOLT": "0", "OUTP": "0"}

    def answer(self, line: str) -> str | None:
        reply = super().answer(line)
        return f"\x13\x11{reply}" if reply and self._serial else reply  # XOFF and XON, as the 1 kW series sends

    def _obey(self, header: str, value: str) -> str | None:
        if header == "SYST:REM":
            self.remote = value == "1"
            return None
        if header == "FUNC:MODE?":
            return str(int(self.settings["FUNC:MODE"] == "CURR"))
        if header in ("MEAS:CURR?", "MEAS:VOLT?"):
            return f"{self.current_A(self._now()) * (self._load_ohm() if 'VOLT' in header else 1):.4E}"
        return super()._obey(header, value) if self.remote or header.endswith("?") else None


class Keithley2400(Supply):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,0000000,EMULATED"
    most_A = 1.05
    _mode, _level, _compliance = "SOUR:FUNC", "SOUR:CURR:LEV", "SENS:VOLT:PROT"
    _defaults: ClassVar = {
        "SOUR:FUNC": "VOLT",
        "SOUR:CURR:LEV": "0",
        "SOUR:CURR:RANG": "1E-4",
        "SENS:FUNC": "'CURR'",
        "SENS:VOLT:PROT": "21",
        "FORM:ELEM": "VOLT,CURR,RES,TIME,STAT",
        "OUTP": "0",
    }

    def _obey(self, header: str, value: str) -> str | None:
        if header != "READ?":
            return super()._obey(header, value)
        if not self.output_on:
            self._complain('+803,"Not permitted with OUTPUT off"')
            return None
        fields = {"CURR": float(self.settings[self._level])}  # the set point, even at compliance
        if "VOLT" in self.settings["SENS:FUNC"]:
            fields["VOLT"] = self.current_A(self._now()) * self._load_ohm()
        return ",".join(f"{fields.get(name, 9.91e37):+.6E}" for name in self.settings["FORM:ELEM"].split(","))

"""Current sources that reverse by the sign of their set point."""

import time
from contextlib import suppress
from dataclasses import dataclass

from drivers.contracts import DeviceError
from drivers.potential_drop.errors import WrongCurrent
from drivers.transport import GarbledReply, Line, Marker, TextLink, decimal

_AT_COMPLIANCE = 0.97
_CURRENT_TOLERANCE = 0.05  # wide, for the Kepco's coarse read-back


@dataclass(frozen=True)
class SourceModel:
    name: str
    identity: str
    set_up: tuple[str, ...]
    level: str
    measure: tuple[str, ...]
    """Queries whose replies, taken together, are the voltage and then the current."""
    mode_query: str
    current_mode: str
    serial_remote: str = ""
    gap_s: float = 0.0
    """After each write."""


KEPCO_BOP = SourceModel(
    "Kepco BOP",
    "KEPCO",
    ("FUNC:MODE CURR", "CURR 0", "VOLT {compliance_V:g}"),
    "CURR {:g}",
    ("MEAS:VOLT?", "MEAS:CURR?"),
    "FUNC:MODE?",
    "1",
    serial_remote="SYST:REM 1",  # older units lack it, so the error queue is not read
    gap_s=0.01,
)
KEITHLEY_2400 = SourceModel(
    "Keithley 2400",
    "MODEL 24",
    (
        "*RST",
        ":SOUR:FUNC CURR",
        ":SOUR:CURR:RANG {current_A:g}",
        ":SOUR:CURR:LEV 0",
        ":SENS:FUNC 'VOLT'",
        ":SENS:VOLT:PROT {compliance_V:g}",
        ":FORM:ELEM VOLT,CURR",
    ),
    ":SOUR:CURR:LEV {:g}",
    (":READ?",),
    ":SOUR:FUNC?",
    "CURR",
)


@dataclass(frozen=True)
class SourceSettings:
    model: SourceModel
    line: Line
    current_A: float
    compliance_V: float


class Source:
    def __init__(self, settings: SourceSettings) -> None:
        self._settings = settings
        self._model = model = settings.model
        self._link = TextLink(f"The {model.name}", settings.line, Marker("*IDN?", model.identity))
        self._ours = False  # the link is open, and no other instrument has answered on it
        self._driven = False

    def open(self) -> str:
        """Switches off what an earlier run may have left on. Returns its identity."""
        link, model, settings = self._link, self._model, self._settings
        link.open()
        self._ours = True
        try:
            link.get_in_step(force=True)
        except GarbledReply:
            self._ours = False
            link.get_in_step()
            self._ours = True
        self._switch_off()
        identity = link.query("*IDN?")
        for command in model.set_up:
            self._write(command.format(current_A=settings.current_A, compliance_V=settings.compliance_V))
        if link.query(model.mode_query) != model.current_mode:
            raise DeviceError(f"{link.name} did not go into current mode. Check that it is under remote control.")
        return identity

    def drive(self, direction: int) -> None:
        """1, −1 or 0 times the current. It has the command when this returns."""
        self._write(self._model.level.format(direction * self._settings.current_A))
        if not self._driven:
            self._driven = True
            self._write("OUTP 1")
        if not self._link.ask("OUTP?", _flag):
            raise WrongCurrent(f"{self._link.name} has its output off. Check its front panel and its interlock.")

    def require_current(self, direction: int) -> None:
        settings, queries = self._settings, self._model.measure

        def parse(reply: str) -> list[float]:
            values = [decimal(field.strip()) for field in reply.split(",")]
            if len(values) * len(queries) != 2:
                raise ValueError(reply)
            return values

        volts, amps = (value for query in queries for value in self._link.ask(query, parse))
        if abs(volts) >= _AT_COMPLIANCE * settings.compliance_V:
            raise WrongCurrent(
                f"{self._link.name} is at its compliance of {settings.compliance_V:g} V. "
                "Look for a loose current lead or a broken specimen, or else raise crack_gauge.source.compliance."
            )
        wanted_A = direction * settings.current_A
        if abs(amps / wanted_A - 1) > _CURRENT_TOLERANCE:
            raise WrongCurrent(
                f"{self._link.name} drives {amps:.3g} A, not {wanted_A:g} A. "
                "Check the current leads, and that crack_gauge.source.current is within its rating."
            )

    def close(self) -> str:
        """Switches the current off. Returns a warning if it was on, and the source did not confirm that."""
        try:
            for _ in range(2 * self._ours):  # the first try may only discover that the link has dropped
                with suppress(DeviceError):
                    self._switch_off()
                    break
        finally:
            self._ours = False
            self._link.close()
        driven, self._driven = self._driven, False
        return f"{self._link.name} may still be driving current: switch it off by hand." if driven else ""

    def _switch_off(self) -> None:
        if self._settings.line.is_serial and self._model.serial_remote:
            self._write(self._model.serial_remote)
        self._write("OUTP 0")
        self._write(self._model.level.format(0))
        if self._link.ask("OUTP?", _flag):
            raise DeviceError(f"{self._link.name} did not switch its output off. Switch it off by hand.")
        self._driven = False

    def _write(self, command: str) -> None:
        self._link.write(command)
        time.sleep(self._model.gap_s)


def _flag(reply: str) -> bool:
    return bool(("0", "1").index(reply))

"""Queries and writes, in the form and at the pace that leave the hydraulics on."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from drivers.contracts import DeviceError
from drivers.transport import Line, TextLink, Visa, decimal

_QUERY_GAP_S = 0.2 / 18  # the fastest polling known to be borne: 18 queries in 0.2 s
_KEEP_ALIVE_S = 0.7  # ISIS sends C904,0 at least once a second
_PANIC = "C23,0"

T = TypeVar("T")


@dataclass(frozen=True)
class InstronSettings:
    address: Visa
    timeout_s: float = 2.5
    command_gap_s: float = 0.05
    """From the reply that confirms one write to the next write. No safe gap is published."""
    arming_s: float = 1.0
    """From arming the counter to starting the generator."""
    peak_to_peak: bool = False
    """Whether the controller takes an amplitude as the whole range of a cycle."""


def whole(reply: str) -> int:
    if not reply.isdigit():
        raise ValueError(reply)
    return int(reply)


class InstronLink:
    """One thread talks, and any other may call `panic`."""

    def __init__(self, settings: InstronSettings) -> None:
        ending = "\r\n" if settings.address.is_socket else ""  # on GPIB the bus ends each message
        self._link = TextLink("The Instron", Line(settings.address, ending, ending, settings.timeout_s))
        self.name = self._link.name
        self._gap_s = settings.command_gap_s
        self._turn = threading.RLock()
        self._panicked = threading.Event()
        self._asked_at = self._confirmed_at = -math.inf
        self._written_at: float | None = None

    def open(self) -> None:
        with self._turn:
            self._panicked.clear()
            self._written_at = None
            self._link.open()

    def close(self) -> None:
        with self._turn:
            self._link.close()

    def ask(self, query: str, parse: Callable[[str], T]) -> T:
        _sleep_until(self._asked_at + _QUERY_GAP_S)
        with self._turn:
            self._asked_at = time.monotonic()
            return self._link.ask(query, parse)

    def insist(self, query: str, parse: Callable[[str], T]) -> T:
        """For the middle of a run of commands, which cannot be begun again: the query gets a second try."""
        try:
            return self.ask(query, parse)
        except DeviceError:
            self._refuse_after_panic()
            return self.ask(query, parse)

    def write(self, *commands: str) -> None:
        """Never repeated. The gap runs from a reply, so a delay on the way cannot push two writes together."""
        self._panicked.wait(max(0.0, self._confirmed_at + self._gap_s - time.monotonic()))
        with self._turn:
            self._refuse_after_panic()
            self._send(*commands)

    def set(self, number: int, value: str, channel: int | None = None) -> None:
        """Write one setting unless the controller has it already, and read it back."""
        name = f"{number}" if channel is None else f"{number},{channel}"

        def taken() -> bool:
            found = self.insist(f"Q{name}", decimal)
            return found == int(value) if value.isdigit() else math.isclose(found, float(value), rel_tol=1e-3)

        # A reading may drop to zero for no reason, so a zero found is no proof of a zero set.
        if float(value) and taken():
            return
        self.write(f"C{name},{value}")
        if not (taken() or taken()):
            raise DeviceError(f"{self.name} did not take the setting C{name},{value}. Look at its panel for the cause.")

    def keep_alive(self) -> None:
        """Nothing is written to a controller that has only been queried."""
        overdue = self._written_at is not None and time.monotonic() - self._written_at > _KEEP_ALIVE_S
        if overdue and not self._panicked.is_set():
            self.write()

    def wait(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        self._panicked.wait(seconds / 2)
        if until - time.monotonic() > 2 * self._gap_s:
            self.write()
        self._panicked.wait(max(0.0, until - time.monotonic()))

    def panic(self) -> None:
        """Waits only for the exchange in hand. No other write follows until the link is opened again."""
        self._panicked.set()
        with self._turn:
            # The generators are stopped too, lest they run on when the pressure comes back.
            commands = (_PANIC, "C200,0", "C1,0")
            with suppress(DeviceError):
                return self._send(*commands)
            return self._send(*commands)

    def _send(self, *commands: str) -> None:
        _sleep_until(self._confirmed_at + self._gap_s)
        self._written_at = time.monotonic()
        try:
            self._link.write("\n".join(("P909,1", "C904,0", *commands, "P909,0")))
            # A panic is sent again if in doubt: a write to a dropped link may vanish without an error.
            (self.ask if _PANIC in commands else self.insist)("Q22", whole)
        finally:
            self._confirmed_at = time.monotonic()

    def _refuse_after_panic(self) -> None:
        if self._panicked.is_set():
            raise DeviceError(f"{self.name} has been halted. Reset it at the frame, then start again.")


def _sleep_until(moment: float) -> None:
    time.sleep(max(0.0, moment - time.monotonic()))

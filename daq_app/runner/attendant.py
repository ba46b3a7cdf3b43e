"""Calls to a slow device, kept out of the control loop, and what follows when one fails."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from drivers.contracts import Device, DeviceError

_FIRST_RETRY_S = 1.0
_LONGEST_RETRY_S = 60.0
_SILENT_S = 60.0
_CLOSING_S = 10.0

_log = logging.getLogger(__name__)


class Attendant:
    """One call at a time. A device that failed is closed and opened again, after ever longer waits.

    Times are on the DAQ's clock. Without a thread a call is made at once, which keeps a simulation repeatable.
    """

    def __init__(self, name: str, device: Device, *, threaded: bool, tell: Callable[[str, str], None]) -> None:
        self.name = name
        self.health = "ok"
        self._device = device
        self._threaded = threaded
        self._tell = tell
        self._call: Future[Any] | None = None
        self._called_s = self._retry_s = 0.0
        self._wait_s = _FIRST_RETRY_S
        self._needs_opening = False

    def ready(self, now_s: float) -> bool:
        """Whether a call may be made. Poll `result` first."""
        if self._call is None and self._needs_opening and now_s >= self._retry_s:
            self.call(self._reopen, now_s)
        return self._call is None and not self._needs_opening

    @property
    def busy(self) -> bool:
        return self._call is not None

    def call(self, function: Callable[[], object], now_s: float) -> None:
        self._call, self._called_s = Future(), now_s
        if self._threaded:
            threading.Thread(target=_carry_out, args=(function, self._call), name=self.name, daemon=True).start()
        else:
            _carry_out(function, self._call)

    def result(self, now_s: float) -> Any:
        """What the last call gave, once. None while it is busy, and if it failed or gave nothing."""
        call = self._call
        if call is None:
            return None
        if not call.done():
            if now_s - self._called_s > _SILENT_S:
                self._fails(f"no answer for {_SILENT_S:g} s")
            return None
        self._call = None
        if (error := call.exception()) is not None:
            if not isinstance(error, DeviceError):
                _log.error("The %s's driver failed", self.name, exc_info=error)
            self._fails(str(error) or type(error).__name__)
            self._needs_opening, self._retry_s = True, now_s + self._wait_s
            self._wait_s = min(2 * self._wait_s, _LONGEST_RETRY_S)
            return None
        self._needs_opening = False
        if (result := call.result()) is not None and self.health != "ok":
            self.health, self._wait_s = "ok", _FIRST_RETRY_S
            self._tell("device", f"The {self.name} works again")
        return result

    def finish(self) -> None:
        """Let the call in hand end, so that the device is not closed under it."""
        if self._call is not None:
            with suppress(TimeoutError):
                self._call.exception(_CLOSING_S)

    def _fails(self, cause: str) -> None:
        if self.health == "ok":
            self._tell("fault", f"The {self.name} failed, and is being tried again: {cause}")
        self.health = cause

    def _reopen(self) -> None:
        with suppress(DeviceError):
            self._device.close()
        self._device.open()


def _carry_out(function: Callable[[], object], call: Future[Any]) -> None:
    try:
        call.set_result(function())
    except Exception as error:  # a lab's own driver may raise anything, and must not end the test
        call.set_exception(error)

"""A frame whose controller follows an external command."""

import time
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from drivers.contracts import DeviceError, DeviceLost, FrameStatus
from drivers.ni.command import CommandOutput
from drivers.ni.daq import NiDaq
from drivers.ni.lines import Interlock, Output
from drivers.ni.session import Session
from drivers.ni.wiring import CommandWiring

_SHORTEST_BEAT_S = 0.04
_POLL_TIMEOUT_S = 0.2  # one lost reply must not outlast the queued command


class AnalogFrame:
    """Open the DAQ first. The heartbeat has no thread: it toggles within `status` and `write`, or not at all."""

    def __init__(self, daq: NiDaq, wiring: CommandWiring) -> None:
        self._daq, self._wiring = daq, wiring
        self._session: Session | None = None
        self._beat_due = 0.0

    def open(self) -> Mapping[str, str]:
        self.close()
        wiring = self._wiring
        self._daq.require_open()  # only then is the rate known
        session = self._daq.new_session()
        try:
            self._run = Output(session, wiring.run)
            self._heartbeat = Output(session, wiring.heartbeat) if wiring.heartbeat else None
            self._interlock = Interlock(session, wiring.interlock)
            self._command = CommandOutput(session, self._daq, wiring)
        except DeviceError:
            session.close()
            raise
        self._session = session
        return {
            "model": "External command",
            "command": f"{wiring.channel}, {wiring.per_volt:g} {wiring.unit}/V",
            "heartbeat": wiring.heartbeat.name if wiring.heartbeat else "not wired",
        }

    def write(self, command: NDArray[np.float64]) -> None:
        self._require_open()
        wiring = self._wiring
        allowed = (command >= wiring.least) & (command <= wiring.most)
        if not allowed.all():
            raise DeviceError(
                f"A command of {command[~allowed][0]:g} {wiring.unit} is outside the rig's {wiring.least:g} to "
                f"{wiring.most:g} {wiring.unit}. None of it was sent."
            )
        if len(command):
            self._command.write(np.clip(command / wiring.per_volt, -wiring.range_V, wiring.range_V))
        self._beat_if_possible()

    def engage(self) -> None:
        status = self.status()
        if not status.ready:
            raise DeviceError(f"The load frame cannot start: {status.fault}. Reset it at the controller.")
        if not self._command.written:
            raise DeviceError("The load frame was engaged before it had a command.")
        self._run.set(True)

    def status(self) -> FrameStatus:
        self._require_open()
        status = self._interlock.status(self._poll_timeout_s)
        if status.ready:
            self._beat()
        return status

    def halt(self) -> None:
        if self._session is not None:
            self._run.insist(False)

    def close(self) -> None:
        """The run line drops last, so that a controller that still follows is unloaded by the ramp."""
        session, self._session = self._session, None
        if session is None:
            return
        try:
            self._command.return_to_zero(self._beat_if_possible)
        except DeviceError as error:
            raise DeviceError(f"The command may still hold load; unload at the controller. {error}") from error
        finally:
            try:
                self._run.insist(False)
            except DeviceError as error:
                if self._run.active:
                    raise DeviceError(f"The run line may still be on. {error}") from error
            finally:
                session.close()

    @property
    def _poll_timeout_s(self) -> float | None:
        return _POLL_TIMEOUT_S if self._daq.running and self._run.active else None

    def _require_open(self) -> None:
        if self._session is None:
            raise DeviceLost("The load frame is not open.")

    def _beat(self) -> None:
        now = time.monotonic()
        if self._heartbeat is not None and now >= self._beat_due:
            self._beat_due = now + _SHORTEST_BEAT_S
            self._heartbeat.set(not self._heartbeat.active, self._poll_timeout_s)

    def _beat_if_possible(self) -> None:
        with suppress(DeviceError):
            self._beat()

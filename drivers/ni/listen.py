"""A frame that the vendor's software runs."""

from collections.abc import Mapping

from drivers.contracts import DeviceError, DeviceLost, FrameStatus
from drivers.ni.daq import NiDaq
from drivers.ni.lines import READY, Interlock, Output
from drivers.ni.session import Session
from drivers.ni.wiring import Line


class ListenFrame:
    """`halt` works the stop relay, if there is one. The relay stays so until the next `open`."""

    def __init__(self, daq: NiDaq, stop: Line | None = None, interlock: Line | None = None) -> None:
        self._daq = daq
        self._stop_line, self._interlock_line = stop, interlock
        self._session: Session | None = None
        self._stop: Output | None = None
        self._interlock: Interlock | None = None

    def open(self) -> Mapping[str, str]:
        self.close()
        self._session = session = self._daq.new_session()
        try:
            self._interlock = Interlock(session, self._interlock_line) if self._interlock_line else None
            self._stop = Output(session, self._stop_line) if self._stop_line else None
        except DeviceError:
            self.close()
            raise
        lines = {"stop": self._stop_line, "interlock": self._interlock_line}
        return {"model": "Listen only"} | {key: line.name if line else "not wired" for key, line in lines.items()}

    def status(self) -> FrameStatus:
        if self._session is None:
            raise DeviceLost("The load frame is not open.")
        return self._interlock.status() if self._interlock else READY

    def halt(self) -> None:
        if self._stop is not None:
            self._stop.insist(True)

    def close(self) -> None:
        session, self._session, self._stop, self._interlock = self._session, None, None, None
        if session is not None:
            session.close()

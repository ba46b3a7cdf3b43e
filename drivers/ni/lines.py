"""Single digital lines, timed by software."""

import numpy as np
from nidaqmx.stream_readers import DigitalSingleChannelReader
from nidaqmx.stream_writers import DigitalSingleChannelWriter

from drivers.contracts import DeviceError, FrameStatus
from drivers.ni.session import Session, garbled
from drivers.ni.wiring import Line

READY = FrameStatus(ready=True)


class Output:
    """Inactive once it is built."""

    def __init__(self, session: Session, line: Line) -> None:
        self._session, self._line = session, line
        with session.doing(f"opening {line.name}"):
            task = session.task()
            task.do_channels.add_do_chan(line.name)
            task.start()
            self._writer = DigitalSingleChannelWriter(task.out_stream, auto_start=False)
        self.set(False)

    def set(self, active: bool, timeout_s: float | None = None) -> None:
        what = f"setting {self._line.name}"
        level = active == self._line.active_high
        with self._session.doing(what):
            if self._writer.write_one_sample_one_line(level, timeout_s or self._session.timeout_s) != 1:
                raise garbled(what)
        self.active = active

    def insist(self, active: bool) -> None:
        """For a line that stops the machine: one failed call is not the end of it."""
        try:
            self.set(active)
        except DeviceError:
            self.set(active)


class Interlock:
    def __init__(self, session: Session, line: Line) -> None:
        self._session, self._line = session, line
        with session.doing(f"opening {line.name}"):
            task = session.task()
            task.di_channels.add_di_chan(line.name)
            task.start()
            self._reader = DigitalSingleChannelReader(task.in_stream)
            self._reader.verify_array_shape = False

    def status(self, timeout_s: float | None = None) -> FrameStatus:
        what = f"reading {self._line.name}"
        level = np.full(1, 0xFF, np.uint8)  # neither level, so that an empty reply shows
        with self._session.doing(what):
            self._reader.read_one_sample_multi_line(level.view(np.bool_), timeout_s or self._session.timeout_s)
        if level[0] > 1:
            raise garbled(what)
        if bool(level[0]) == self._line.active_high:
            return FrameStatus(ready=False, fault=f"the controller signals an interlock on {self._line.name}")
        return READY

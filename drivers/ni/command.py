"""The analog output that carries the command."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from nidaqmx.constants import AcquisitionType, RegenerationMode
from nidaqmx.stream_writers import AnalogSingleChannelWriter
from numpy.typing import NDArray

from drivers.contracts import DeviceError, DeviceTimeout, Underflow
from drivers.ni.daq import NiDaq
from drivers.ni.session import Session, garbled
from drivers.ni.wiring import CommandWiring

MOST_QUEUED_S = 0.5
_RAMP_RATE_HZ = 2000.0
_POLL_S = 0.05
_STILL_POLLS = 4  # a USB or Ethernet chassis reports its count in bursts
_WRITING = "writing the command"


class CommandOutput:
    """It runs on the inputs' clock, so the two cannot drift apart, and it stands still when they stop."""

    def __init__(self, session: Session, daq: NiDaq, wiring: CommandWiring) -> None:
        self._session, self._daq, self._wiring = session, daq, wiring
        self._most = round(MOST_QUEUED_S * daq.rate_hz)
        self._memory = round((daq.wiring.timeout_s + 4 * MOST_QUEUED_S) * daq.rate_hz)
        self._recent_V = np.empty(0)
        self.written = 0
        self._starts = daq.starts
        self._failure: DeviceError | None = None
        with session.doing(f"opening {wiring.channel}"):
            self._task = task = self._new_task()
            clock = f"/{daq.wiring.device}/ai/SampleClock"
            task.timing.cfg_samp_clk_timing(daq.rate_hz, source=clock, sample_mode=AcquisitionType.CONTINUOUS)
            task.out_stream.regen_mode = RegenerationMode.DONT_ALLOW_REGENERATION
            task.out_stream.output_buf_size = 2 * self._most
        self._writer = _writer(task)

    def write(self, volts: NDArray[np.float64]) -> None:
        if self._failure is not None:
            raise self._failure.with_traceback(None)
        self._daq.require_open()
        first, starts = self.written == 0, self._daq.starts - self._starts
        if first and self._daq.running:
            raise DeviceError("The command was first written after the DAQ had started, so the two are out of step.")
        if first:
            self._starts, starts = self._daq.starts, 0
        if starts > 1:
            raise Underflow("The DAQ was restarted, so the command is out of step with it.")
        played = self._daq.clock() - self._daq.first_sample if starts else 0
        if self.written + len(volts) - played > self._most:
            raise DeviceError(f"More than {MOST_QUEUED_S} s of command would be queued. None of it was sent.")
        # Remembered first: a write that seems to fail may have arrived.
        self._recent_V = np.concatenate([self._recent_V[-self._memory :], volts])
        self.written += len(volts)
        try:
            with self._session.doing(_WRITING):
                if self._writer.write_many_sample(volts, self._session.timeout_s) != len(volts):
                    raise garbled(_WRITING)
                if first:
                    self._task.start()
        except DeviceError as error:
            self._failure = error
            raise

    def return_to_zero(self, meanwhile: Callable[[], None]) -> None:
        """Let the queue play out or stand still, then ramp from there on the output's own clock."""
        if not self._recent_V.any() or self._daq.starts == self._starts:
            return
        from_V = self._resting_V(meanwhile)
        if from_V == 0:
            return
        self._session.discard(self._task)
        count = max(round(self._wiring.ramp_s * _RAMP_RATE_HZ), 2)
        with self._session.doing("ramping the command to zero"):
            task = self._new_task()
            task.timing.cfg_samp_clk_timing(_RAMP_RATE_HZ, sample_mode=AcquisitionType.FINITE, samps_per_chan=count)
            ramp_V = from_V * (1 + np.cos(np.linspace(0, np.pi, count))) / 2
            _writer(task).write_many_sample(ramp_V, self._session.timeout_s)
            task.start()
            deadline = time.monotonic() + self._wiring.ramp_s + self._session.timeout_s
            while not task.is_task_done():
                if time.monotonic() > deadline:
                    raise DeviceTimeout("NI DAQ: the ramp to zero did not finish.")
                meanwhile()
                time.sleep(_POLL_S)

    def _resting_V(self, meanwhile: Callable[[], None]) -> float:
        counts: list[int] = []
        deadline = time.monotonic() + 2 * MOST_QUEUED_S + self._session.timeout_s
        while time.monotonic() < deadline:
            counts.append(played := self._played())
            index = max(played, 1) - 1 - (self.written - len(self._recent_V))
            if not 0 <= index < len(self._recent_V):
                break
            ahead_V = self._recent_V[index:]
            if played and (counts.count(played) >= _STILL_POLLS or (ahead_V == ahead_V[0]).all()):
                return float(ahead_V[0])
            meanwhile()
            time.sleep(_POLL_S)
        raise DeviceError("NI DAQ: the voltage on the command output is unknown, so it was left alone.")

    def _played(self) -> int:
        def ask() -> int:
            with self._session.doing("finding where the command stopped"):
                return int(self._task.out_stream.total_samp_per_chan_generated)

        try:
            return ask()
        except DeviceError:  # a task may report the error that ended it before it answers
            return ask()

    def _new_task(self) -> Any:
        task, range_V = self._session.task(), self._wiring.range_V
        task.ao_channels.add_ao_voltage_chan(self._wiring.channel, min_val=-range_V, max_val=range_V)
        return task


def _writer(task: Any) -> Any:
    writer = AnalogSingleChannelWriter(task.out_stream, auto_start=False)
    writer.verify_array_shape = False
    return writer

"""Hardware-timed analog input."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from nidaqmx import errors
from nidaqmx.constants import AcquisitionType
from nidaqmx.stream_readers import AnalogMultiChannelReader

from drivers.contracts import DeviceError, DeviceLost, DeviceTimeout, SampleBlock
from drivers.ni.channels import add_input, calibrate_bridge, converter_delay_s, restore_bridge
from drivers.ni.session import Session, garbled
from drivers.ni.timing import Aligner, SampleClock
from drivers.ni.wiring import Bridge, DaqWiring, Voltage

_READ_TIMED_OUT = -200284
_READING = "reading the inputs"


class NiDaq:
    """Sample n of every channel is the signal at tick n of the clock, which also plays sample n of the command."""

    def __init__(self, wiring: DaqWiring) -> None:
        self.wiring = wiring
        self.channels = tuple(each.name for each in wiring.inputs)
        self.rate_hz = wiring.rate_hz
        self.starts = 0
        """How often the clock has been started."""
        self.first_sample = 0
        self._gain = np.array(
            [[each.per_volt if isinstance(each, Voltage) else each.polarity] for each in wiring.inputs]
        )
        self._offset = np.array([[each.offset_V if isinstance(each, Voltage) else 0.0] for each in wiring.inputs])
        self._session: Session | None = None
        self._clock: SampleClock | None = None
        self._failure: DeviceError | None = None

    def require_open(self) -> Session:
        if self._session is None:
            raise DeviceLost("The NI DAQ is not open.")
        return self._session

    @property
    def running(self) -> bool:
        return self._clock is not None

    def new_session(self) -> Session:
        """For a frame, whose lines must still work when the inputs have failed or been closed."""
        return Session(self.wiring.server, self.wiring.timeout_s)

    def open(self) -> Mapping[str, str]:
        self.close()
        self._session = self.new_session()
        try:
            return self._configure(self._session)
        except DeviceError:
            self.close()
            raise

    def calibrate(self) -> dict[str, dict[str, float]]:
        with self.require_open().doing("calibrating the strain bridge"):
            found = {each.name: calibrate_bridge(self._task, channel, each) for each, channel in self._bridges}
        return {name: values for name, values in found.items() if values}

    def use_calibration(self, calibration: Mapping[str, Mapping[str, float]]) -> None:
        with self.require_open().doing("restoring the strain bridge's calibration"):
            for bridge, channel in self._bridges:
                restore_bridge(channel, calibration.get(bridge.name, {}))

    def start(self, first_sample: int = 0) -> None:
        with self.require_open().doing("starting the inputs"):
            self._failure = DeviceError("The NI DAQ was read after it had failed to start.")
            if self._clock is not None:
                self._stop()
            self._task.start()
        self._clock = SampleClock(first_sample, self.rate_hz)
        self._aligner = Aligner(self._delays)
        self.first_sample = self._next = self._fetched = first_sample
        self.starts += 1
        self._failure = None

    def read(self, count: int) -> SampleBlock:
        """After any failure but the device's own timeout the place in the stream is unknown, until `start`."""
        session = self.require_open()
        if self._clock is None:
            raise DeviceError("The NI DAQ was read before it was started.")
        if self._failure is not None:
            raise self._failure.with_traceback(None)
        while lacking := self._aligner.lacking(count):
            try:
                with session.doing(_READING):
                    timed_out = self._fetch(min(lacking, self._most_at_once))
            except DeviceError as error:
                self._failure = error
                raise
            self._clock.reached(self._fetched - 1)
            if timed_out:
                raise DeviceTimeout(f"NI DAQ, {_READING}: the samples stopped. Check the device's cable and power.")
        block = SampleBlock(self._next, (self._aligner.take(count) - self._offset) * self._gain)
        self._next = block.stop
        return block

    def clock(self) -> int:
        clock = self._clock
        return self.first_sample if clock is None else clock.now()

    def close(self) -> None:
        session, self._session, self._clock = self._session, None, None
        if session is not None:
            session.close()

    def _configure(self, session: Session) -> dict[str, str]:
        wiring = self.wiring
        with session.doing(f"opening {wiring.device}"):
            self._task = task = session.task()
            identity = {"model": session.model(wiring.device), "device": wiring.device}
        added = []
        for each in wiring.inputs:
            with session.doing(f"opening {each.channel}"):
                added.append((each, add_input(task, each), session.model(each.channel.partition("/")[0])))
        with session.doing(f"setting a sample rate of {wiring.rate_hz:g} Hz"):
            task.timing.cfg_samp_clk_timing(wiring.rate_hz, sample_mode=AcquisitionType.CONTINUOUS)
            self.rate_hz = rate_hz = float(task.timing.samp_clk_rate)
            if not 0 < rate_hz < np.inf:
                raise garbled("reading the sample rate")
            task.in_stream.input_buf_size = round(wiring.buffer_s * rate_hz)
            delays_s = [each.delay_s + converter_delay_s(channel, model, rate_hz) for each, channel, model in added]
        self._delays = [delay_s * rate_hz for delay_s in delays_s]
        self._most_at_once = max(round(wiring.buffer_s * rate_hz / 4), 1)
        self._bridges: list[tuple[Bridge, Any]] = [(each, ch) for each, ch, _ in added if isinstance(each, Bridge)]
        self._reader = AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False
        for (each, _, model), delay_s in zip(added, delays_s, strict=True):
            identity[each.name] = f"{each.channel}, {model}" + (f", delay {1e3 * delay_s:.2f} ms" if delay_s else "")
        return identity

    def _stop(self) -> None:
        try:
            self._task.stop()
        except errors.DaqError:  # a task reports the error that ended it once more as it stops
            self._task.stop()

    def _fetch(self, count: int) -> bool:
        """Whether the device timed out. What it had by then is kept."""
        rows = len(self.channels)
        raw = np.full((rows, count), np.nan)
        timed_out = False
        try:
            got = self._reader.read_many_sample(raw, count, count / self.rate_hz + self.wiring.timeout_s)
        except errors.DaqReadError as error:
            if error.error_code != _READ_TIMED_OUT:
                raise
            got, timed_out = error.samps_per_chan_read, True
        packed = raw.reshape(-1)[: rows * got]  # a short read is packed, not laid out in rows of `count`
        if not (0 if timed_out else 1) <= got <= count or np.isfinite(raw).sum() != packed.size:
            raise garbled(_READING)
        self._aligner.add(packed.reshape(rows, got))
        self._fetched += got
        return timed_out

"""When the slow devices are read, and where their readings lie on the DAQ's clock."""

import math

import numpy as np

from daq_app.arrays import Rows, one_row
from daq_app.runner.tape import Tape
from drivers import Camera, CrackGauge, PotentialReading
from drivers.contracts import Clock

_HIGH_PEAK = 0.7  # share of the block's peak that opens a crack well enough to see
_WAIT_FOR_HIGH_S = 20.0


class GaugeStation:
    def __init__(self, gauge: CrackGauge, clock: Clock, tape: Tape, interval: int) -> None:
        self._gauge = gauge
        self._clock = clock
        self._tape = tape
        self._interval = interval
        self._due = tape.stop + interval

    def poll(self) -> tuple[PotentialReading, float] | None:
        """A new reading, with the least force while it was taken (NaN if that is not known)."""
        tape = self._tape
        if tape.stop < self._due:
            return None
        self._due = tape.stop + self._interval
        reading = self._gauge.read(self._clock)
        if not all(tape.start <= start < stop <= tape.stop for start, stop in reading.windows):
            return reading, math.nan
        return reading, min(float(tape.span(start, stop)[0].min()) for start, stop in reading.windows)


class CameraStation:
    """Strobes a commanded peak that has not yet been played."""

    def __init__(
        self, camera: Camera, clock: Clock, tape: Tape, rate_hz: float, interval_s: float, scale: float, peak_N: float
    ) -> None:
        self._camera = camera
        self._clock = clock
        self._tape = tape
        self._rate_hz = rate_hz
        self._interval = round(interval_s * rate_hz)
        self._scale_mm_per_px = scale
        self._high_N = _HIGH_PEAK * peak_N
        self._due = tape.stop
        self._exposure: int | None = None

    def request(self) -> None:
        self._due = min(self._due, self._tape.stop)

    def poll(self, next_peak: tuple[int, float]) -> Rows:
        tape = self._tape
        if self._exposure is None:
            sample, level_N = next_peak
            if tape.stop >= self._due and sample > self._clock():
                waited_s = (tape.stop - self._due) / self._rate_hz
                if level_N >= self._high_N or waited_s > _WAIT_FOR_HIGH_S:
                    self._camera.trigger(sample)
                    self._exposure = sample
            return {}
        if tape.stop <= self._exposure:
            return {}
        self._exposure, self._due = None, tape.stop + self._interval
        picture = self._camera.fetch(self._clock)
        held = tape.start <= picture.sample < tape.stop
        row = one_row(
            time_s=picture.sample / self._rate_hz,
            force_N=tape.span(picture.sample, picture.sample + 1)[0, 0] if held else math.nan,
            scale_mm_per_px=self._scale_mm_per_px,
        )
        return row | {"pixels": picture.pixels[np.newaxis]}

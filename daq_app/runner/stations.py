"""When the slow devices are read, and where their readings lie on the DAQ's clock."""

import math
from collections import deque
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.optical import Sighting
from daq_app.runner.attendant import Attendant
from daq_app.runner.drives.base import Drive
from daq_app.runner.eye import Eye
from daq_app.runner.tape import Tape
from drivers.contracts import Camera, Clock, CrackGauge, PotentialReading

_HIGH_PEAK = 0.7  # share of the block's peak that opens a crack well enough to see
_WAIT_FOR_HIGH_S = 20.0
_NOTICE_S = 0.1  # that a camera and a counter need to get ready
_BRISK_S = 1.0  # under this interval a camera cannot wait for the end of the queued command
_LONGEST_DWELL_S = 10.0
_WAIT_FOR_DWELL_S = 600.0


@dataclass(frozen=True)
class Shot:
    sample: int
    pixels: NDArray[np.uint8]
    scale_mm_per_px: float
    sighting: Sighting
    force_N: float = math.nan


class Dwell:
    """Lets one station at a time pause the loading, and never for long."""

    def __init__(self, drive: Drive, tape: Tape, rate_hz: float) -> None:
        self._drive = drive
        self._tape = tape
        self._rate_hz = rate_hz
        self._owner: object = None
        self._until = 0
        self._reached = False

    def granted(self, owner: object, force_N: float) -> bool:
        """Ask until it is. A drive that cannot pause, or a load that never comes, grants it at whatever force."""
        if not self._drive.commands:
            return True
        if self._owner is None:
            self._owner, self._reached = owner, False
            self._until = self._tape.stop + round(_WAIT_FOR_DWELL_S * self._rate_hz)
            self._drive.dwell(force_N)
        if self._owner is owner and not self._reached and (self._drive.dwelling or self._tape.stop > self._until):
            self._reached, self._until = True, self._tape.stop + round(_LONGEST_DWELL_S * self._rate_hz)
        return self._owner is owner and self._reached

    def release(self, owner: object) -> None:
        if self._owner is owner:
            self._owner = None
            self._drive.dwell(None)

    def limit(self) -> None:
        if self._owner is not None and self._reached and self._tape.stop > self._until:
            self.release(self._owner)


class Station:
    """A device that is read every `interval_s`. With a `dwell_N` the loading pauses there for it."""

    def __init__(
        self,
        attendant: Attendant,
        clock: Clock,
        tape: Tape,
        dwell: Dwell,
        rate_hz: float,
        interval_s: float,
        dwell_N: float | None,
    ) -> None:
        self.attendant = attendant
        self._clock = clock
        self._tape = tape
        self._dwell = dwell
        self._rate_hz = rate_hz
        self._interval = round(interval_s * rate_hz)
        self._dwell_N = dwell_N
        self._due = tape.stop

    def request(self) -> None:
        self._due = min(self._due, self._tape.stop)

    @property
    def _now_s(self) -> float:
        return self._tape.stop / self._rate_hz

    def _retry_if_failed(self) -> None:
        """The attendant sets the pace then. A whole interval would leave the crack unmeasured for one bad reply."""
        if self.attendant.health != "ok":
            self.request()

    def _may_read(self, loading: bool) -> bool:
        if self._tape.stop < self._due or not self.attendant.ready(self._now_s):
            return False
        if self._dwell_N is None or not loading:
            return True
        return self._dwell.granted(self, self._dwell_N)

    def _least_force_N(self, *windows: tuple[int, int]) -> float:
        """NaN where those samples are no longer held."""
        tape = self._tape
        if not windows or not all(tape.start <= start < stop <= tape.stop for start, stop in windows):
            return math.nan
        return min(float(tape.span(start, stop)[0].min()) for start, stop in windows)


class GaugeStation(Station):
    _taken: PotentialReading | None = None

    def poll(self, gauge: CrackGauge, loading: bool) -> tuple[PotentialReading, float] | None:
        """A new reading, with the least force while it was taken."""
        if self._taken is None:
            if self._may_read(loading):
                self._due = self._tape.stop + self._interval
                self.attendant.call(partial(gauge.read, self._clock), self._now_s)
            if not self.attendant.busy:
                return None
            self._taken = self.attendant.result(self._now_s)
            if not self.attendant.busy:
                self._dwell.release(self)
                if self._dwell_N is not None:  # or a slow meter would leave no time for loading
                    self._due = self._tape.stop + self._interval
                self._retry_if_failed()
        reading = self._taken
        if reading is None or any(0 < stop - self._tape.stop < self._rate_hz for _, stop in reading.windows):
            return None  # the tape lags the clock by up to one read
        self._taken = None
        return reading, self._least_force_N(*reading.windows)


class CameraStation(Station):
    _exposure: int | None = None

    def poll(self, camera: Camera, eye: Eye, drive: Drive, peak_N: float, loading: bool) -> Shot | None:
        attendant, now_s = self.attendant, self._now_s
        picture: Shot | None = None
        if self._brisk:
            self._note_peak(drive.next_peak)
        if attendant.busy:
            picture = attendant.result(now_s)
            if attendant.busy:
                return None
            if picture is not None or not attendant.ready(now_s):
                since = max(self._due, self._tape.stop - self._interval) if self._brisk else self._tape.stop
                self._exposure, self._due = None, since + self._interval
                self._dwell.release(self)
                self._retry_if_failed()
            if picture is not None:
                sample = min(picture.sample, self._tape.stop - 1)
                picture = replace(picture, force_N=self._least_force_N((sample, sample + 1)))
        if self._exposure is not None:
            if self._tape.stop > self._exposure:
                self._exposure = None
                attendant.call(partial(self._shoot, camera, eye), now_s)
        elif self._may_read(loading) and (sample := self._moment(drive, peak_N, loading)) is not None:
            self._exposure = sample
            attendant.call(partial(camera.trigger, sample), now_s)
        return picture

    @cached_property
    def _brisk(self) -> bool:
        """Its pictures keep to a fixed beat, each at the nearest peak that there is time for."""
        return self._dwell_N is None and self._interval < _BRISK_S * self._rate_hz

    @cached_property
    def _foretold(self) -> deque[tuple[int, float]]:
        return deque()

    def _note_peak(self, peak: tuple[int, float] | None) -> None:
        foretold = self._foretold
        while foretold and (peak is None or foretold[0][0] < self._tape.stop):
            foretold.popleft()
        if peak is not None and peak not in foretold:
            foretold.append(peak)

    def _shoot(self, camera: Camera, eye: Eye) -> Shot:
        picture = camera.fetch(self._clock)
        return Shot(picture.sample, picture.pixels, eye.view.scale_mm_per_px, eye.look(picture.pixels))

    def _moment(self, drive: Drive, peak_N: float, loading: bool) -> int | None:
        """A high peak that is still to come; any peak after a while; or simply soon, if the force is not cycling."""
        soon = self._clock() + round(_NOTICE_S * self._rate_hz)
        if self._dwell_N is not None or not loading:
            return soon
        waited_s = (self._tape.stop - self._due) / self._rate_hz
        if (peak := drive.next_peak) is None:
            return soon if waited_s > 2 * _WAIT_FOR_HIGH_S else None
        least_N = -math.inf if waited_s > _WAIT_FOR_HIGH_S else _HIGH_PEAK * peak_N
        fit = (sample for sample, level_N in (*self._foretold, peak) if level_N >= least_N and sample >= soon)
        return next(fit, None)

"""An industrial camera, exposed by a pulse from the DAQ, by a command, or running free."""

import time
from collections.abc import Callable, Mapping
from typing import TypeVar

from drivers.camera.acquisition import Acquisition
from drivers.camera.features import GenicamSettings
from drivers.camera.matching import Stamp, require_own_frame
from drivers.camera.pixels import Greys, OneShape
from drivers.camera.worker import Worker
from drivers.contracts import Clock, DeviceError, DeviceLost, DeviceTimeout, Picture

Pulse = Callable[[int], int]
"""Fires the DAQ's counter at a sample, and returns the sample at which it really fires."""

T = TypeVar("T")

_MOST_FRAMES = 8  # more than the buffers hold, so the camera is running free
_POLL_S = 0.005


class GenicamCamera:
    """Without a trigger line the exposure is made in `fetch`, which has the clock to date it by.

    harvesters is only ever called from a worker: on the main thread it would also take over Ctrl-C.
    """

    def __init__(self, settings: GenicamSettings, pulse: Pulse | None = None) -> None:
        """With `pulse`, pictures are exposed by it and dated by it."""
        if settings.trigger == "line" and pulse is None:
            raise ValueError("a camera with a trigger line needs a pulse")
        self._settings = settings
        self._pulse = pulse
        self._shape = OneShape()
        self._worker: Worker | None = None
        self._camera = Acquisition(settings)
        self._previous: Stamp | None = None
        self._in_step = False
        """Acquisition is running, and every trigger so far has had its frame."""
        self._asked: tuple[int, float] | None = None
        """The sample of the trigger that awaits its `fetch`, and the host's time just before it was sent."""

    def open(self) -> Mapping[str, str]:
        self.close()
        self._worker, self._camera = Worker(), Acquisition(self._settings)
        try:
            identity = self._call(self._camera.connect, self._settings.open_timeout_s)
            if self._settings.trigger != "none":
                self._restart()
        except BaseException:
            self.close()
            raise
        return identity

    def close(self) -> None:
        worker, self._worker = self._worker, None
        self._asked, self._in_step = None, False
        if worker is not None:
            worker.finish(self._camera.release, self._settings.timeout_s)

    def trigger(self, sample: int) -> None:
        self._require_open()
        self._asked = None
        if self._pulse is None:
            self._asked = sample, time.monotonic()
        else:
            fired_s = self._arm()
            self._asked = self._pulse(sample), fired_s

    def fetch(self, clock: Clock) -> Picture:
        self._require_open()
        asked, self._asked = self._asked, None
        if asked is None:
            raise DeviceTimeout("The camera has no picture: no trigger has fired since the last one.")
        if self._settings.trigger == "none":
            picture = self._from_free_run(clock)
        elif self._pulse is None:
            fired_s = self._arm()
            self._call(self._camera.fire)
            picture = Picture(clock(), self._own_frame(fired_s, linger_s=0.0))
        else:
            sample, fired_s = asked
            self._await_sample(sample, clock)
            picture = Picture(sample, self._own_frame(fired_s, self._settings.linger_s))
        self._shape.require(picture.pixels.shape)
        return picture

    def _restart(self) -> None:
        self._call(self._camera.stop)
        self._call(self._camera.start)
        self._previous, self._in_step = None, True

    def _arm(self) -> float:
        """Leaves no frame from before this moment, which it returns."""
        if not self._in_step:
            self._restart()
        self._in_step = False
        if stale := self._frames_within(0.0):
            self._previous = stale[-1][0]
        return time.monotonic()

    def _await_sample(self, sample: int, clock: Clock) -> None:
        deadline = time.monotonic() + self._settings.timeout_s
        while clock() < sample:
            if time.monotonic() > deadline:
                raise DeviceTimeout("The DAQ did not reach the sample of the camera's trigger. Check that it runs.")
            time.sleep(_POLL_S)

    def _own_frame(self, fired_s: float, linger_s: float) -> Greys:
        stamp, pixels = self._first_frame()
        others = [other for other, _ in self._frames_within(linger_s)]
        require_own_frame(self._previous, [stamp, *others], fired_s)
        self._previous, self._in_step = stamp, True
        return pixels

    def _from_free_run(self, clock: Clock) -> Picture:
        """It runs only for this picture, so that no buffer can be old. A sensor may have begun the first already."""
        self._restart()
        before = clock()
        self._first_frame()
        _, pixels = self._first_frame()
        after = clock()
        self._call(self._camera.stop)
        return Picture((before + after) // 2, pixels)

    def _first_frame(self) -> tuple[Stamp, Greys]:
        deadline = time.monotonic() + self._settings.timeout_s
        while (left_s := deadline - time.monotonic()) > 0:
            if frame := self._next_frame(left_s):
                return frame
        suspect = f"the wire to {self._settings.trigger_line}" if self._pulse else "its cable"
        raise DeviceTimeout(f"The camera sent no whole picture in {self._settings.timeout_s:g} s. Check {suspect}.")

    def _frames_within(self, wait_s: float) -> list[tuple[Stamp, Greys]]:
        frames: list[tuple[Stamp, Greys]] = []
        while frame := self._next_frame(wait_s):
            frames.append(frame)
            if len(frames) == _MOST_FRAMES:
                raise DeviceError("The camera sends frames that nobody asked for. Check its trigger line for noise.")
        return frames

    def _next_frame(self, wait_s: float) -> tuple[Stamp, Greys] | None:
        camera = self._camera
        return self._call(lambda: camera.next_frame(wait_s), wait_s)

    def _require_open(self) -> Worker:
        if self._worker is None:
            raise DeviceLost("The camera is not open.")
        return self._worker

    def _call(self, function: Callable[[], T], takes_s: float = 0.0) -> T:
        try:
            return self._require_open().call(function, takes_s + self._settings.timeout_s)
        except DeviceError:
            raise
        except Exception as error:  # GenTL, GenApi and harvesters share no base class
            cause = " ".join(str(error).split()) or type(error).__name__
            raise DeviceLost(
                f"The camera failed ({cause}). Check its cable and power, and close any other program that uses it."
            ) from error

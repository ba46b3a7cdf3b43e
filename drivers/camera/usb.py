"""A USB microscope or a network stream through OpenCV. It has no trigger, so the loading pauses for each picture."""

import re
import statistics
import threading
import time
from collections import deque
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from drivers.camera.pixels import Greys, OneShape
from drivers.contracts import Clock, DeviceError, DeviceLost, DeviceTimeout, Picture

T = TypeVar("T")

_MOST_FAILURES = 10  # in a row: a frame that cannot be decoded fails as the end of the stream does
_STALL_PERIODS = 3
_PATCHES = (16, 16)
_MOST_CHANGE_GREYS = 12.0


@dataclass(frozen=True)
class UsbSettings:
    device: int | str = 0
    size_px: tuple[int, int] | None = None
    """Width and height."""
    latency_s: float = 0.3
    timeout_s: float = 5.0
    open_timeout_s: float = 20.0

    @property
    def name(self) -> str:
        """Without the password or token that an address may hold."""
        return re.sub(r"(?<=://).*@|\?.*", "", str(self.device))


class UsbCamera:
    """The exposure is made in `fetch`, which has the clock to date it by."""

    def __init__(self, settings: UsbSettings) -> None:
        self._settings = settings
        self._shape = OneShape()
        self._reader: _Reader | None = None
        self._asked = False

    def open(self) -> Mapping[str, str]:
        self.close()
        self._reader = _Reader(self._settings)
        try:
            height, width = self._wait(self._reader.shape, self._settings.open_timeout_s)
            if self._settings.size_px not in (None, (width, height)):
                raise DeviceError(
                    f"Camera {self._settings.name} gives {width} × {height} pixels, and not the size asked for. "
                    "Set camera.width and camera.height to a size that it has."
                )
            self._shape.require((height, width))
        except BaseException:
            self.close()
            raise
        return {"model": "OpenCV camera", "device": self._settings.name, "size": f"{width} × {height}"}

    def close(self) -> None:
        reader, self._reader, self._asked = self._reader, None, False
        if reader is not None:
            reader.stop()

    def trigger(self, sample: int) -> None:
        self._require_open()
        self._asked = True

    def fetch(self, clock: Clock) -> Picture:
        reader = self._require_open()
        asked, self._asked = self._asked, False
        if not asked:
            raise DeviceTimeout("The camera has no picture: no trigger has fired since the last one.")
        before = clock()
        pixels = self._wait(reader.ask(), self._settings.timeout_s)
        self._shape.require(pixels.shape)
        return Picture((before + clock()) // 2, pixels)

    def _require_open(self) -> "_Reader":
        if self._reader is None:
            raise DeviceLost("The camera is not open.")
        return self._reader

    def _wait(self, result: Future[T], timeout_s: float) -> T:
        try:
            return result.result(timeout_s)
        except TimeoutError:
            raise DeviceTimeout(
                f"Camera {self._settings.name} gave no steady picture in {timeout_s:g} s. Check its cable and lamp."
            ) from None


@dataclass
class _Request:
    result: Future[Greys] = field(default_factory=Future)
    flowing_since_s: float | None = None
    alike: list[Greys] = field(default_factory=list)

    def offer(self, pixels: Greys) -> None:
        """Of three frames in a row that agree, the result is the most typical: slight damage passes for agreement."""
        self.alike = [*self.alike, pixels] if self.alike and _agree(self.alike[-1], pixels) else [pixels]
        if len(self.alike) == 3:
            first, second, third = self.alike
            median = np.clip(third, np.minimum(first, second), np.maximum(first, second)).astype(np.float32)
            self.result.set_result(min(self.alike, key=lambda frame: float(np.square(frame - median).sum())))


class _Reader:
    """Takes every frame as it comes, so that none grows old in a buffer. A daemon: OpenCV may never return."""

    def __init__(self, settings: UsbSettings) -> None:
        self.shape: Future[tuple[int, ...]] = Future()
        self._settings = settings
        self._lock = threading.Lock()
        self._request: _Request | None = None
        self._failure: DeviceError | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="camera", daemon=True)
        self._thread.start()

    def ask(self) -> Future[Greys]:
        with self._lock:
            if self._failure is not None:
                raise self._failure
            self._request = _Request()
            return self._request.result

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(self._settings.timeout_s)

    def _run(self) -> None:
        cause = ""
        try:
            capture = _connect(self._settings)
            try:
                self._follow(capture)
            finally:
                capture.release()
        except Exception as error:  # a thread that died unheard would pass for a slow camera
            cause = f" ({' '.join(str(error).split())})"
        with self._lock:
            self._failure = DeviceLost(
                f"Camera {self._settings.name} is absent or has stopped{cause}. "
                "Check its cable and camera.device, and close any other program that uses it."
            )
            if not self.shape.done():
                self.shape.set_exception(self._failure)
            if self._request is not None and not self._request.result.done():
                self._request.result.set_exception(self._failure)

    def _follow(self, capture: Any) -> None:
        gaps_s: deque[float] = deque(maxlen=15)
        last_s, failures = time.monotonic(), 0
        while not self._stopping.is_set():
            request = self._request  # before the grab, which may return a frame from before a later request
            failures = 0 if capture.grab() else failures + 1
            if failures == _MOST_FAILURES:
                return
            if failures:
                continue
            now_s = time.monotonic()
            gap_s, last_s = now_s - last_s, now_s
            stalled = gap_s > max(self._settings.latency_s, _STALL_PERIODS * statistics.median(gaps_s or [0.0]))
            gaps_s.append(gap_s)
            if not self.shape.done() and (first := _retrieve(capture)) is not None:
                self.shape.set_result(first.shape)
            if request is None or request.result.done():
                continue
            if request.flowing_since_s is None or stalled:  # what a stall held back comes in a burst behind it
                request.flowing_since_s, request.alike = now_s, []
            flushed = now_s - request.flowing_since_s >= self._settings.latency_s
            if flushed and (pixels := _retrieve(capture)) is not None:
                request.offer(pixels)


def _connect(settings: UsbSettings) -> Any:
    import cv2

    if "://" in str(settings.device):
        limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, round(1000 * settings.open_timeout_s)]
        limits += [cv2.CAP_PROP_READ_TIMEOUT_MSEC, round(1000 * settings.timeout_s)]
        # Each decoding thread would hold back one more frame.
        return cv2.VideoCapture(settings.device, cv2.CAP_FFMPEG, [*limits, cv2.CAP_PROP_N_THREADS, 1])
    capture = cv2.VideoCapture(settings.device)
    if settings.size_px is not None:
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, settings.size_px[0])
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, settings.size_px[1])
    return capture


def _retrieve(capture: Any) -> Greys | None:
    import cv2

    decoded, frame = capture.retrieve()
    if not decoded:
        return None
    return np.array(frame if frame.ndim == 2 else cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), np.uint8)


def _agree(first: Greys, second: Greys) -> bool:
    """OpenCV returns a torn or corrupt frame as a good one. It shows by differing from its neighbour, flicker apart."""
    import cv2

    if first.shape != second.shape:
        return False
    change = cv2.resize(second.astype(np.float32) - first, _PATCHES, interpolation=cv2.INTER_AREA)
    return bool(np.abs(change - np.median(np.asarray(change, float))).max() <= _MOST_CHANGE_GREYS)

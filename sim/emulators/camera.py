"""The simulated microscope as a Motion JPEG stream, and the simulated GenTL producer that comes with genicam."""

import random
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from drivers.contracts import DeviceLost
from sim.camera import Camera
from sim.emulators.live import LiveBench

FAULTS = ("timeout", "garble", "late", "drop")

_QUALITY = 90
_SEND_TIMEOUT_S = 5.0


def genicam_tables() -> dict[str, dict[str, Any]]:
    """The rig table for TLSimu. Its pictures are a test pattern, and not the specimen."""
    package = find_spec("genicam")
    producer = Path(package.origin).with_name("TLSimu.cti") if package and package.origin else None
    if producer is None or not producer.is_file():
        raise DeviceLost("The simulated GenICam camera comes with genicam 1.5.0. Run: pip install genicam==1.5.0")
    table = {"driver": "genicam", "producer": str(producer), "serial": "SN_InterfaceA_0", "trigger": "software"}
    return {"camera": table}


def _garbled(jpeg: bytes) -> bytes:
    """Noise in place of some of the data. It holds no marker, so a decoder takes it for part of the picture."""
    chance = random.Random(jpeg)
    at = chance.randrange(len(jpeg) // 8, len(jpeg) // 2)
    return jpeg[:at] + bytes(chance.choices(range(0xFF), k=400)) + jpeg[at + 400 :]


class CameraEmulator:
    """Draws pictures only while somebody is connected."""

    def __init__(self, live: LiveBench, frame_rate_hz: float = 10.0, late_s: float = 1.0) -> None:
        self._live = live
        self._period_s = 1 / frame_rate_hz
        self._late_s = late_s
        self._camera = Camera(live.machine)
        self._exposing = threading.Lock()
        self._faults: list[str] = []
        self._unplugged = False
        self._done = threading.Event()

    def __enter__(self) -> Self:
        stream = self._stream

        class Handler(BaseHTTPRequestHandler):
            timeout = _SEND_TIMEOUT_S
            disable_nagle_algorithm = True

            def do_GET(self) -> None:
                with suppress(OSError):
                    stream(self)

            def log_message(self, format: str, *args: Any) -> None:
                pass

        self._camera.open()
        self._expose()  # draws the surface, which takes longer than a frame
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), name="microscope", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._server.shutdown()
        self._server.server_close()

    def tables(self) -> dict[str, dict[str, Any]]:
        address = f"http://127.0.0.1:{self._server.server_port}/microscope.mjpg"
        return {"camera": {"driver": "usb", "device": address, "scale": f"{self._live.spec.scale_mm_per_px} mm/px"}}

    def inject(self, fault: str) -> None:
        """Spoils the next frame: the stream falls silent, or it is corrupt, or held back, or the link closes."""
        if fault not in FAULTS:
            raise ValueError(f"{fault!r} is none of {', '.join(FAULTS)}")
        self._faults.append(fault)

    def suffer(self, kind: str, target: str, begins: bool) -> None:
        """Begin or end a "dropped-link". A stream has no trigger to miss, so it falls silent until it is reopened."""
        if kind == "dropped-link":
            self._unplugged = begins
        else:
            self.inject("timeout")

    def _stream(self, client: BaseHTTPRequestHandler) -> None:
        client.send_response(200)
        client.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        client.end_headers()
        while not self._done.wait(self._period_s):
            jpeg, fault, copies = self._expose(), self._faults.pop(0) if self._faults else "", 1
            if fault == "drop" or self._unplugged:
                return
            if fault == "timeout":
                self._done.wait()
                return
            if fault == "garble":
                jpeg = _garbled(jpeg)
            if fault == "late":
                self._done.wait(self._late_s)
                copies = round(self._late_s / self._period_s) + 1  # the backlog of a congested link
            head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
            client.wfile.write((head.encode() + jpeg + b"\r\n") * copies)

    def _expose(self) -> bytes:
        import cv2

        with self._exposing:
            self._live.now()
            self._camera.trigger(0)  # a sample that has passed means now
            picture = self._camera.fetch(lambda: self._live.machine.sample)
        return cv2.imencode(".jpg", picture.pixels, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1].tobytes()

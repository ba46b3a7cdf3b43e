"""Opens every device of a rig, takes a reading from each, and closes them. No command goes to the frame."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from daq_app.loading.plan import Plan
from daq_app.rig import Devices
from daq_app.rig.findings import Finding
from daq_app.rig.generator import refused_steps
from daq_app.setup import RigSetup
from daq_app.setup.units import format_force
from drivers.contracts import BridgeDaq, Camera, CrackGauge, Device, DeviceError, GeneratorFrame

_Result = TypeVar("_Result")

_AVERAGE_S = 0.2  # whole cycles of 50 and of 60 Hz mains
_TRIGGER_AHEAD_S = 0.3
_PRELOAD_SHARE = 0.05  # of the test's largest force
_USABLE_GREY = (10, 245)
_WIRED_TO_THE_DAQ = ("analog", "listen", "daq-channel")


class Survey:
    def __init__(self, devices: Devices, rig: RigSetup, plan: Plan) -> None:
        self.channels: tuple[str, ...] = ()
        self.picture: NDArray[np.uint8] | None = None
        self._devices = devices
        self._daq = devices.daq
        self._rig = rig
        self._plan = plan
        self._findings: list[Finding] = []
        self._working: set[str] = set()

    def run(self) -> list[Finding]:
        """The findings, device by device."""
        devices = self._devices
        tables = devices.by_table()
        with ExitStack() as stack:
            for table, device in tables.items():
                if getattr(self._rig, table).driver in _WIRED_TO_THE_DAQ and "daq" not in self._working:
                    self._findings.append(Finding(table, "not tried: it is wired to the DAQ", "warning"))
                else:
                    stack.callback(self._close, table, device)
                    self._open(table, device)
            self._read("daq", self._read_channels)
            self._read("frame", self._read_status)
            if gauge := devices.gauge:
                self._read("crack_gauge", lambda: self._read_gauge(gauge))
            if camera := devices.camera:
                self._read("camera", lambda: self._take_picture(camera))
        return sorted(self._findings, key=lambda finding: list(tables).index(finding.subject.partition(".")[0]))

    @contextmanager
    def _reporting(self, table: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a lab's own driver may fail in any way
            cause = str(error) if isinstance(error, DeviceError) else f"its driver failed: {error!r}"
            self._findings.append(Finding(table, " ".join(cause.split()), "failed"))
            self._working.discard(table)

    def _open(self, table: str, device: Device) -> None:
        with self._reporting(table):
            identity = dict(device.open())
            details = [identity.pop("model"), *(f"{key}: {value}" for key, value in identity.items() if value)]
            self._findings.append(Finding(table, "; ".join(details)))
            self._working.add(table)

    def _close(self, table: str, device: Device) -> None:
        with self._reporting(table):
            device.close()

    def _read(self, table: str, readings: Callable[[], Iterator[Finding]]) -> None:
        if table not in self._working:
            return
        if table != "frame" and "daq" not in self._working:
            self._findings.append(Finding(table, "no reading taken: it needs the DAQ's clock", "warning"))
            return
        with self._reporting(table):
            self._findings.extend(readings())

    def _read_channels(self) -> Iterator[Finding]:
        daq = self._daq
        self.channels = daq.channels
        yield Finding("daq", f"{daq.rate_hz:,.6g} samples a second")
        bridges = list(_calibrate(daq)) if isinstance(daq, BridgeDaq) else []
        yield from bridges or [Finding("daq.bridges", "this rig has none to zero or shunt")]
        daq.start()
        block = daq.read(max(round(_AVERAGE_S * daq.rate_hz), 2))
        for name, values in zip(daq.channels, block.values, strict=True):
            if np.isfinite(values).all():
                yield Finding(f"daq.{name}", f"reads {values.mean():.4g} ± {values.std():.2g}")
            else:
                yield Finding(f"daq.{name}", "gives no number. Check its wiring and its range.", "failed")
        yield from self._judge_force(float(block.values[0].mean()))

    def _judge_force(self, force_N: float) -> Iterator[Finding]:
        frame = self._rig.frame
        noise_N = _PRELOAD_SHARE * self._plan.largest_force_N
        if abs(force_N) > noise_N:
            within = frame.min_force_N <= force_N <= frame.max_force_N
            text = f"the specimen carries {format_force(force_N)}" + ("" if within else ", outside the frame's range")
            advice = "If it is unloaded, check the load cell's zero and this channel's scale."
            yield Finding("daq.force_N", f"{text}. {advice}", "warning" if within else "failed")

    def _read_status(self) -> Iterator[Finding]:
        frame = self._devices.frame
        status = frame.status()
        yield Finding("frame", "ready") if status.ready else Finding("frame", f"not ready: {status.fault}", "failed")
        if isinstance(frame, GeneratorFrame):
            for label, cause in refused_steps(frame, self._plan):
                yield Finding("frame", f"{label}: {cause}", "failed")

    def _read_gauge(self, gauge: CrackGauge) -> Iterator[Finding]:
        reading = self._while_acquiring(lambda: gauge.read(self._daq.clock))
        volts = {
            "forward": reading.forward_V,
            "reverse": reading.reverse_V,
            "reference forward": reading.reference_forward_V,
            "reference reverse": reading.reference_reverse_V,
        }
        if not math.isfinite(reading.forward_V):
            yield Finding("crack_gauge", "gives no number. Check the probe leads and the current.", "failed")
            return
        shown = (f"{name} {1e6 * value:,.2f} µV" for name, value in volts.items() if not math.isnan(value))
        yield Finding("crack_gauge", f"reads {', '.join(shown)}")
        if not math.isnan(reading.reverse_V):
            drop_V, thermal_V = (reading.forward_V - reading.reverse_V) / 2, (reading.forward_V + reading.reverse_V) / 2
            text = f"{1e6 * drop_V:,.2f} µV across the crack, and {1e6 * thermal_V:,.2f} µV of thermal EMF"
            if abs(drop_V) > abs(thermal_V):
                yield Finding("crack_gauge.baseline", text)
            else:
                advice = "The potential does not reverse with the current: check the current leads."
                yield Finding("crack_gauge.baseline", f"{text}. {advice}", "warning")

    def _take_picture(self, camera: Camera) -> Iterator[Finding]:
        daq = self._daq
        sample = daq.clock() + round(_TRIGGER_AHEAD_S * daq.rate_hz)
        camera.trigger(sample)
        while self._acquire() <= sample:
            pass
        pixels = self.picture = self._while_acquiring(lambda: camera.fetch(daq.clock)).pixels
        grey = float(pixels.mean())
        text = f"took a picture of {pixels.shape[1]} × {pixels.shape[0]} pixels, mean grey {grey:.0f} of 255"
        if _USABLE_GREY[0] <= grey <= _USABLE_GREY[1]:
            yield Finding("camera", text)
        else:
            yield Finding("camera", f"{text}. No crack would show: check the light and the exposure.", "warning")
        assert self._rig.camera is not None
        scale = self._rig.camera.scale_mm_per_px
        view = f"at {scale:g} mm/px it shows {pixels.shape[1] * scale:.3g} × {pixels.shape[0] * scale:.3g} mm"
        if "scale_mm_per_px" in self._rig.camera.model_fields_set or self._rig.simulated:
            yield Finding("camera.scale", view)
        else:
            yield Finding("camera.scale", f"{view}. That is the default: give this camera's own scale.", "warning")

    def _while_acquiring(self, call: Callable[[], _Result]) -> _Result:
        """A DAQ overruns unless it is read, and a gauge on one of its channels needs the samples."""
        if self._devices.simulation is not None:
            return call()
        with ThreadPoolExecutor(1) as pool:
            result = pool.submit(call)
            while not result.done():
                self._acquire()
            return result.result()

    def _acquire(self) -> int:
        return self._daq.read(max(round(self._rig.daq.read_interval_s * self._daq.rate_hz), 1)).stop


def _calibrate(daq: BridgeDaq) -> Iterator[Finding]:
    """A bad bridge does not keep the other channels from being read."""
    try:
        for name, results in daq.calibrate().items():
            yield Finding(f"daq.{name}", ", ".join(f"{key} {value:.4g}" for key, value in results.items()))
    except DeviceError as error:
        yield Finding("daq.bridges", str(error), "failed")

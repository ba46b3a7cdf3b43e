"""A lab's package of drivers, laid out as an installer leaves it."""

RIG = """
[frame]
driver = "plugin"
plugin = "acme"
settings = { port = "COM7" }

[daq]
driver = "plugin"
plugin = "acme"
settings = { force_N = 12.0 }

[crack_gauge]
driver = "plugin"
plugin = "acme"
settings = { volts = 0.0004 }

[camera]
driver = "plugin"
plugin = "acme"
"""

_ENTRY_POINTS = """
[fatigue_daq.frame]
acme = acme_drivers:Frame
half = acme_drivers:HalfFrame
broken = acme_gone:Frame
[fatigue_daq.daq]
acme = acme_drivers:Daq
loose = acme_drivers:LooseBridge
[fatigue_daq.crack_gauge]
acme = acme_drivers:Gauge
[fatigue_daq.camera]
acme = acme_drivers:Camera
"""

_MODULE = """
import numpy as np
from drivers import DeviceError, FrameStatus, Picture, PotentialReading, SampleBlock

calls = []


class Device:
    absent = False

    def open(self):
        if self.absent:
            raise DeviceError(f"No {self.model} answers. Plug it in.")
        return {"model": self.model}

    def close(self):
        calls.append(f"close {self.model}")


class HalfFrame(Device):
    def __init__(self, port, fault=""):
        if not port.startswith("COM"):
            raise ValueError(f"{port} is not a serial port")
        self.model, self.fault = f"Acme frame on {port}", fault

    def status(self):
        return FrameStatus(not self.fault, self.fault)

    def halt(self):
        calls.append("halt")

    def write(self, command_N):
        calls.append("write")


class Frame(HalfFrame):
    def engage(self):
        calls.append("engage")


class Daq(Device):
    model, channels, rate_hz, taken = "Acme DAQ", ("force_N", "strain"), 2000.0, 0

    def __init__(self, force_N, absent=False):
        self.force_N, self.absent = float(force_N), absent

    def start(self, first_sample=0):
        self.taken = first_sample

    def read(self, count):
        self.taken += count
        return SampleBlock(self.taken - count, np.repeat([[self.force_N], [25e-6]], count, axis=1))

    def clock(self):
        return self.taken


class LooseBridge(Daq):
    def calibrate(self):
        raise DeviceError("The bridge is open.")

    use_calibration = calibrate


class Gauge(Device):
    model = "Acme gauge"

    def __init__(self, volts):
        self.volts = volts

    def read(self, clock):
        return PotentialReading(((clock() - 1, clock()),), float(self.volts), -float(self.volts))


class Camera(Device):
    model = "Acme eye"

    def __init__(self, grey=100):
        self.grey = grey

    def trigger(self, sample):
        self.sample = sample

    def fetch(self, clock):
        return Picture(self.sample, np.full((100, 200), self.grey, np.uint8))
"""


def install(folder, name="acme_drivers"):
    """Returns the folder to put on `sys.path`."""
    site = folder / "site-packages"
    info = site / f"{name}-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(_ENTRY_POINTS)
    (site / f"{name}.py").write_text(_MODULE)
    return site

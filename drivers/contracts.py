"""What the runner asks of a load frame, a DAQ, a crack gauge and a camera.

Units are N, mm, s and V, and strain is a fraction. No call may block for ever, and every failure is a `DeviceError`.
`close` is safe to call twice and after a failure; `open` may follow it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

Clock = Callable[[], int]
"""The index of the sample that the DAQ is taking now: the one clock of a test."""


class DeviceError(Exception):
    """A device failed. The message says which, and what to do."""


class DeviceTimeout(DeviceError):
    """No answer in time."""


class DeviceLost(DeviceError):
    """Absent, unplugged, or its link dropped."""


class Overrun(DeviceError):
    """Samples came faster than they were read, and acquisition stopped."""


class Underflow(DeviceError):
    """The command ran out, and the output stays at its last value."""


@dataclass(frozen=True)
class SampleBlock:
    """Consecutive samples. A `start` past the end of the block before it means that samples were lost."""

    start: int
    values: NDArray[np.float64]
    """One row for each of `Daq.channels`."""

    @property
    def stop(self) -> int:
        return self.start + int(self.values.shape[1])


@dataclass(frozen=True)
class FrameStatus:
    ready: bool
    """Hydraulics on and no interlock, as far as this frame can tell."""
    fault: str = ""


@dataclass(frozen=True)
class PotentialReading:
    """One potential-drop reading, taken with the current in each direction."""

    windows: tuple[tuple[int, int], ...]
    """The samples (start, stop) during which the active probe was read. They show whether the crack was open."""
    forward_V: float
    reverse_V: float = float("nan")
    """NaN where the current is not reversed."""
    reference_forward_V: float = float("nan")
    """NaN where there is no reference probe."""
    reference_reverse_V: float = float("nan")


@dataclass(frozen=True)
class Picture:
    sample: int
    """When it was exposed."""
    pixels: NDArray[np.uint8]
    """Grey levels, rows by columns."""


class Device(Protocol):
    def open(self) -> Mapping[str, str]:
        """Connect and configure without moving the actuator. Returns its identity: at least `model`."""
        ...

    def close(self) -> None: ...


class Daq(Device, Protocol):
    @property
    def channels(self) -> tuple[str, ...]:
        """Names with their unit. `force_N` is first; `displacement_mm` and `strain` (at the notch) follow if wired."""
        ...

    @property
    def rate_hz(self) -> float:
        """The rate that the hardware really uses. Known after `open`."""
        ...

    def start(self, first_sample: int = 0) -> None: ...

    def read(self, count: int) -> SampleBlock:
        """Wait for the next `count` samples."""
        ...

    def clock(self) -> int:
        """A `Clock`. Safe to call from any thread."""
        ...


@runtime_checkable
class BridgeDaq(Daq, Protocol):
    """A DAQ with strain bridges. Both calls come after `open` and before `start`."""

    def calibrate(self) -> dict[str, dict[str, float]]:
        """Zero and shunt-calibrate as the rig file asks, with the specimen unloaded. The results, by channel."""
        ...

    def use_calibration(self, calibration: Mapping[str, Mapping[str, float]]) -> None:
        """Go on with what `calibrate` found earlier, when the specimen may no longer be unstrained."""
        ...


class LoadFrame(Device, Protocol):
    """What every frame can do, even one that is only listened to."""

    def status(self) -> FrameStatus: ...

    def halt(self) -> None:
        """Ask the controller to stop the actuator now, by its own means. Safe to call twice."""
        ...


@runtime_checkable
class StreamedFrame(LoadFrame, Protocol):
    """A frame that follows a force command, given sample by sample on the DAQ's clock.

    If it is closed while it still follows a command that holds load, it first ramps that command to zero. If it
    cannot, `close` lets go of everything and then raises, since the load may still be on.

    Where the rig file puts it in displacement control, the command is in mm from where the actuator stood at `engage`.
    """

    def write(self, command: NDArray[np.float64], /) -> None:
        """Queue samples behind those already written. The first write precedes `Daq.start`, and starts with it."""
        ...

    def engage(self) -> None:
        """Tell the controller to follow the command."""
        ...


@dataclass(frozen=True)
class Cycling:
    """Cycles of one amplitude about the force at which the frame stands. They begin upwards."""

    amplitude_N: float
    frequency_hz: float
    count: int
    shape: Literal["sine", "triangle"] = "sine"


@dataclass(frozen=True)
class Progress:
    moving: bool
    cycles: float = 0.0
    """Of the last `Cycling`, by the controller's own counter."""


@runtime_checkable
class GeneratorFrame(LoadFrame, Protocol):
    """A frame that makes its own waveform. A call may take seconds, so the runner makes them from a thread."""

    def refusal(self, mean_N: float, cycling: Cycling) -> str:
        """Why it cannot play that, or empty. It moves nothing."""
        ...

    def ramp(self, force_N: float, seconds: float) -> None:
        """Begin a straight move to that force."""
        ...

    def cycle(self, cycling: Cycling) -> None:
        """Begin cycling. It ends by itself at the count."""
        ...

    def finish(self) -> None:
        """Ask the ramp or the cycling in hand to end early, without a step in the force."""
        ...

    def progress(self) -> Progress: ...


class CrackGauge(Device, Protocol):
    def read(self, clock: Clock) -> PotentialReading:
        """Take one reading. It may take a second."""
        ...


class Camera(Device, Protocol):
    def trigger(self, sample: int) -> None:
        """Expose one picture at that sample, which lies a little ahead; at once if the camera has no trigger."""
        ...

    def fetch(self, clock: Clock) -> Picture:
        """The picture of the last trigger. Call once its sample has passed."""
        ...

"""The controller as a `GeneratorFrame`. Forces go out as fractions of the load channel's full scale."""

import math
import time
from collections.abc import Mapping

from drivers.contracts import Cycling, DeviceError, FrameStatus, Progress
from drivers.instron.codes import (
    LINEAR_TRANSDUCER,
    LOAD,
    MOST_CYCLES,
    SHAPES,
    TRANSDUCERS,
    Ramp,
    Wave,
    frame_status,
)
from drivers.instron.link import InstronLink, InstronSettings, whole
from drivers.transport import decimal

_RELATIVE, _ABSOLUTE = 0, 3  # ramp types
_ARMED = 2


class Instron:
    """`halt` may be called from any thread; the rest from one."""

    def __init__(self, settings: InstronSettings) -> None:
        self._settings = settings
        self._link = InstronLink(settings)
        self._full_scale_N = math.nan
        self._channels: tuple[int, ...] = ()
        self._found_busy = False
        self._ramp_ends_at: float | None = None
        self._target: int | None = None  # quarter cycles, while a cycling is in hand
        self._quarters = 0
        self._stopping = False

    def open(self) -> Mapping[str, str]:
        """Only queries."""
        self._link.open()
        try:
            self._ramp_ends_at, self._target, self._quarters = None, None, 0
            return self._identify()
        except BaseException:
            self._link.close()
            raise

    def close(self) -> None:
        self._link.close()

    def status(self) -> FrameStatus:
        """Call at least twice a second once it has moved: this also keeps the controller's watchdog off."""
        status = frame_status(self._link.ask("Q22", whole))
        if not status.ready:
            return status
        if all(self._link.ask("Q300", whole) != LOAD for _ in range(2)):
            return FrameStatus(False, "it is not in load control")
        self._link.keep_alive()
        return status

    def halt(self) -> None:
        self._link.panic()

    def refusal(self, mean_N: float, cycling: Cycling) -> str:
        if self._found_busy:
            return "the Instron's generator is already running. Stop it at the panel"
        if not abs(mean_N) + cycling.amplitude_N <= self._full_scale_N:
            return (
                f"{(abs(mean_N) + cycling.amplitude_N) / 1000:g} kN is beyond the full scale of the Instron's load "
                f"channel, {self._full_scale_N / 1000:g} kN"
            )
        if not 1 <= cycling.count <= MOST_CYCLES:
            return f"the Instron's counter takes 1 to {MOST_CYCLES:,} cycles at a time, not {cycling.count:,}"
        if not (cycling.amplitude_N > 0 and 1e-6 <= cycling.frequency_hz < math.inf):
            return "the Instron's generator needs an amplitude and a frequency above zero"
        return ""

    def ramp(self, force_N: float, seconds: float) -> None:
        if not (abs(force_N) <= self._full_scale_N and 0 < seconds < math.inf):
            raise DeviceError(f"{self._link.name} cannot ramp to {force_N:g} N in {seconds:g} s.")
        link = self._link
        self._require_rest()
        link.set(2, str(_ABSOLUTE), LOAD)
        link.set(4, f"{force_N / self._full_scale_N:z.6f}", LOAD)
        link.set(86, f"{seconds:.6f}", LOAD)
        self._ramp_ends_at = time.monotonic() + seconds
        link.write("C1,1")

    def cycle(self, cycling: Cycling) -> None:
        link = self._link
        self._require_rest()
        if cause := self.refusal(link.insist(f"Q134,{LOAD},0", decimal) * self._full_scale_N, cycling):
            raise DeviceError(f"{link.name} cannot play that: {cause}.")
        amplitude = cycling.amplitude_N / self._full_scale_N * (2 if self._settings.peak_to_peak else 1)
        link.set(201, str(SHAPES[cycling.shape]), LOAD)
        link.set(202, f"{cycling.frequency_hz:.6f}", LOAD)
        link.set(203, f"{amplitude:.10f}", LOAD)
        link.set(209, str(4 * cycling.count))
        link.write(*self._ramp_types(_RELATIVE), "C200,0", "C212,0", "C213,3", "C214,0", "C212,2")
        link.wait(self._settings.arming_s)
        if all(link.insist("Q212", whole) != _ARMED for _ in range(2)) or link.insist("Q210", whole):
            raise DeviceError(f"{link.name} did not arm its cycle counter at zero, so nothing would end the cycling.")
        self._target, self._quarters, self._stopping = 4 * cycling.count, 0, False
        link.write("C200,1")

    def finish(self) -> None:
        if self._target is not None:
            self._stop_wave()
        elif self._ramp_ends_at is not None:
            self._link.write("C1,0")
            self._ramp_ends_at = None

    def progress(self) -> Progress:
        """Poll until it is not moving: this also gives the commands that close a ramp or a cycling."""
        if self._target is not None:
            self._follow_wave(self._target)
        elif self._ramp_ends_at is not None and time.monotonic() >= self._ramp_ends_at and self._ramp_is_still():
            self.finish()
        return Progress(self._moving, self._quarters / 4)

    @property
    def _moving(self) -> bool:
        return self._target is not None or self._ramp_ends_at is not None

    def _identify(self) -> dict[str, str]:
        link = self._link
        kinds = {channel: link.ask(f"Q307,{channel}", _transducer) for channel in LINEAR_TRANSDUCER}
        if kinds[LOAD] != LINEAR_TRANSDUCER[LOAD]:
            raise DeviceError(
                f"{link.name} calls its channel {LOAD} {TRANSDUCERS[kinds[LOAD]]}, not linear load. "
                "Connect and calibrate the load cell."
            )
        self._channels = tuple(channel for channel, kind in kinds.items() if kind == LINEAR_TRANSDUCER[channel])
        self._full_scale_N, again = (link.ask(f"Q308,{LOAD}", decimal) for _ in range(2))
        if not 0 < self._full_scale_N == again:
            raise DeviceError(
                f"{link.name} gives the load's full scale as {self._full_scale_N:g}, then {again:g}. "
                "Check the cable, and calibrate the load cell."
            )
        self._found_busy = not (self._wave_is_still() and self._ramp_is_still())
        return {
            "model": "Instron controller (it has no identity query)",
            "address": str(self._settings.address),
            "channels": ", ".join(f"{channel} {TRANSDUCERS[kind]}" for channel, kind in kinds.items()),
            "load_full_scale": f"{self._full_scale_N / 1000:g} kN",
        }

    def _require_rest(self) -> None:
        """A command that the controller rejects can trip it."""
        if self._moving or self._found_busy:
            raise DeviceError(f"{self._link.name} is still moving. Let it finish, or stop it at the panel.")
        try:
            status = self.status()
        except DeviceError:
            status = self.status()
        if not status.ready:
            raise DeviceError(f"{self._link.name} is not ready: {status.fault}. Put that right at the frame.")

    def _follow_wave(self, target: int) -> None:
        still = self._wave_is_still()
        self._quarters = max(self._quarters, *(self._link.ask("Q210", whole) for _ in range(1 + still)))
        if self._stopping and not still and self._wave() is Wave.RUNNING:  # the stop was lost on the way
            self._link.write("C200,4")
        if still or self._quarters >= target:
            self._stop_wave()
        if still:
            self._link.write(*self._ramp_types(_ABSOLUTE))
            self._target = None

    def _stop_wave(self) -> None:
        if not self._stopping:
            self._link.write("C200,4")
            self._stopping = True

    def _wave(self) -> Wave:
        return self._link.ask("Q200", lambda reply: Wave(whole(reply)))

    # A reading may drop to zero, which means "stopped", for no reason: only two in a row are believed.
    def _wave_is_still(self) -> bool:
        return all(self._wave().still for _ in range(2))

    def _ramp_is_still(self) -> bool:
        return all(self._link.ask("Q1", lambda reply: Ramp(whole(reply))).still for _ in range(2))

    def _ramp_types(self, kind: int) -> list[str]:
        return [f"C2,{channel},{kind}" for channel in self._channels]


def _transducer(reply: str) -> int:
    origin, kind = (whole(part.strip()) for part in reply.split(","))
    if origin > 1 or kind >= len(TRANSDUCERS):
        raise ValueError(reply)
    return kind

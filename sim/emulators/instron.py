"""An Instron controller's GPIB commands on a loopback socket, driving the live specimen.

Where the published commands leave the behaviour open, it is strict: whatever might upset a controller trips this one.
"""

import math
import re
import time
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from drivers.contracts import DeviceError
from sim.emulators.live import LiveBench
from sim.emulators.text_server import TextServer
from sim.spec import Floats

LEAST_GAP_S = 0.015
"""Between two wrapped writes, and between two generator settings. The real figure is not published."""
_MESSAGE = re.compile(r"[CPQ]\d+(,-?\d+(\.\d+)?)*")
_BLEED_S = 1.0
_STOPPED, _RUNNING, _HOLDING, _FINISHING, _ABORTED = range(5)
_OFF, _ARMED, _TRIPPED = 0, 2, 4
_GENERATOR_SETTINGS = (201, 202, 203)
_LIMITS = {2: (0, 5), 4: (-1, 1), 86: (1e-3, 1e6), 201: (0, 1), 202: (1e-6, 1e3), 203: (0, 2)}
"""The settings that each channel has, with the least and the most that is taken."""


@dataclass
class Quirks:
    """Ways in which a real controller may differ from what the driver infers."""

    amplitude_gain: float = 1.0
    """0.5: an amplitude means the whole range. Negative: cycles begin downwards."""
    force_gain: float = 1.0
    """The true force over the one that the controller believes in."""
    counter_holds: bool = True
    """False: the generator runs on past its count, until it is told to stop."""


@dataclass
class _Ramp:
    began_s: float
    seconds: float
    rise_N: float


@dataclass
class _Wave:
    began_s: float
    frequency_hz: float
    amplitude_N: float
    triangle: bool
    last_cycle: float
    """Infinite until something is due to end it."""


class InstronEmulator:
    def __init__(self, live: LiveBench, quirks: Quirks | None = None) -> None:
        if live.spec.by_displacement:
            raise DeviceError("The Instron is emulated in force control only. Use --frame analog or --frame listen.")
        self.quirks = quirks or Quirks()
        self.tripped = ""
        """Why the hydraulics are off. Only `press_reset` brings them back."""
        self.fault_code = 15
        self.control_channel = 2
        self.transducers = {1: 3, 2: 2, 3: 4}
        self.full_scales = {1: 0.05, 2: live.spec.capacity_N, 3: 0.0025}
        self.server = TextServer(self._answer)
        self._live = live
        self._settings = {(number, channel): 0.0 for number in _LIMITS for channel in self.transducers}
        self._set_point_N = 0.0
        self._ramp: _Ramp | None = None
        self._wave: _Wave | None = None
        self._ramp_state = self._wave_state = _STOPPED
        self._counter, self._target, self._quarters, self._holds = _OFF, 0, 0, False
        self._wrapper = 0  # how many of P909,1 and C904,0 have come
        self._written_at = self._set_at = -math.inf
        self._zeros: list[str] = []

    def __enter__(self) -> Self:
        self._live.follow(self._demand)
        self.server.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.server.__exit__()
        self._live.follow(None)

    def tables(self) -> dict[str, dict[str, Any]]:
        frame = {"driver": "instron", "resource": self.server.resource, "visa_library": "@py"}
        return {"frame": frame | {"capacity": f"{self._live.spec.capacity_N / 1000:g} kN"}}

    def inject(self, fault: str, on: str = "") -> None:
        """A fault of the link, or "zero": one reply is 0 for no reason."""
        if fault == "zero":
            self._zeros.append(on)
        else:
            self.server.inject(fault, on)

    def suffer(self, kind: str, target: str, begins: bool) -> None:
        """Begin or end a "dropped-link" or an "interlock"."""
        if kind == "dropped-link":
            self.server.unplugged = begins
        elif begins:
            self.trip("interlock")
        else:
            self.press_reset()

    def trip(self, cause: str, fault_code: int = 15) -> None:
        """The pressure goes, and the force bleeds away."""
        with self._live.lock:
            if not self.tripped:
                now_s = self._catch_up()
                self._freeze(now_s)
                self.tripped, self.fault_code, self._wave_state = cause, fault_code, _ABORTED
                self._ramp, self._ramp_state = _Ramp(now_s, _BLEED_S, -self._set_point_N), _STOPPED

    def press_reset(self) -> None:
        self.tripped, self.fault_code = "", 15

    def _demand(self, times_s: Floats) -> Floats:
        return self.quirks.force_gain * self._command_N(times_s)

    def _command_N(self, times_s: Floats) -> Floats:
        force_N = np.full(len(times_s), self._set_point_N)
        if ramp := self._ramp:
            force_N += ramp.rise_N * np.clip((times_s - ramp.began_s) / ramp.seconds, 0, 1)
        if wave := self._wave:
            sine = np.sin(2 * np.pi * np.clip((times_s - wave.began_s) * wave.frequency_hz, 0, wave.last_cycle))
            force_N += wave.amplitude_N * (np.arcsin(sine) * 2 / np.pi if wave.triangle else sine)
        return force_N

    def _freeze(self, now_s: float) -> None:
        self._set_point_N = float(self._command_N(np.array([now_s]))[0])
        self._ramp = self._wave = None

    def _catch_up(self) -> float:
        now_s = self._live.now()
        if self._ramp and now_s >= self._ramp.began_s + self._ramp.seconds:
            self._freeze(now_s)
            self._ramp_state = _STOPPED if self.tripped else _HOLDING
        if wave := self._wave:
            cycles = min((now_s - wave.began_s) * wave.frequency_hz, wave.last_cycle)
            if self._counter != _OFF:
                self._quarters = int(4 * cycles)
                self._counter = _TRIPPED if self._quarters >= self._target else _ARMED
            if cycles == wave.last_cycle:
                self._freeze(now_s)
                self._wave_state = _STOPPED if self._wave_state == _FINISHING else _HOLDING
        return now_s

    def _answer(self, line: str) -> str | None:
        with self._live.lock:
            now_s = self._catch_up()
            try:
                if not _MESSAGE.fullmatch(line):
                    raise ValueError("rejected")
                numbers = [float(part) for part in line[1:].split(",")]
                if line[0] != "Q":
                    self._write(line, numbers, now_s)
                    return None
                reply = self._query(numbers, now_s)
            except (ValueError, KeyError) as error:
                self.trip(f"{line}: {error if isinstance(error, ValueError) else 'rejected'}")
                return None
        if (on := next((on for on in self._zeros if on in line), None)) is not None:
            self._zeros.remove(on)
            return "0"
        return reply if isinstance(reply, str) else f"{reply:.10f}".rstrip("0").rstrip(".")

    def _query(self, numbers: list[float], now_s: float) -> float | str:
        match numbers:
            case [134, channel, 0]:
                force_N, displacement_mm, strain = self._live.signals(np.array([now_s]))[:, 0]
                readings = {1: displacement_mm / 1000, 2: force_N / self.quirks.force_gain, 3: strain * 0.025}
                return float(readings[int(channel)] / self.full_scales[int(channel)])
            case [307, channel]:
                return f"0,{self.transducers[int(channel)]}"
            case [308, channel]:
                return self.full_scales[int(channel)]
            case [number, channel]:
                return self._settings[int(number), int(channel)]
            case [number]:
                return {
                    1: self._ramp_state,
                    22: self.fault_code << 9 | bool(self.tripped) << 3,
                    200: self._wave_state,
                    209: self._target,
                    210: self._quarters,
                    212: self._counter,
                    300: self.control_channel,
                    909: min(self._wrapper, 1),
                }[int(number)]
        raise ValueError("rejected")

    def _write(self, line: str, numbers: list[float], now_s: float) -> None:
        moment = time.monotonic()
        if line == "P909,1":
            self._wrapper = 1
            if moment - self._written_at < LEAST_GAP_S:
                raise ValueError("hurried")
        elif line == "P909,0":
            self._wrapper, self._written_at = 0, moment
        elif line == "C904,0" and self._wrapper:
            self._wrapper = 2
        elif self._wrapper < 2:
            raise ValueError("unwrapped")
        elif line[0] == "P":
            raise ValueError("rejected")
        else:
            if numbers[0] in _GENERATOR_SETTINGS:
                if moment - self._set_at < LEAST_GAP_S:
                    raise ValueError("hurried")
                self._set_at = moment
            self._obey(numbers, now_s)

    def _obey(self, numbers: list[float], now_s: float) -> None:
        idle = not (self._ramp or self._wave or self.tripped) and self.control_channel == 2
        match numbers:
            case [23, 0]:
                self.trip("panic stop")
            case [1, 0]:
                if self._ramp and not self.tripped:
                    self._freeze(now_s)
                self._ramp_state = _STOPPED
            case [1, 1] if idle and self._settings[86, 2]:
                origin_N = self._set_point_N if self._settings[2, 2] == 3 else 0.0
                rise_N = self._settings[4, 2] * self.full_scales[2] - origin_N
                self._ramp, self._ramp_state = _Ramp(now_s, self._settings[86, 2], rise_N), _RUNNING
            case [200, 0]:
                if self._wave:
                    self._freeze(now_s)
                self._wave_state = _ABORTED
            case [200, 1] if idle and self._settings[202, 2] and self._settings[2, 2] == 0:
                self._start_wave(now_s)
            case [200, 4]:
                self._wave_state = _FINISHING if self._wave else _STOPPED
                if wave := self._wave:
                    wave.last_cycle = min(wave.last_cycle, math.ceil((now_s - wave.began_s) * wave.frequency_hz))
            case [209, quarters] if 0 < quarters <= 2**29:
                self._target = int(quarters)
            case [212, 0]:
                self._counter = _OFF
            case [212, 2]:
                self._counter, self._quarters = _ARMED, 0
            case [213, 3]:
                self._holds = True
            case [214, 0]:
                pass
            case [number, channel, value] if self.transducers[int(channel)]:
                least, most = _LIMITS[int(number)]
                if not least <= value <= most:
                    raise ValueError("rejected")
                self._settings[int(number), int(channel)] = value
            case _:
                raise ValueError("rejected")

    def _start_wave(self, now_s: float) -> None:
        counted = self._counter == _ARMED and self._holds and self.quirks.counter_holds
        self._wave_state = _RUNNING
        self._wave = _Wave(
            began_s=now_s,
            frequency_hz=self._settings[202, 2],
            amplitude_N=self._settings[203, 2] * self.full_scales[2] * self.quirks.amplitude_gain,
            triangle=self._settings[201, 2] == 1,
            last_cycle=self._target / 4 if counted else math.inf,
        )

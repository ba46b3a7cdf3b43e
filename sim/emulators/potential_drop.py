"""A nanovoltmeter and a current source wired to the simulated specimen, and the same probes behind an amplifier."""

import math
import time
from contextlib import ExitStack
from typing import Any, Literal, Self

import numpy as np

from sim.emulators.live import LiveBench
from sim.emulators.scpi import Keithley2182A, Keithley2400, KepcoBop, Keysight34420A, Supply
from sim.emulators.text_server import TextServer
from sim.gauge import REFERENCE_V, Probes
from sim.spec import Floats, Stream

_USUAL_A = 10.0
_LEADS_OHM = 0.05
_METER_NOISE_V = 15e-9  # at one power-line cycle
_MAINS_HZ = 50
_POINTS = 32  # at which one conversion is summed
_METERS = {"keithley-2182a": Keithley2182A, "keysight-34420a": Keysight34420A}
_SOURCES = {"kepco-bop": KepcoBop, "keithley-2400": Keithley2400}


class LiveProbes:
    """The voltage at the probes. Once the specimen has parted, the active pair spans the gap."""

    def __init__(self, live: LiveBench) -> None:
        self._live = live
        self._probes = Probes(live.machine)
        self._chance = Stream.GAUGE.generator(live.spec.seed, 1)

    def volts(self, times_s: Floats, current_A: Floats | float, *, reference: bool) -> Floats:
        live, probes = self._live, self._probes
        with live.lock:
            gain, thermal_V, reference_thermal_V = probes.drift(float(times_s[-1]))
            broken = live.machine.broken_at is not None
            if reference:
                drop_V, thermal_V = np.full(len(times_s), 0.0 if broken else REFERENCE_V), reference_thermal_V
            elif broken:
                return np.full(len(times_s), 2.0)
            else:
                closure_N = live.spec.closure_force_N
                closed = np.clip((closure_N - live.signals(times_s)[0]) / (3 * closure_N), 0, 1)
                shares = np.linspace(0, 1, 9)
                drop_V = np.interp(closed, shares, [probes.active_V(share) for share in shares])
            noise_V = self._chance.normal(0, probes.sigma_V * math.sqrt(_POINTS), len(times_s))
        return np.asarray(thermal_V + (gain * drop_V + noise_V) * current_A / _USUAL_A)


class AmplifierEmulator:
    """A steady current and a two-channel amplifier. Give `active` and `reference` to `NiEmulator.connect`."""

    def __init__(self, live: LiveBench, gain: float = 5000.0) -> None:
        self._probes = LiveProbes(live)
        self._gain = gain

    def active(self, times_s: Floats) -> Floats:
        return self._output(times_s, reference=False)

    def reference(self, times_s: Floats) -> Floats:
        return self._output(times_s, reference=True)

    def tables(self) -> dict[str, dict[str, Any]]:
        """For `active` connected as potential_V, and `reference` as reference_V."""
        channels = {"channel": "potential_V", "reference_channel": "reference_V"}
        return {"crack_gauge": {"driver": "daq-channel", **channels, "gain": self._gain}}

    def _output(self, times_s: Floats, *, reference: bool) -> Floats:
        if not len(times_s):
            return np.empty(0)
        return np.clip(self._gain * self._probes.volts(times_s, _USUAL_A, reference=reference), -10, 10)


class PotentialDropEmulator:
    """With `source=None`, a steady current flows that nobody controls."""

    def __init__(
        self,
        live: LiveBench,
        meter: str = "keithley-2182a",
        source: str | None = "kepco-bop",
        link: Literal["visa", "serial"] = "visa",
    ) -> None:
        self._live = live
        self._probes = LiveProbes(live)
        self._chance = Stream.GAUGE.generator(live.spec.seed, 2)
        self._models = {"meter": meter, "source": source}
        self._serial = link == "serial"
        self.leads_ohm = _LEADS_OHM
        """Raise it to loosen a current lead."""
        self.stray_V = 0.0
        """Added at the active probe. Raise it to loosen that."""
        self.integrated: tuple[float, float] | None = None
        """When the active probe was last integrated, in the bench's seconds."""
        self.meter = _METERS[meter](self._convert, serial=self._serial)
        self.source: Supply | None = None
        self.servers = {"meter": TextServer(self.meter.answer, reply_end="\n", serial=self._serial)}
        if source:
            self.source = _SOURCES[source](live.now, self._load_ohm, serial=self._serial)
            self.servers["source"] = TextServer(self.source.answer, serial=self._serial)
        self._running = ExitStack()

    def __enter__(self) -> Self:
        for server in self.servers.values():
            self._running.enter_context(server)
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def tables(self) -> dict[str, dict[str, Any]]:
        table: dict[str, Any] = {"driver": "meter", "reference": True}
        for part, server in self.servers.items():
            address = {"port": server.url} if self._serial else {"resource": server.resource, "visa_library": "@py"}
            table[part] = {"model": self._models[part], **address}
        if self.source:
            table["source"] |= {"current": f"{min(_USUAL_A, math.floor(self.source.most_A)):g} A", "compliance": "2 V"}
        return {"crack_gauge": table}

    def inject(self, fault: str) -> None:
        """Spoil the meter's next reading. `servers` has the source's link too."""
        self.servers["meter"].inject(fault, on="READ?")

    def suffer(self, kind: str, target: str, begins: bool) -> None:
        """Begin or end a "dropped-link", which is the meter's."""
        self.servers["meter"].unplugged = begins

    def _load_ohm(self) -> float:
        return self.leads_ohm if self._live.machine.broken_at is None else 1e9

    def _convert(self, channel: int, nplc: float, busy_s: float) -> float:
        """Integrates in the middle of the time that the meter is busy."""
        began_s = self._live.now()
        time.sleep(busy_s)
        self._live.now()
        times_s = began_s + busy_s / 2 + np.linspace(-0.5, 0.5, _POINTS) * nplc / _MAINS_HZ
        current_A = np.array([self.source.current_A(at) for at in times_s]) if self.source else _USUAL_A
        volts = float(self._probes.volts(times_s, current_A, reference=channel == 2).mean())
        if channel == 1:
            self.integrated = float(times_s[0]), float(times_s[-1])
            volts += self.stray_V
        return volts + self._chance.normal(0, _METER_NOISE_V * self._live.spec.noise / math.sqrt(nplc))

"""A reversing-current potential-drop gauge with a reference probe."""

import math

import numpy as np

from drivers.contracts import Clock, PotentialReading
from sim import kernel
from sim.devices import SimulatedDevice
from sim.machine import GAUGE_MEMORY_S, Machine, noise_source
from sim.spec import Stream

_UNCRACKED_V = 400e-6
REFERENCE_V = 350e-6
_OVERLOAD_V = 12e-3  # what the meter shows once the specimen has parted
_WINDOW_S = 0.005
_NOISE_MM = 0.01
_RESISTIVITY_PER_K = 0.004
_TOUCHING_SHARE = 0.6  # of the crack, that conducts when it is pressed shut


class Probes:
    """The active and the reference pair of probes, at the gauge's usual current."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        spec, shape = machine.spec, machine.spec.geometry
        chance = Stream.GAUGE.generator(spec.seed)
        self.key, normals = noise_source(chance)
        self._step_mm = float(shape.length_mm[1] - shape.length_mm[0])
        self._volts: list[float] = (_UNCRACKED_V * shape.potential).tolist()
        # With no notch the curve starts flat, so the noise is set by its slope a little way in.
        at = 0 if shape.notch_depth_mm else len(self._volts) // 8
        volts_per_mm = (self._volts[at + 100] - self._volts[at]) / (100 * self._step_mm)
        self.sigma_V = _NOISE_MM * volts_per_mm * spec.noise
        self.noise_V: list[float] = (normals * _NOISE_MM * volts_per_mm * spec.noise).tolist()
        self._phases: list[float] = chance.uniform(0, 2 * np.pi, 2).tolist()
        self._thermal_V: list[float] = chance.uniform(5e-6, 20e-6, 2).tolist()

    def active_V(self, closed: float) -> float:
        """At the usual temperature, with the crack's faces touching by that share."""
        machine, spec = self._machine, self._machine.spec
        grown_mm = machine.length_mm - (spec.initial_length_mm or spec.geometry.notch_depth_mm)
        seeming_mm = machine.length_mm + spec.potential_error * grown_mm
        open_mm = (seeming_mm - spec.geometry.notch_depth_mm) * (1 - _TOUCHING_SHARE * closed)
        below, part = divmod(min(open_mm / self._step_mm, len(self._volts) - 1.001), 1)
        creep = 1 + spec.potential_drift_per_s * machine.sample / spec.rate_hz
        return creep * ((1 - part) * self._volts[int(below)] + part * self._volts[int(below) + 1])

    def drift(self, time_s: float) -> tuple[float, float, float]:
        """The factor on the resistivity and each pair's thermal EMF, with the day and the room's air conditioning."""
        day, room = self._phases
        warming_K = 2.0 * math.sin(math.tau * time_s / 86400 + day) + 0.5 * math.sin(math.tau * time_s / 1500 + room)
        active_V, reference_V = (volts * (1 + 0.2 * warming_K) for volts in self._thermal_V)
        return 1 + _RESISTIVITY_PER_K * warming_K, active_V, reference_V


class Gauge(SimulatedDevice):
    """A reading takes no simulated time: it reports on the samples that have just passed."""

    _name = "potential-drop gauge"

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        spec = machine.spec
        self._probes = Probes(machine)
        self._window = max(round(_WINDOW_S * spec.rate_hz), 1)
        self._places = max(int(GAUGE_MEMORY_S * spec.rate_hz) - 2 * self._window, 0) + 1

    def read(self, clock: Clock) -> PotentialReading:
        self._require_open()
        machine = self._machine
        with machine.lock:
            now = machine.sample
            # A place picked by chance, or a reading each second would always meet the same phase of the load.
            back = kernel.scramble(self._probes.key + 1, now) % self._places
            start = max(now - back - 2 * self._window, machine.first_sample)
            middle, stop = min(start + self._window, now), min(start + 2 * self._window, now)
            forward_V, reverse_V = self._potential_V(start, middle), self._potential_V(middle, stop)
            broken_at = machine.broken_at
        windows = ((start, middle), (middle, stop))
        fitted = 1.0 if machine.spec.reference_probe else math.nan
        if broken_at is not None and broken_at < stop:
            return PotentialReading(windows, _OVERLOAD_V, -_OVERLOAD_V, 0.0 * fitted, 0.0 * fitted)

        gain, thermal_V, reference_thermal_V = self._probes.drift(now / machine.spec.rate_hz)
        bits = kernel.scramble(self._probes.key, now)
        noise_V = [self._probes.noise_V[(bits >> shift) % kernel.NORMALS] for shift in (0, 12, 24, 36)]
        return PotentialReading(
            windows,
            forward_V=thermal_V + gain * forward_V + noise_V[0],
            reverse_V=thermal_V - gain * reverse_V + noise_V[1],
            reference_forward_V=fitted * (reference_thermal_V + gain * REFERENCE_V + noise_V[2]),
            reference_reverse_V=fitted * (reference_thermal_V - gain * REFERENCE_V + noise_V[3]),
        )

    def _potential_V(self, start: int, stop: int) -> float:
        machine = self._machine
        return self._probes.active_V(kernel.closed_share(machine.recent_N, start, stop, machine.spec.closure_force_N))

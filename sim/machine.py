"""The physical state of a bench: the queued command, the actuator and the specimen. The devices are views of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from threading import RLock
from typing import Any

import numpy as np

from sim import kernel, surfaces
from sim.spec import BenchSpec, Floats, Stream

GAUGE_MEMORY_S = 0.05
"""How far back the true force is remembered, at least."""

_DAMAGE_SCATTER = 1.75  # the factor within which 90 % of specimens lie
_ALONG_SIGMA, _ALONG_LENGTH = 0.14, 0.25  # of the log of the growth rate, along ln a
_MEAN_GAIN = 0.6  # makes a power of mean over amplitude follow Walker's rule from R = 0 to 0.6


@dataclass(frozen=True)
class Pose:
    """The specimen at one instant, as a camera would find it."""

    sample: int
    length_mm: float
    force_N: float
    displacement_mm: float
    speed_mm_per_s: float
    broken: bool


class Machine:
    """Hold `lock` around every use: the devices may be served from different threads."""

    _head: int

    def __init__(self, spec: BenchSpec) -> None:
        self.spec = spec
        self.lock = RLock()
        self.sample = 0
        self.first_sample = 0
        self.following = False
        self.starved = False
        self.misses_trigger = False
        self.pose_due: int | None = None
        self.pose: Pose | None = None
        self.recent_N = np.zeros(1 << math.ceil(math.log2(GAUGE_MEMORY_S * spec.rate_hz + 4)))

        chance = Stream.SPECIMEN.generator(spec.seed)
        sigma = np.log([_DAMAGE_SCATTER, spec.material.growth_scatter]) / 1.645 * spec.scatter
        damage_factor, growth_factor = np.exp(sigma * chance.standard_normal(2))
        self._constants = _constants(spec, damage_factor, gauge_fails_mm=chance.uniform(0.3, 0.5))
        shape = spec.geometry
        along = _wander(np.log(np.maximum(shape.length_mm, kernel.INITIATED_MM)), chance) * spec.scatter
        self._tables = np.array(
            [shape.k_per_N, shape.compliance_mm_per_N, shape.collapse_N, growth_factor * np.exp(along)]
        )
        self._surfaces = {
            "strain": surfaces.strain_surfaces(spec.material, shape),
            "damage": surfaces.damage_surfaces(spec.material, shape),
            "growth": surfaces.growth_surfaces(spec.material, spec.largest_force_N),
        }
        self._motion = np.zeros(1, kernel.MOTION)
        self._specimen = np.zeros(1, kernel.SPECIMEN)
        self._length_mm, self._broken_at = self._specimen["length_mm"], self._specimen["broken_at"]
        self._length_mm[0] = spec.initial_length_mm or shape.notch_depth_mm
        self._broken_at[0] = -1
        self._specimen["damage"] = spec.initial_length_mm is not None
        self._key, self._normals = noise_source(Stream.DAQ.generator(spec.seed))

        self._behind = int(spec.lag_s * spec.rate_hz) + 2  # played samples that the lagging servo still needs
        self.clear_command()

    @property
    def length_mm(self) -> float:
        return float(self._length_mm[0])

    @property
    def broken_at(self) -> int | None:
        return int(self._broken_at[0]) if self._broken_at[0] >= 0 else None

    @property
    def force_N(self) -> float:
        return float(self._motion["force_N"][0])

    @property
    def queued(self) -> Floats:
        """The sample of the command that was played last, and those still to come."""
        return self._command_N[self._head - 1 : self._tail]

    def starve(self) -> None:
        """What is queued is lost, and the output stays where it is."""
        self._tail, self.starved = self._head, True

    def clear_command(self) -> None:
        self._command_N = np.zeros(self._behind)
        self._head = self._tail = self._behind
        self.starved = False

    def queue(self, command_N: Floats) -> None:
        if self._tail + len(command_N) > len(self._command_N):
            kept = self._command_N[self._head - self._behind : self._tail]
            self._command_N = np.concatenate([kept, np.empty(len(kept) + len(command_N) + 16384)])
            self._head, self._tail = self._behind, len(kept)
        self._command_N[self._tail : self._tail + len(command_N)] = command_N
        self._tail += len(command_N)

    def advance(self, count: int) -> Floats:
        """Let `count` samples pass. Returns the measured force, displacement and strain."""
        if self.pose_due is None or self.pose_due >= self.sample + count:
            return self._play(count)
        before = self._play(max(self.pose_due + 1 - self.sample, 1))
        self.pose, self.pose_due = self._pose(), None
        return np.hstack([before, self._play(count - before.shape[1])])

    def expose_at(self, sample: int) -> None:
        """Leave in `pose` the specimen as it is at that sample; as it is now, if that has passed."""
        self.pose, self.pose_due = (None, sample) if sample >= self.sample else (self._pose(), None)
        if self.misses_trigger:
            self.pose, self.pose_due, self.misses_trigger = None, None, False

    def state(self) -> dict[str, Any]:
        return {
            "sample": self.sample,
            "specimen": dict(zip(kernel.SPECIMEN.names or (), self._specimen[0].item(), strict=True)),
            "centres": {name: values[2].copy() for name, values in self._surfaces.items()},
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.sample = self.first_sample = state["sample"]
        for name, value in state["specimen"].items():
            self._specimen[name] = value
        for name, centres in state["centres"].items():
            self._surfaces[name][2] = centres
        self._motion[0] = 0
        self.following = False
        self.clear_command()

    def _play(self, count: int) -> Floats:
        sets = self._surfaces
        measured = kernel.advance(
            self._constants,
            self._motion,
            self._specimen,
            sets["strain"],
            sets["damage"],
            sets["growth"],
            self._tables,
            self._normals,
            self._key,
            self._command_N,
            self._head,
            self._tail,
            self.following,
            self.sample,
            count,
            self.recent_N,
        )
        self.sample += count
        self._head += count
        if self._head > self._tail:
            self.starved |= self.following
            missing = min(self._head - self._tail, self._behind)
            self._head = self._tail
            self.queue(np.full(missing, self._command_N[self._tail - 1]))
            self._head = self._tail
        return measured

    def _pose(self) -> Pose:
        sample = max(self.sample - 1, 0)
        force_N, before_N = self.recent_N.take([sample, sample - 1], mode="wrap")
        shape = self.spec.geometry
        compliance = np.interp(self.length_mm, shape.length_mm, shape.compliance_mm_per_N)
        return Pose(
            sample=sample,
            length_mm=self.length_mm,
            force_N=float(force_N),
            displacement_mm=float(self._motion["displacement_mm"][0]),
            speed_mm_per_s=float(abs(force_N - before_N) * compliance * self.spec.rate_hz),
            broken=self.broken_at is not None,
        )


def noise_source(chance: np.random.Generator) -> tuple[int, Floats]:
    """A key for `kernel.scramble`, and the normal deviates that its bits pick from."""
    normals = chance.standard_normal(kernel.NORMALS)
    return int(chance.integers(1 << 62)), (normals - normals.mean()) / normals.std()


def _wander(log_length: Floats, chance: np.random.Generator, waves: int = 48) -> Floats:
    """A Gaussian process with a squared-exponential correlation, as a sum of random waves."""
    phases = np.outer(log_length, chance.normal(0, 1 / _ALONG_LENGTH, waves)) + chance.uniform(0, 2 * np.pi, waves)
    return np.asarray(_ALONG_SIGMA * math.sqrt(2 / waves) * np.cos(phases).sum(axis=1))


def _constants(spec: BenchSpec, damage_factor: float, gauge_fails_mm: float) -> kernel.Record:
    shape, material = spec.geometry, spec.material
    values = {
        "interval_s": 1 / spec.rate_hz,
        "lag_samples": spec.lag_s * spec.rate_hz,
        "amplitude_loss": spec.amplitude_loss,
        "by_displacement": spec.by_displacement,
        "capacity_N": spec.capacity_N,
        "notch_depth_mm": shape.notch_depth_mm,
        "table_step_mm": shape.length_mm[1] - shape.length_mm[0],
        "notch_stress_MPa_per_N": shape.notch_stress_MPa_per_N,
        "constraint": surfaces.constraint(shape),
        "modulus_MPa": material.modulus_MPa,
        "tensile_strength_MPa": material.tensile_strength_MPa,
        "flow_stress_MPa": material.flow_stress_MPa,
        "toughness_MPa_sqrt_m": material.toughness_MPa_sqrt_m,
        "growth_exponent": material.growth_exponent,
        "mean_exponent": _MEAN_GAIN * material.mean_sensitivity * material.growth_exponent,
        "threshold_MPa_sqrt_m": material.threshold_MPa_sqrt_m,
        "heats": bool(material.stress_life),
        "parts_at_initiation": spec.initial_length_mm is None and (shape.smooth or bool(material.stress_life)),
        "damage_factor": damage_factor,
        "gauge_fails_mm": shape.notch_depth_mm + gauge_fails_mm,
        "force_noise_N": 3e-4 * spec.largest_force_N * spec.noise,
        "force_step_N": 2.5 * spec.largest_force_N / 2**16,  # 16 bits over ±125 %
        "displacement_noise_mm": 3e-4 * spec.noise,
        "strain_noise": 3e-6 * spec.noise,
    }
    return np.array([tuple(values[name] for name in kernel.CONSTANTS.names or ())], kernel.CONSTANTS)

"""The servo, the specimen and the sensors, sample by sample.

Everything compiled is in this one file, because numba's cache does not notice a change in another.
"""

import math
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from sim.spec import Floats

Record = NDArray[Any]
"""An array of one structured element: named numbers that compiled code can change."""

CONSTANTS = np.dtype(
    [
        (name, np.float64)
        for name in (
            "interval_s",
            "lag_samples",
            "amplitude_loss",
            "by_displacement",
            "capacity_N",
            "notch_depth_mm",
            "table_step_mm",
            "notch_stress_MPa_per_N",
            "constraint",
            "modulus_MPa",
            "tensile_strength_MPa",
            "flow_stress_MPa",
            "toughness_MPa_sqrt_m",
            "growth_exponent",
            "mean_exponent",
            "threshold_MPa_sqrt_m",
            "heats",
            "parts_at_initiation",
            "damage_factor",
            "gauge_fails_mm",
            "force_noise_N",
            "force_step_N",
            "displacement_noise_mm",
            "strain_noise",
        )
    ]
)
MOTION = np.dtype([(name, np.float64) for name in ("force_N", "mean_N", "displacement_mm", "set_point_mm", "mean_mm")])
SPECIMEN = np.dtype(
    [
        (name, np.float64)
        for name in (
            "length_mm",
            "damage",
            "force_N",
            "stress_MPa",
            "direction",
            "turn_stress_MPa",
            "turn_force_N",
            "heat",
            "softening",
            "wake_peak_N",
            "wake_valley_N",
            "tearing",
            "recent_growth_mm",
            "broken_at",  # the sample, or −1
        )
    ]
)

K_PER_N, COMPLIANCE, COLLAPSE, GROWTH_FACTOR = range(4)  # rows of the tables against crack length
NORMALS = 4096  # noise is drawn from a table of this many
INITIATED_MM = 0.25
STRAIN_FULL_SCALE = 0.05

_MEAN_TIME_S = 0.5  # the servo's integrator: slower commands are followed in full
_RUNAWAY_MM_PER_S = 50.0
_STROKE_MM = 50.0
_GAUGE_DRIFT_MM = 0.1  # growth between the gauge's first drift and its open circuit
_GAUGE_DRIFT = 0.004
_MEAN_STRESS_SENSITIVITY = 3.0
_OPENING_OF_PEAK, _OPENING_OF_VALLEY = 0.1, 0.33
_DELAY_EXPONENT = 0.4
_BURST = 2.0  # one excursion breaks an untorn specimen at this multiple of the toughness
_TEARING_PEAKS, _TEARING_EXPONENT = 150.0, 25.0
_UNSTABLE_MM = 0.004  # a cycle, kept up for some ten cycles near the toughness
_THRESHOLD_EXPONENT = 6.0
_HEATING_REVERSALS = 40.0
_MILD_WEAR, _ORDER_EXPONENT = 1e-7, 0.08  # damage is linear in life below this share of life in a reversal
_SOFTENING, _LAST_SOFTENING = 0.1, 0.2  # added compliance: steadily, and near the end


@njit(cache=True)
def _slide(surfaces: Floats, load: float) -> float:
    """Drag the surfaces (rows: radius, weight, centre) to a load. Returns their weighted slip, unsigned."""
    slip = 0.0
    for i in range(surfaces.shape[1]):
        centre = min(max(surfaces[2, i], load - surfaces[0, i]), load + surfaces[0, i])
        slip += surfaces[1, i] * abs(centre - surfaces[2, i])
        surfaces[2, i] = centre
    return slip


@njit(cache=True)
def _plastic_strain(surfaces: Floats, elastic_MPa: float) -> float:
    plastic = 0.0
    for i in range(surfaces.shape[1]):
        centre = min(max(surfaces[2, i], elastic_MPa - surfaces[0, i]), elastic_MPa + surfaces[0, i])
        surfaces[2, i] = centre
        plastic += surfaces[1, i] * centre
    return plastic


@njit(cache=True)
def _look_up(tables: Floats, row: int, fixed: Any, length_mm: float) -> float:
    place = min((length_mm - fixed.notch_depth_mm) / fixed.table_step_mm, tables.shape[1] - 1.001)
    below = int(place)
    return float(tables[row, below] + (place - below) * (tables[row, below + 1] - tables[row, below]))


@njit(cache=True)
def _breaking_force(fixed: Any, specimen: Any, tables: Floats) -> float:
    if specimen.tearing >= 1 or specimen.length_mm >= fixed.notch_depth_mm + fixed.table_step_mm * tables.shape[1]:
        return 0.0
    if fixed.parts_at_initiation and specimen.damage >= 1 and specimen.direction < 0:  # just past a peak
        return 0.0
    burst = fixed.toughness_MPa_sqrt_m * (_BURST - (_BURST - 1) * specimen.tearing)
    k_per_N = max(_look_up(tables, K_PER_N, fixed, specimen.length_mm), 1e-12)
    return float(min(burst / k_per_N, _look_up(tables, COLLAPSE, fixed, specimen.length_mm)))


@njit(cache=True)
def _initiate(fixed: Any, specimen: Any, damage_surfaces: Floats) -> None:
    mean_MPa = (specimen.stress_MPa + specimen.turn_stress_MPa) / 2
    slip = _slide(damage_surfaces, specimen.force_N * fixed.notch_stress_MPa_per_N)
    tension = math.exp(_MEAN_STRESS_SENSITIVITY * mean_MPa / fixed.tensile_strength_MPa)
    specimen.damage = min(specimen.damage + max(slip, 0.0) * tension * fixed.damage_factor, 1.0)
    specimen.length_mm = fixed.notch_depth_mm + INITIATED_MM * specimen.damage**3
    specimen.turn_stress_MPa = specimen.stress_MPa


@njit(cache=True)
def _wear(fixed: Any, specimen: Any, damage_surfaces: Floats) -> None:
    """A polymer. Its heat lags the load, so short bursts do less harm; and a high load does its harm late in life."""
    spent = _slide(damage_surfaces, specimen.force_N * fixed.notch_stress_MPa_per_N) * fixed.damage_factor
    spent = max(spent, 0.0)
    specimen.heat += (spent - specimen.heat) / _HEATING_REVERSALS
    lateness = max(spent / _MILD_WEAR, 1.0) ** _ORDER_EXPONENT
    life_used = specimen.damage ** (1 / lateness) + math.sqrt(spent * min(specimen.heat, spent))
    specimen.damage = min(life_used**lateness, 1.0)
    specimen.softening = _SOFTENING * specimen.damage + _LAST_SOFTENING * specimen.damage**8


@njit(cache=True)
def _mean_and_threshold(fixed: Any, k_per_N: float, peak_N: float, valley_N: float) -> float:
    """The factor on the growth of one rise of the force."""
    range_N = peak_N - valley_N
    if range_N * k_per_N <= fixed.threshold_MPa_sqrt_m:
        return 0.0
    factor = 1.0
    if fixed.threshold_MPa_sqrt_m > 0:
        factor -= (fixed.threshold_MPa_sqrt_m / (range_N * k_per_N)) ** _THRESHOLD_EXPONENT
    if fixed.mean_exponent > 0:
        factor *= min((peak_N + valley_N) / range_N, 20.0) ** fixed.mean_exponent
    return factor


@njit(cache=True)
def _grow(fixed: Any, specimen: Any, growth_surfaces: Floats, tables: Floats) -> None:
    """The wake of earlier peaks props the crack shut and slows it; that of compression flattens it again."""
    force_N, valley_N = specimen.force_N, max(specimen.turn_force_N, 0.0)
    specimen.turn_force_N = force_N
    specimen.wake_peak_N = max(specimen.wake_peak_N, force_N)
    specimen.wake_valley_N = min(specimen.wake_valley_N, force_N)
    opening_N = _OPENING_OF_PEAK * specimen.wake_peak_N + _OPENING_OF_VALLEY * specimen.wake_valley_N
    slip = _slide(growth_surfaces, max(force_N, opening_N))
    if specimen.direction < 0 or force_N <= 0 or specimen.damage < 1:
        return
    k_per_N = _look_up(tables, K_PER_N, fixed, specimen.length_mm)
    delay = (force_N / specimen.wake_peak_N) ** _DELAY_EXPONENT
    factor = _look_up(tables, GROWTH_FACTOR, fixed, specimen.length_mm)
    factor *= _mean_and_threshold(fixed, k_per_N, force_N, valley_N)
    growth_mm = slip * k_per_N**fixed.growth_exponent * delay * factor * (1 + specimen.tearing)
    specimen.length_mm += growth_mm

    zone_mm = 1000 * (k_per_N * specimen.wake_peak_N / fixed.flow_stress_MPa) ** 2 / math.tau
    fading = math.exp(-growth_mm / max(zone_mm, 1e-9))
    specimen.wake_peak_N *= fading
    specimen.wake_valley_N *= fading

    severity = k_per_N * force_N / fixed.toughness_MPa_sqrt_m
    specimen.recent_growth_mm += (min(growth_mm, 3 * _UNSTABLE_MM) - specimen.recent_growth_mm) / 10
    if severity > 1:
        specimen.tearing += min(severity**_TEARING_EXPONENT / _TEARING_PEAKS, 0.1)
    if severity > 0.7 and specimen.recent_growth_mm > _UNSTABLE_MM:
        specimen.tearing = 1.0


@njit(cache=True)
def scramble(key: int, sample: int) -> int:
    """48 random bits that depend only on the key and the sample (the SplitMix64 mixer)."""
    bits = np.uint64(key) + np.uint64(sample) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(16))  # type: ignore[return-value]


@njit(cache=True, nogil=True)
def advance(
    constants: Record,
    motions: Record,
    specimens: Record,
    strain_surfaces: Floats,
    damage_surfaces: Floats,
    growth_surfaces: Floats,
    tables: Floats,
    normals: Floats,
    key: int,
    command_N: Floats,
    head: int,
    tail: int,
    following: bool,
    first_sample: int,
    count: int,
    recent_N: Floats,
) -> Floats:
    """Play `count` samples from `command_N[head:tail]`, whose last value holds. Returns force, displacement, strain.

    The true force is also left in the ring `recent_N`, whose length is a power of two. In displacement control the
    command is in mm, and is added to a set point: wherever the actuator stood when it began to follow.
    """
    fixed, motion, specimen = constants[0], motions[0], specimens[0]
    measured = np.empty((3, count))
    whole_lag = int(fixed.lag_samples)
    part_lag = fixed.lag_samples - whole_lag
    mean_gain = min(fixed.interval_s / _MEAN_TIME_S, 1.0)
    compliance = loss = breaking_N = drift = 0.0
    changed = True
    for i in range(count):
        sample = first_sample + i
        if changed:
            compliance = _look_up(tables, COMPLIANCE, fixed, specimen.length_mm) * (1 + specimen.softening)
            loss = min(fixed.amplitude_loss * math.sqrt(compliance / tables[COMPLIANCE, 0]), 0.9)
            breaking_N = _breaking_force(fixed, specimen, tables)
            drift = max(specimen.length_mm - fixed.gauge_fails_mm, 0.0) / _GAUGE_DRIFT_MM
            changed = False

        at = head + i - whole_lag
        wanted = (1 - part_lag) * command_N[min(at, tail - 1)] + part_lag * command_N[min(at - 1, tail - 1)]
        wanted_N, before_mm = 0.0, motion.displacement_mm
        if fixed.by_displacement:
            if following:
                motion.mean_mm += (wanted - motion.mean_mm) * mean_gain
                motion.displacement_mm = motion.set_point_mm + wanted - fixed.amplitude_loss * (wanted - motion.mean_mm)
            else:
                motion.set_point_mm, motion.mean_mm = before_mm, 0.0
            motion.force_N = min(max(motion.displacement_mm / compliance, -fixed.capacity_N), fixed.capacity_N)
        elif following:
            wanted_N = min(max(wanted, -fixed.capacity_N), fixed.capacity_N)
            motion.mean_N += (wanted_N - motion.mean_N) * mean_gain
            motion.force_N = wanted_N - loss * (wanted_N - motion.mean_N)

        if specimen.broken_at < 0 and motion.force_N > breaking_N:
            specimen.broken_at = sample
        if specimen.broken_at >= 0:
            motion.force_N = 0.0
            if wanted_N > 0:
                motion.displacement_mm = min(motion.displacement_mm + _RUNAWAY_MM_PER_S * fixed.interval_s, _STROKE_MM)
        else:
            if fixed.by_displacement:  # the force that a growing crack sheds is no reversal
                step_N = (motion.displacement_mm - before_mm) / compliance
            else:
                motion.displacement_mm = motion.force_N * compliance
                step_N = motion.force_N - specimen.force_N
            if step_N * specimen.direction < 0:
                _grow(fixed, specimen, growth_surfaces, tables)
                if specimen.damage < 1 and fixed.heats:
                    _wear(fixed, specimen, damage_surfaces)
                elif specimen.damage < 1:
                    _initiate(fixed, specimen, damage_surfaces)
                changed = True
            if step_N != 0:
                specimen.direction = math.copysign(1.0, step_N)
        specimen.force_N = motion.force_N
        recent_N[sample & (recent_N.size - 1)] = motion.force_N

        bits = scramble(key, sample)
        force_N = motion.force_N + fixed.force_noise_N * normals[bits & (NORMALS - 1)]
        measured[0, i] = np.rint(force_N / fixed.force_step_N) * fixed.force_step_N
        measured[1, i] = motion.displacement_mm + fixed.displacement_noise_mm * normals[(bits >> 12) & (NORMALS - 1)]
        if drift < 1 and specimen.broken_at < 0:
            elastic_MPa = motion.force_N * fixed.notch_stress_MPa_per_N
            plastic = _plastic_strain(strain_surfaces, elastic_MPa)
            specimen.stress_MPa = elastic_MPa - fixed.constraint * fixed.modulus_MPa * plastic
            strain = (specimen.stress_MPa / fixed.modulus_MPa + plastic) * (1 + specimen.softening)
            strain = strain * (1 - drift / 3) + _GAUGE_DRIFT * drift
            strain += fixed.strain_noise * normals[(bits >> 24) & (NORMALS - 1)]
            measured[2, i] = min(max(strain, -STRAIN_FULL_SCALE), STRAIN_FULL_SCALE)
        else:
            measured[2, i] = STRAIN_FULL_SCALE
    return measured


@njit(cache=True)
def closed_share(recent_N: Floats, start: int, stop: int, closure_N: float) -> float:
    """How far the crack's faces touch over those samples: 0 above `closure_N`, 1 well into compression."""
    total = 0.0
    for sample in range(start, stop):
        total += min(max((closure_N - recent_N[sample & (recent_N.size - 1)]) / (3 * closure_N), 0.0), 1.0)
    return total / max(stop - start, 1)

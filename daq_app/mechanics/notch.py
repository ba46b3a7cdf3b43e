"""Stress and strain at a notch root from the elastic notch stress L: Neuber or ESED, Masing branches and memory."""

from dataclasses import astuple, dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from daq_app.arrays import Floats
from daq_app.mechanics.stack import Stack
from daq_app.state import Stateful

# σ/L is interpolated up to L = 8 K', to better than 0.1 % for n' of 0.03 to 0.4, and solved directly above.
_TABLE_STEPS = 8192
_TABLE_REACH = 8.0

# The columns of a point on the stack.
_ELASTIC, _STRESS, _STRAIN = 0, 1, 2

_Constants = tuple[float, float, float, float]
"""E, K', n' and the weight w in σ²/E + w·σ·εp = L²/E."""

Rule = Literal["neuber", "esed", "unnotched"]
"""Without a notch nothing sheds load, so the stress is L itself."""


@dataclass(frozen=True)
class CyclicCurve:
    """Ramberg-Osgood: ε = σ/E + (σ/K')^(1/n')."""

    modulus_MPa: float
    strength_coefficient_MPa: float
    hardening_exponent: float

    def __post_init__(self) -> None:
        if not all(0 < constant < np.inf for constant in astuple(self)):
            raise ValueError(f"The constants of a cyclic curve must be positive: {self}.")


def notch_range(elastic_range_MPa: ArrayLike, curve: CyclicCurve, rule: Rule) -> tuple[Floats, Floats]:
    """The stress range (MPa) and strain range of a loop whose elastic notch stress spans ΔL. Gives 1-D arrays."""
    return _branches(np.asarray(elastic_range_MPa, dtype=np.float64).ravel(), *_solver(curve, rule))


def neuber_range(elastic_range_MPa: ArrayLike, curve: CyclicCurve) -> tuple[Floats, Floats]:
    """Δσ (MPa) and Δε from σ·ε = L²/E."""
    return notch_range(elastic_range_MPa, curve, "neuber")


def esed_range(elastic_range_MPa: ArrayLike, curve: CyclicCurve) -> tuple[Floats, Floats]:
    """Δσ (MPa) and Δε from Glinka's equivalent strain energy density, σ²/E + 2σ·εp/(n' + 1) = L²/E."""
    return notch_range(elastic_range_MPa, curve, "esed")


def stress_range(strain_range: ArrayLike, curve: CyclicCurve) -> Floats:
    """Δσ in MPa of a Masing loop that spans Δε. Gives a 1-D array."""
    return _stress_ranges(np.asarray(strain_range, dtype=np.float64).ravel(), _solver(curve, "neuber")[0])


class NotchPath(Stateful):
    """Follows the notch root from an unloaded, virgin state.

    When a loop closes the path returns to the branch that it left, and past the largest |L| so far to the cyclic curve.
    """

    _saved = ("_open",)

    def __init__(self, curve: CyclicCurve, rule: Rule = "neuber") -> None:
        self._solver = _solver(curve, rule)
        self._open = Stack(3)

    def feed(self, elastic_MPa: ArrayLike) -> tuple[Floats, Floats]:
        """Stress (MPa) and strain at each point. The points need not be turning points; NaN gives NaN."""
        points = np.ascontiguousarray(elastic_MPa, dtype=np.float64)
        stack = self._open
        stress_MPa, strain, stack.depth = _follow(points, stack.with_room(len(points)), stack.depth, *self._solver)
        return stress_MPa, strain


@lru_cache(maxsize=64)
def _solver(curve: CyclicCurve, rule: Rule) -> tuple[_Constants, Floats]:
    exponent = float(curve.hardening_exponent)
    weights = {"neuber": 1.0, "esed": 2 / (exponent + 1), "unnotched": 0.0}
    if rule not in weights:
        raise ValueError(f"{rule!r} is not a notch rule. Use one of {', '.join(weights)}.")
    constants = float(curve.modulus_MPa), float(curve.strength_coefficient_MPa), exponent, weights[rule]
    return constants, _tabulate(constants)


@njit(cache=True, error_model="numpy")
def _stress_ranges(strain_ranges: Floats, constants: _Constants) -> Floats:
    """Newton's method in ln σ, where the equation is convex, from above."""
    modulus, strength, exponent, _ = constants
    ranges = strain_ranges * modulus
    for i in range(len(ranges)):
        strain = strain_ranges[i] / 2
        if not 0 < strain < np.inf:
            continue
        stress = min(modulus * strain, strength * strain**exponent)
        for _ in range(50):
            elastic, plastic = stress / modulus, (stress / strength) ** (1 / exponent)
            step = np.log((elastic + plastic) / strain) * (elastic + plastic) / (elastic + plastic / exponent)
            if not abs(step) > 1e-12:
                break
            stress *= np.exp(-step)
        ranges[i] = 2 * stress
    return ranges


@njit(cache=True, error_model="numpy")
def _solve_ratio(elastic: float, constants: _Constants) -> float:
    """σ/L for L > 0. Newton's method in ln(σ/L), where the equation is convex, from above."""
    modulus, strength, exponent, weight = constants
    power = 1 + 1 / exponent
    offset = np.log(weight * modulus / elastic) + np.log(elastic / strength) / exponent
    log_ratio = min(0.0, -offset / power)
    for _ in range(50):
        elastic_part, plastic_part = np.exp(2 * log_ratio), np.exp(offset + power * log_ratio)
        total = elastic_part + plastic_part
        step = np.log(total) * total / (2 * elastic_part + power * plastic_part)
        log_ratio -= step
        if not abs(step) > 1e-9:
            break
    return float(np.exp(log_ratio))


@njit(cache=True)
def _tabulate(constants: _Constants) -> Floats:
    table = np.ones(_TABLE_STEPS + 1)
    for i in range(1, len(table)):
        table[i] = _solve_ratio(i * _TABLE_REACH * constants[1] / _TABLE_STEPS, constants)
    return table


@njit(cache=True, error_model="numpy", inline="always")
def _on_curve(elastic: float, constants: _Constants, table: Floats) -> tuple[float, float]:
    modulus, strength, exponent, weight = constants
    if weight == 0:
        return elastic, elastic / modulus + np.copysign((abs(elastic) / strength) ** (1 / exponent), elastic)
    place = abs(elastic) * (_TABLE_STEPS / (_TABLE_REACH * strength))
    if place < _TABLE_STEPS:
        below = int(place)
        ratio = table[below] + (place - below) * (table[below + 1] - table[below])
    else:
        ratio = _solve_ratio(abs(elastic), constants)
    return elastic * ratio, elastic * (1 + (weight - 1) * ratio * ratio) / (modulus * weight * ratio)


@njit(cache=True, error_model="numpy")
def _branches(ranges: Floats, constants: _Constants, table: Floats) -> tuple[Floats, Floats]:
    stresses, strains = np.empty(len(ranges)), np.empty(len(ranges))
    for i in range(len(ranges)):
        stress, strain = _on_curve(ranges[i] / 2, constants, table)
        stresses[i], strains[i] = 2 * stress, 2 * strain
    return stresses, strains


@njit(cache=True, error_model="numpy")
def _follow(
    points: Floats, stack: Floats, depth: int, constants: _Constants, table: Floats
) -> tuple[Floats, Floats, int]:
    """The bottom of the stack is the largest |L| so far, on the cyclic curve; each row above ends a branch."""
    stresses, strains = np.empty(len(points)), np.empty(len(points))
    for i in range(len(points)):
        point = points[i]
        if not np.isfinite(point):
            stresses[i] = strains[i] = np.nan
            continue
        if depth > 0:
            last = stack[depth - 1, _ELASTIC]
            origin = stack[depth - 2, _ELASTIC] if depth > 1 else 0.0
            if point == last or (point > last) == (last > origin):
                depth -= 1  # still on the same branch
        while depth > 1:
            opened, turned = stack[depth - 2, _ELASTIC], stack[depth - 1, _ELASTIC]
            if point != opened and (point > opened) == (turned > opened):
                break
            depth -= 2
        if depth == 1 and abs(point) >= abs(stack[0, _ELASTIC]):
            depth = 0
        if depth == 0:
            stress, strain = _on_curve(point, constants, table)
        else:
            stress, strain = _on_curve((point - stack[depth - 1, _ELASTIC]) / 2, constants, table)
            stress, strain = stack[depth - 1, _STRESS] + 2 * stress, stack[depth - 1, _STRAIN] + 2 * strain
        stack[depth, _ELASTIC], stack[depth, _STRESS], stack[depth, _STRAIN] = point, stress, strain
        depth += 1
        stresses[i], strains[i] = stress, strain
    return stresses, strains, depth

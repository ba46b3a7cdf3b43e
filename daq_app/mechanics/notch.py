"""Stress and strain at a notch root from the elastic notch stress L: Neuber's rule, Masing branches and memory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from daq_app.arrays import Floats
from daq_app.mechanics.stack import Stack
from daq_app.state import Stateful

# σ/L is interpolated up to L = 8 K', to better than 0.01 % for n' of 0.03 or more, and solved directly above.
_TABLE_STEPS = 8192
_TABLE_REACH = 8.0

# The columns of a point on the stack.
_ELASTIC, _STRESS, _STRAIN = 0, 1, 2

_Constants = tuple[float, float, float]


@dataclass(frozen=True)
class CyclicCurve:
    """Ramberg-Osgood: ε = σ/E + (σ/K')^(1/n')."""

    modulus_MPa: float
    strength_coefficient_MPa: float
    hardening_exponent: float

    def __post_init__(self) -> None:
        if not all(0 < constant < np.inf for constant in self._constants):
            raise ValueError(f"The constants of a cyclic curve must be positive: {self}.")

    @cached_property
    def _constants(self) -> _Constants:
        return float(self.modulus_MPa), float(self.strength_coefficient_MPa), float(self.hardening_exponent)

    @cached_property
    def _table(self) -> Floats:
        return _tabulate(self._constants)


def neuber_range(elastic_range_MPa: ArrayLike, curve: CyclicCurve) -> tuple[Floats, Floats]:
    """The stress range (MPa) and strain range of a loop whose elastic notch stress spans ΔL. Gives 1-D arrays."""
    return _branches(np.asarray(elastic_range_MPa, dtype=np.float64).ravel(), curve._constants, curve._table)


class NotchPath(Stateful):
    """Follows the notch root from an unloaded, virgin state.

    When a loop closes the path returns to the branch that it left, and past the largest |L| so far to the cyclic curve.
    """

    _saved = ("_open",)

    def __init__(self, curve: CyclicCurve) -> None:
        self._curve = curve
        self._open = Stack(3)

    def feed(self, elastic_MPa: ArrayLike) -> tuple[Floats, Floats]:
        """Stress (MPa) and strain at each point. The points need not be turning points; NaN gives NaN."""
        points = np.ascontiguousarray(elastic_MPa, dtype=np.float64)
        stack = self._open
        stress_MPa, strain, stack.depth = _follow(
            points, stack.with_room(len(points)), stack.depth, self._curve._constants, self._curve._table
        )
        return stress_MPa, strain


@njit(cache=True, error_model="numpy")
def _solve_ratio(elastic: float, constants: _Constants) -> float:
    """σ/L from σ·ε = L²/E, for L > 0. Newton's method in ln(σ/L), where the equation is convex, from above."""
    modulus, strength, exponent = constants
    power = 1 + 1 / exponent
    offset = np.log(modulus / elastic) + np.log(elastic / strength) / exponent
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
    place = abs(elastic) * (_TABLE_STEPS / (_TABLE_REACH * constants[1]))
    if place < _TABLE_STEPS:
        below = int(place)
        ratio = table[below] + (place - below) * (table[below + 1] - table[below])
    else:
        ratio = _solve_ratio(abs(elastic), constants)
    return elastic * ratio, elastic / (constants[0] * ratio)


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

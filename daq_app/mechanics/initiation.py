"""The cycles that a loop at the notch root takes to start a crack."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from daq_app.arrays import Floats

SHORTEST_LIFE = 0.5
"""One reversal, in cycles."""
_LANDGRAF_LEAST_RANGE = 0.002


@dataclass(frozen=True)
class StrainLife:
    """Basquin and Coffin-Manson: Δε/2 = σf'/E·(2N)^b + εf'·(2N)^c."""

    modulus_MPa: float
    strength_coefficient_MPa: float
    strength_exponent: float
    ductility_coefficient: float
    ductility_exponent: float

    def __post_init__(self) -> None:
        if not (self.modulus_MPa > 0 and self.strength_coefficient_MPa > 0 and self.ductility_coefficient > 0):
            raise ValueError(f"The modulus and coefficients of a strain-life curve must be positive: {self}.")
        if not (self.strength_exponent < 0 and self.ductility_exponent < 0):
            raise ValueError(f"The exponents of a strain-life curve must be negative: {self}.")

    def strain_range(self, cycles: Floats) -> Floats:
        """Δε of a fully reversed loop with this life."""
        elastic = self.strength_coefficient_MPa / self.modulus_MPa * (2 * cycles) ** self.strength_exponent
        return 2 * (elastic + self.ductility_coefficient * (2 * cycles) ** self.ductility_exponent)


def morrow_life(strain_range: ArrayLike, mean_stress_MPa: ArrayLike, curve: StrainLife) -> Floats:
    """N in cycles from Δε/2 = (σf' − σm)/E·(2N)^b + εf'·(2N)^c.

    A range of zero lasts for ever, and nothing lasts less than one reversal. The elastic term stops at zero.
    """
    amplitude = np.asarray(strain_range, dtype=np.float64) / 2
    elastic = (curve.strength_coefficient_MPa - np.asarray(mean_stress_MPa, dtype=np.float64)) / curve.modulus_MPa
    return _solve(amplitude, elastic, curve.strength_exponent, curve.ductility_coefficient, curve.ductility_exponent)


def swt_life(strain_range: ArrayLike, max_stress_MPa: ArrayLike, curve: StrainLife) -> Floats:
    """Smith, Watson and Topper: N from σmax·Δε/2 = σf'²/E·(2N)^2b + σf'·εf'·(2N)^(b+c). Endless if σmax ≤ 0."""
    strength_MPa, b = curve.strength_coefficient_MPa, curve.strength_exponent
    target = np.asarray(strain_range, dtype=np.float64) / 2 * np.asarray(max_stress_MPa) / strength_MPa
    elastic = np.full(target.shape, strength_MPa / curve.modulus_MPa)
    return _solve(target, elastic, 2 * b, curve.ductility_coefficient, b + curve.ductility_exponent)


def landgraf_life(
    stress_range_MPa: ArrayLike, strain_range: ArrayLike, mean_stress_MPa: ArrayLike, curve: StrainLife
) -> Floats:
    """N from 1/(2N) = [σf'/(εf'·E) · Δεp/Δεe · σf'/(σf' − σm)]^(1/(b−c)).

    Below Δε/2 = 0.001 that is too optimistic, so there Δσ/2 = (σf' − σm)·(2N)^b.
    """
    range_MPa, strain = np.asarray(stress_range_MPa, dtype=np.float64), np.asarray(strain_range, dtype=np.float64)
    strength_MPa, b = curve.strength_coefficient_MPa, curve.strength_exponent
    reserve_MPa = np.maximum(strength_MPa - np.asarray(mean_stress_MPa), 1e-300)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        plastic_to_elastic = np.maximum(strain * curve.modulus_MPa / range_MPa - 1, 0.0)
        ratio = strength_MPa**2 / (curve.ductility_coefficient * curve.modulus_MPa) * plastic_to_elastic / reserve_MPa
        reversals = np.where(
            strain < _LANDGRAF_LEAST_RANGE,
            (range_MPa / 2 / reserve_MPa) ** (1 / b),
            ratio ** (1 / np.float64(curve.ductility_exponent - b)),
        )
    cycles: Floats = np.maximum(reversals / 2, SHORTEST_LIFE)
    return cycles


def _solve(target: Floats, elastic: Floats, b: float, plastic: float, c: float) -> Floats:
    if target.shape != elastic.shape:
        target, elastic = (part.copy() for part in np.broadcast_arrays(target, elastic))
    return _two_term_lives(target.ravel(), elastic.ravel(), float(b), float(plastic), float(c)).reshape(target.shape)


@njit(cache=True, error_model="numpy")
def _two_term_lives(targets: Floats, elastic: Floats, b: float, plastic: float, c: float) -> Floats:
    """N from target = elastic·(2N)^b + plastic·(2N)^c. Newton's method in ln 2N, where it is convex, from below."""
    lives = np.empty(len(targets))
    for i in range(len(targets)):
        if np.isnan(targets[i]) or np.isnan(elastic[i]):
            lives[i] = np.nan
            continue
        if targets[i] <= 0:
            lives[i] = np.inf
            continue
        log_target = np.log(targets[i])
        log_elastic = np.log(max(elastic[i], 0.0)) - log_target
        log_plastic = np.log(plastic) - log_target
        log_reversals = max(-log_elastic / b, -log_plastic / c)
        for _ in range(50):
            first, second = np.exp(log_elastic + b * log_reversals), np.exp(log_plastic + c * log_reversals)
            step = np.log(first + second) * (first + second) / (b * first + c * second)
            log_reversals -= step
            if not abs(step) > 1e-6:
                break
        lives[i] = np.exp(log_reversals) / 2 if log_reversals > 0 else SHORTEST_LIFE
    return lives

"""The cycles that a loop at the notch root takes to start a crack."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from daq_app.arrays import Floats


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


def morrow_life(strain_range: ArrayLike, mean_stress_MPa: ArrayLike, curve: StrainLife) -> Floats:
    """N in cycles from Δε/2 = (σf' − σm)/E·(2N)^b + εf'·(2N)^c.

    A range of zero lasts for ever, and nothing lasts less than one reversal. The elastic term stops at zero.
    """
    amplitude = np.asarray(strain_range, dtype=np.float64) / 2
    elastic = (curve.strength_coefficient_MPa - np.asarray(mean_stress_MPa, dtype=np.float64)) / curve.modulus_MPa
    if amplitude.shape != elastic.shape:
        amplitude, elastic = (part.copy() for part in np.broadcast_arrays(amplitude, elastic))
    lives = _two_term_lives(
        amplitude.ravel(),
        elastic.ravel(),
        float(curve.strength_exponent),
        float(curve.ductility_coefficient),
        float(curve.ductility_exponent),
    )
    return lives.reshape(amplitude.shape)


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
        lives[i] = np.exp(log_reversals) / 2 if log_reversals > 0 else 0.5
    return lives

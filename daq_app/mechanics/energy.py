"""Gołoś's criterion: life from the strain energy density of a loop. Energies are in MJ/m³, which is MPa."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from daq_app.arrays import Floats
from daq_app.mechanics.initiation import SHORTEST_LIFE, StrainLife
from daq_app.mechanics.notch import CyclicCurve, stress_range

_FITTED_CYCLES = np.logspace(2, 7, 51)
_TRIED_LIMITS = 500


@dataclass(frozen=True)
class EnergyLife:
    """ΔW = κ·N^α + ΔW0, at zero mean stress."""

    coefficient_MPa: float
    exponent: float
    limit_MPa: float


def loop_energy(stress_range_MPa: ArrayLike, strain_range: ArrayLike, curve: CyclicCurve) -> tuple[Floats, Floats]:
    """ΔWp, the area of a Masing loop, and ΔWe, its tensile elastic energy."""
    range_MPa = np.asarray(stress_range_MPa, dtype=np.float64)
    elastic = range_MPa / curve.modulus_MPa
    shape = (1 - curve.hardening_exponent) / (1 + curve.hardening_exponent)
    return shape * range_MPa * np.maximum(np.asarray(strain_range) - elastic, 0.0), range_MPa * elastic / 8


def mean_stress_factor(
    plastic_MPa: Floats, elastic_MPa: Floats, mean_stress_MPa: ArrayLike, cyclic: CyclicCurve, life: StrainLife
) -> Floats:
    """f = (1 − σm/σf')^(−(1 + n'')/n''). Reconstructed: it reduces to Morrow's rule in the elastic limit."""
    hardening = cyclic.hardening_exponent
    exponent = (1 - hardening) * np.exp(-plastic_MPa / np.maximum(elastic_MPa, 1e-300)) + hardening
    reserve = np.maximum(1 - np.asarray(mean_stress_MPa) / life.strength_coefficient_MPa, 0.0)
    with np.errstate(divide="ignore", over="ignore"):
        factor: Floats = reserve ** (-(1 + exponent) / exponent)
    return factor


def energy_life(
    stress_range_MPa: ArrayLike,
    strain_range: ArrayLike,
    mean_stress_MPa: ArrayLike,
    cyclic: CyclicCurve,
    life: StrainLife,
    curve: EnergyLife,
) -> Floats:
    """N in cycles from ΔW·f(σm) = κ·N^α + ΔW0. A loop at or under ΔW0 lasts for ever."""
    plastic, elastic = loop_energy(stress_range_MPa, strain_range, cyclic)
    factor = mean_stress_factor(plastic, elastic, mean_stress_MPa, cyclic, life)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        excess = np.where(elastic == 0, 0.0, np.maximum((plastic + elastic) * factor - curve.limit_MPa, 0.0))
        cycles: Floats = np.maximum((excess / curve.coefficient_MPa) ** (1 / curve.exponent), SHORTEST_LIFE)
    return cycles


def fit_energy_life(
    cyclic: CyclicCurve,
    life: StrainLife,
    coefficient_MPa: float | None = None,
    exponent: float | None = None,
    limit_MPa: float | None = None,
) -> EnergyLife:
    """Fills in the constants not given, for the least squared error in ln N against the strain-life curve.

    The loops are fully reversed, with lives of 10² to 10⁷. Raises ValueError if the constants given allow no fit.
    """
    if coefficient_MPa is not None and exponent is not None and limit_MPa is not None:
        return EnergyLife(coefficient_MPa, exponent, limit_MPa)
    strain_range = life.strain_range(_FITTED_CYCLES)
    energy = np.add(*loop_energy(stress_range(strain_range, cyclic), strain_range, cyclic))
    limits = np.linspace(0, energy[-1], _TRIED_LIMITS, endpoint=False) if limit_MPa is None else np.array([limit_MPa])
    above = energy > limits[-1]
    if above.sum() < 2:
        raise ValueError(f"the limit is above the energy of a loop that lasts 100 cycles, {energy[0]:.3g} MPa")
    log_cycles, log_excess = np.log(_FITTED_CYCLES[above]), np.log(energy[above] - limits[:, None])
    # For each limit, ln N = slope·ln(ΔW − ΔW0) + c is a straight line through this pivot.
    if coefficient_MPa is None:
        pivot_x, pivot_y = log_excess.mean(axis=1), log_cycles.mean()
    else:
        pivot_x, pivot_y = np.full(len(limits), np.log(coefficient_MPa)), 0.0
    x, y = log_excess - pivot_x[:, None], log_cycles - pivot_y
    slopes = x @ y / (x * x).sum(axis=1) if exponent is None else np.full(len(limits), 1 / exponent)
    best = np.argmin(((slopes[:, None] * x - y) ** 2).sum(axis=1))
    if not slopes[best] < 0:
        raise ValueError("the coefficient is too small for the strain-life curve")
    return EnergyLife(
        float(np.exp(pivot_x[best] - pivot_y / slopes[best])), float(1 / slopes[best]), float(limits[best])
    )

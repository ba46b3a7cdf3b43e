"""Iwan surfaces: sliders that each stay put until the load has moved by more than their radius.

A weighted set of them follows a curve on first loading, doubles it on reversal and remembers interrupted branches.
So notch strain, damage and growth all have memory, and no cycle is ever counted. Each set is an array of three rows:
radius, weight, and where the centre now stands.
"""

import numpy as np

from sim.spec import Floats, Geometry, Material

_CONSTRAINT = 0.455


def constraint(shape: Geometry) -> float:
    """A root is a plastic inclusion in an elastic plate: stress = elastic stress − constraint·E·plastic strain."""
    return 0.0 if shape.smooth else _CONSTRAINT


def strain_surfaces(material: Material, shape: Geometry) -> Floats:
    """Plastic strain at the root against its elastic stress."""
    plastic = np.geomspace(2e-6, 0.2, 24)
    stress_MPa = material.cyclic_strength_MPa * plastic**material.cyclic_exponent
    return _through(stress_MPa + constraint(shape) * material.modulus_MPa * plastic, plastic)


def damage_surfaces(material: Material, shape: Geometry) -> Floats:
    """Damage against slip, so that a fully reversed load lasts as long as the material's smooth bars do."""
    reversals = np.geomspace(1e10, 1, 64)
    if material.stress_life:
        radii_MPa = _stress_life_amplitudes(material, reversals)
    else:
        radii_MPa = _strain_life_amplitudes(material, shape, reversals)
    # The mean of the root's stress over the process zone is what does the damage.
    support = 1.0 if shape.smooth else np.sqrt(1 + 4 * material.process_zone_mm / shape.notch_radius_mm)
    loaded = radii_MPa > 0
    return _through(support * radii_MPa[loaded], 0.5 / reversals[loaded])  # a reversal slips over twice its amplitude


def _stress_life_amplitudes(material: Material, reversals: Floats) -> Floats:
    lines = np.array([intercept - slope * np.log10(reversals / 2) for intercept, slope in material.stress_life])
    flattens = material.stress_life[0][1] > material.stress_life[-1][1]
    return np.asarray(lines.max(axis=0) if flattens else lines.min(axis=0))


def _strain_life_amplitudes(material: Material, shape: Geometry, reversals: Floats) -> Floats:
    bar_strain = (
        material.fatigue_strength_MPa / material.modulus_MPa * reversals**material.fatigue_strength_exponent
        + material.fatigue_ductility * reversals**material.fatigue_ductility_exponent
    )
    plastic = np.geomspace(1e-30, 10, 2000)
    stress_MPa = material.cyclic_strength_MPa * plastic**material.cyclic_exponent
    elastic_MPa = stress_MPa + constraint(shape) * material.modulus_MPa * plastic
    root_strain = stress_MPa / material.modulus_MPa + plastic
    return np.asarray(np.exp(np.interp(np.log(bar_strain), np.log(root_strain), np.log(elastic_MPa))))


def growth_surfaces(material: Material, largest_force_N: float) -> Floats:
    """Growth, at a K of 1 MPa√m for each newton, against slip while the force rises."""
    amplitude_N = np.geomspace(0.005, 1.2, 56) * largest_force_N
    return _through(amplitude_N, material.growth_coefficient_mm * (2 * amplitude_N) ** material.growth_exponent / 2)


def _through(loads: Floats, values: Floats) -> Floats:
    """The surfaces whose weighted slip is zero up to the first load, and then passes through the other points."""
    slopes = np.diff(np.concatenate([[0.0], values[1:]])) / np.diff(loads)
    return np.array([loads[:-1], np.diff(slopes, prepend=0.0), np.zeros_like(slopes)])

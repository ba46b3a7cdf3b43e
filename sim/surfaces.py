"""Iwan surfaces: sliders that each stay put until the load has moved by more than their radius.

A weighted set of them follows a curve on first loading, doubles it on reversal and remembers interrupted branches.
So notch strain, damage and growth all have memory, and no cycle is ever counted. Each set is an array of three rows:
radius, weight, and where the centre now stands.
"""

import numpy as np

from sim.spec import Floats, Material

CONSTRAINT = 0.455
"""The root is a small plastic inclusion in an elastic plate: stress = elastic stress − CONSTRAINT·E·plastic strain."""


def strain_surfaces(material: Material) -> Floats:
    """Plastic strain at the root against its elastic stress."""
    plastic = np.geomspace(2e-6, 0.2, 24)
    stress_MPa = material.cyclic_strength_MPa * plastic**material.cyclic_exponent
    return _through(stress_MPa + CONSTRAINT * material.modulus_MPa * plastic, plastic)


def damage_surfaces(material: Material) -> Floats:
    """Damage against slip, so that a fully reversed strain lasts as long as the material's smooth bars do."""
    reversals = np.geomspace(1e10, 1, 64)
    bar_strain = (
        material.fatigue_strength_MPa / material.modulus_MPa * reversals**material.fatigue_strength_exponent
        + material.fatigue_ductility * reversals**material.fatigue_ductility_exponent
    )
    plastic = np.geomspace(1e-30, 10, 2000)
    stress_MPa = material.cyclic_strength_MPa * plastic**material.cyclic_exponent
    elastic_MPa = stress_MPa + CONSTRAINT * material.modulus_MPa * plastic
    root_strain = stress_MPa / material.modulus_MPa + plastic
    radii_MPa = np.exp(np.interp(np.log(bar_strain), np.log(root_strain), np.log(elastic_MPa)))
    return _through(radii_MPa, 0.5 / reversals)  # a reversal slips over twice its amplitude


def growth_surfaces(material: Material, largest_force_N: float) -> Floats:
    """Growth, at a K of 1 MPa√m for each newton, against slip while the force rises."""
    amplitude_N = np.geomspace(0.005, 1.2, 56) * largest_force_N
    return _through(amplitude_N, material.growth_coefficient_mm * (2 * amplitude_N) ** material.growth_exponent / 2)


def _through(loads: Floats, values: Floats) -> Floats:
    """The surfaces whose weighted slip is zero up to the first load, and then passes through the other points."""
    slopes = np.diff(np.concatenate([[0.0], values[1:]])) / np.diff(loads)
    return np.array([loads[:-1], np.diff(slopes, prepend=0.0), np.zeros_like(slopes)])

"""Specimen shapes. Each is one function that fills a `Geometry`'s tables."""

import numpy as np

from sim.spec import Floats, Geometry, Material

_TABLE_POINTS = 4096
_DEEPEST = 0.98  # share of the starting ligament that the tables cover
_LAPLACE_CELLS = 640
_WESSEL = (0.0, 30.96, -195.8, 730.6, -1186.3, 754.6)  # K·B·√a/P against a/W for the WOL shape; from memory
_WESSEL_LIMIT = 0.65


def keyhole(
    material: Material,
    *,
    width_mm: float,
    thickness_mm: float,
    notch_depth_mm: float,
    notch_radius_mm: float,
    kt: float,
    probe_distance_mm: float,
) -> Geometry:
    """A pin-loaded plate of the WOL shape whose slot ends in a hole."""
    length_mm = notch_depth_mm + np.linspace(0, _DEEPEST * (width_mm - notch_depth_mm), _TABLE_POINTS)
    ligament_mm = width_mm - length_mm
    tension = 1 / (thickness_mm * ligament_mm[0])
    bending = 6 * (notch_depth_mm + ligament_mm[0] / 2) / (thickness_mm * ligament_mm[0] ** 2)
    notch_stress = float(kt * (tension + bending))

    # A short crack is an edge crack in the root's stress; a long one has forgotten the hole.
    long_k = _wol_k_per_N(length_mm, width_mm, thickness_mm)
    edge_k = 1.12 * notch_stress * np.sqrt(np.pi * (length_mm - notch_depth_mm) / 1000)
    k_per_N = long_k * np.sqrt(np.tanh((edge_k / long_k) ** 2))

    slot_mm = np.linspace(notch_depth_mm / 200, notch_depth_mm, 200)
    slot = _added_compliance(slot_mm, _wol_k_per_N(slot_mm, width_mm, thickness_mm), thickness_mm, material)[-1]
    pins = 4 / (material.modulus_MPa * thickness_mm)

    # Plane-strain limit load of a ligament in tension and bending.
    depth = 2 * length_mm / ligament_mm
    lever = np.sqrt(depth**2 + 2 * depth + 2) - (depth + 1)
    return Geometry(
        length_mm=length_mm,
        k_per_N=k_per_N,
        compliance_mm_per_N=pins + slot + _added_compliance(length_mm, k_per_N, thickness_mm, material),
        collapse_N=1.455 * lever * thickness_mm * ligament_mm * material.flow_stress_MPa,
        potential=edge_crack_potential(length_mm, width_mm, probe_distance_mm),
        notch_stress_MPa_per_N=notch_stress,
        notch_radius_mm=notch_radius_mm,
    )


def edge_crack_potential(length_mm: Floats, width_mm: float, probe_distance_mm: float) -> Floats:
    """Potential across the mouth of an edge crack in a long strip, over that at the first length.

    Laplace's equation, in finite differences across the strip and solved exactly along it. A crack of n cells needs
    the leading n×n part of one matrix, so a single Cholesky factor solves every length.
    """
    from scipy.linalg import cholesky, solve_triangular

    cells = _LAPLACE_CELLS
    cell_mm = width_mm / cells
    decay_per_mm = 2 * np.sin(np.pi * np.arange(cells + 1) / (2 * cells)) / cell_mm  # of each cosine mode
    cell = np.arange(cells - 1)
    current = np.fft.irfft(decay_per_mm)
    reach = np.fft.irfft(np.exp(-decay_per_mm * probe_distance_mm))
    # The second term of each sum is the mirror image in the strip's edge.
    factor = cholesky(current[np.abs(cell[:, None] - cell)] + current[cell[:, None] + cell + 1], lower=True)
    source = solve_triangular(factor, np.ones(cells - 1), lower=True)
    probe = solve_triangular(factor, reach[cell] + reach[cell + 1], lower=True)
    # The discrete tip acts a quarter of a cell beyond the last open cell.
    potential = np.interp(length_mm, (cell + 1.25) * cell_mm, probe_distance_mm + np.cumsum(source * probe))
    return np.asarray(potential / potential[0])


def _wol_k_per_N(length_mm: Floats, width_mm: float, thickness_mm: float) -> Floats:
    """Wessel's fit, and past its range the trend of a thin ligament in bending."""
    x = length_mm / width_mm
    fitted = np.minimum(x, _WESSEL_LIMIT)
    shape = np.polynomial.polynomial.polyval(fitted, _WESSEL) / np.sqrt(fitted)
    shape *= (2 + x) / (2 + fitted) * ((1 - fitted) / (1 - x)) ** 1.5
    return np.asarray(shape / (thickness_mm * np.sqrt(1000 * width_mm)))


def _added_compliance(length_mm: Floats, k_per_N: Floats, thickness_mm: float, material: Material) -> Floats:
    """Irwin: dC/da = 2B·(K/P)²/E."""
    step_mm = length_mm[1] - length_mm[0]
    return np.asarray(np.cumsum(2 * thickness_mm * 1000 * k_per_N**2 / material.modulus_MPa) * step_mm)

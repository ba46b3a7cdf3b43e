"""Specimen shapes. Each is one function that fills a `Geometry`'s tables. Handbook fits are from memory."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sim.potential import strip_potential
from sim.spec import Floats, Geometry, Material

_TABLE_POINTS = 4096
_DEEPEST = 0.98  # share of the starting ligament that the tables cover
_SHARP_RADIUS_MM = 0.1
_FREE_EDGE = 1.12
_PLANE_STRAIN = 1.455  # on the limit load of a cracked ligament in bending

_WESSEL = (0.0, 30.96, -195.8, 730.6, -1186.3, 754.6)  # K·B·√a/P against a/W for the WOL shape
_WESSEL_LIMIT = 0.65
# K over (nominal stress × √ligament): plane finite elements of W/120 with no pin holes, and the thin ligament's limit.
_SOLVED_DEPTHS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0)
_COMPACT = (0.731, 0.752, 0.736, 0.706, 0.677, 0.658, 0.650, 0.648, 0.663)
_DISC = (0.712, 0.742, 0.742, 0.730, 0.716, 0.702, 0.688, 0.674, 0.663)
# As Robak measured on 10HNAP steel; in pure torsion, the plane of the largest tension.
_LOAD_ANGLES_DEG, _SLANTS_DEG = (0, 15, 30, 45, 90), (0, 15, 22, 32, 45)
_UNKNOWN_LIGAMENT_MM, _UNKNOWN_RADIUS_MM, _UNKNOWN_LENGTH_MM = 25.0, 2.5, 50.0

_AgainstLength = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Cut:
    """The notch, and where the potential probes stand beside it."""

    depth_mm: float
    radius_mm: float | None = None
    """None for a sharp notch."""
    kt: float | None = None
    """None leaves the root's stress to follow from the radius."""
    probe_distance_mm: float = 8.0


def keyhole(material: Material, cut: Cut, width_mm: float, thickness_mm: float) -> Geometry:
    """A pin-loaded plate of the WOL shape: Wessel's fit, and past its range the trend of a thin ligament."""

    def factor(x: Floats) -> Floats:
        fitted = np.clip(x, 1e-9, _WESSEL_LIMIT)
        wessel = np.polynomial.polynomial.polyval(fitted, _WESSEL) / np.sqrt(fitted)
        return np.asarray(wessel * (1 - fitted) ** 1.5 / (4 + 2 * fitted))

    return _pin_loaded(material, cut, width_mm, thickness_mm, factor)


def compact(material: Material, cut: Cut, width_mm: float, thickness_mm: float) -> Geometry:
    return _pin_loaded(material, cut, width_mm, thickness_mm, lambda x: np.interp(x, _SOLVED_DEPTHS, _COMPACT))


def disc(material: Material, cut: Cut, width_mm: float, thickness_mm: float) -> Geometry:
    return _pin_loaded(material, cut, width_mm, thickness_mm, lambda x: np.interp(x, _SOLVED_DEPTHS, _DISC))


def middle_tension(material: Material, cut: Cut, width_mm: float, thickness_mm: float) -> Geometry:
    """Koiter's fit. Lengths are from the centre line."""
    half_mm = width_mm / 2

    def k_per_N(length_mm: Floats) -> Floats:
        x = length_mm / half_mm
        return (1 - 0.5 * x + 0.326 * x**2) / np.sqrt(1 - x) * _root(length_mm) / (width_mm * thickness_mm)

    return _tabulate(
        material,
        cut,
        half_mm,
        k_per_N,
        nominal_per_N=lambda length_mm: 1 / (2 * thickness_mm * (half_mm - length_mm)),
        front_mm=2 * thickness_mm,
        uncut_mm_per_N=2 / (material.modulus_MPa * thickness_mm),
        shape_factor=1.0,
    )


def edge_bend(material: Material, cut: Cut, width_mm: float, thickness_mm: float, span_mm: float) -> Geometry:
    """Tada's fit for pure bending, eased by the roller that presses behind the crack."""
    gross_per_N = 1.5 * span_mm / (thickness_mm * width_mm**2)

    def k_per_N(length_mm: Floats) -> Floats:
        turn = np.pi / 2 * np.maximum(length_mm / width_mm, 1e-9)
        bending = np.sqrt(np.tan(turn) / turn) * (0.923 + 0.199 * (1 - np.sin(turn)) ** 4) / np.cos(turn)
        return np.asarray(bending * math.exp(-0.17 * width_mm / span_mm) * gross_per_N * _root(length_mm))

    return _tabulate(
        material,
        cut,
        width_mm,
        k_per_N,
        nominal_per_N=lambda length_mm: gross_per_N / (1 - length_mm / width_mm) ** 2,
        front_mm=thickness_mm,
        uncut_mm_per_N=(span_mm / width_mm) ** 3 / (4 * material.modulus_MPa * thickness_mm),
        shape_factor=1.5 * _PLANE_STRAIN,
    )


def bending_torsion(
    material: Material, cut: Cut, width_mm: float, height_mm: float, lever_arm_mm: float, angle_deg: float
) -> Geometry:
    """K is on the net section's stresses, because the growth constants of such a test are fitted on them."""
    bending_mm, twisting_mm = (lever_arm_mm * part(math.radians(angle_deg)) for part in (math.cos, math.sin))

    def stresses_per_N(length_mm: Floats) -> tuple[Floats, Floats]:
        ligament_mm = height_mm - length_mm
        short_mm, long_mm = np.minimum(ligament_mm, width_mm), np.maximum(ligament_mm, width_mm)
        shear = twisting_mm * (3 + 1.8 * short_mm / long_mm) / (long_mm * short_mm**2)  # Roark's rectangle
        return 6 * bending_mm / (width_mm * ligament_mm**2), shear

    def k_per_N(length_mm: Floats) -> Floats:
        x, (normal, shear) = length_mm / height_mm, stresses_per_N(length_mm)
        opening, tearing = _FREE_EDGE * normal / (1 - x) ** 0.35, 2.1 * shear / (1 - x**2) ** 0.4
        return np.asarray(np.hypot(opening, tearing) * _root(length_mm))

    def von_mises_per_N(length_mm: Floats) -> Floats:
        normal, shear = stresses_per_N(length_mm)
        return np.asarray(np.sqrt(normal**2 + 3 * shear**2))

    bar = _tabulate(
        material,
        cut,
        height_mm,
        k_per_N,
        nominal_per_N=von_mises_per_N,
        front_mm=width_mm,
        uncut_mm_per_N=48 * lever_arm_mm**2 / (material.modulus_MPa * width_mm * height_mm**2),  # four heights long
        shape_factor=1.5 * _PLANE_STRAIN,
    )
    return replace(bar, slant_deg=float(np.interp(angle_deg, _LOAD_ANGLES_DEG, _SLANTS_DEG)))


def notched(
    material: Material, cut: Cut, stress_per_N: float, start_mm: float, k_table: Sequence[tuple[float, float]] = ()
) -> Geometry:
    """A part of unknown shape. It ends where its table of (length, K per newton) does; with none, it is a strip."""
    radius_mm, kt = cut.radius_mm or _UNKNOWN_RADIUS_MM, cut.kt or 1.0
    cut = replace(cut, radius_mm=radius_mm, kt=kt)
    ellipse_mm = radius_mm * ((kt - 1) / 2) ** 2  # the depth at which Inglis's notch has this Kt
    ligament_mm = (k_table[-1][0] if k_table else start_mm + _UNKNOWN_LIGAMENT_MM) - cut.depth_mm
    ligament_mm /= _DEEPEST

    def nominal_per_N(length_mm: Floats) -> Floats:
        return stress_per_N / (np.ones_like(length_mm) if k_table else 1 - (length_mm - cut.depth_mm) / ligament_mm)

    def k_per_N(length_mm: Floats) -> Floats:
        if k_table:
            given_mm, given_k = np.transpose(k_table)
            return np.asarray(np.sqrt(np.interp(length_mm, given_mm, given_k**2)))
        return (
            _FREE_EDGE * np.sqrt(stress_per_N * nominal_per_N(length_mm)) * _root(length_mm - cut.depth_mm + ellipse_mm)
        )

    return _tabulate(
        material,
        cut,
        cut.depth_mm + ligament_mm,
        k_per_N,
        nominal_per_N=nominal_per_N,
        front_mm=1 / (stress_per_N * ligament_mm),
        uncut_mm_per_N=stress_per_N * _UNKNOWN_LENGTH_MM / material.modulus_MPa,
        shape_factor=1.5 * _PLANE_STRAIN,  # the nominal stress may be one of bending
    )


def plain(material: Material, stress_per_N: float, probe_distance_mm: float = Cut.probe_distance_mm) -> Geometry:
    """A smooth bar. It yields freely, and its life ends when a crack starts."""
    side_mm = math.sqrt(1 / stress_per_N)
    bar = _tabulate(
        material,
        Cut(0.0, probe_distance_mm=probe_distance_mm),
        side_mm,
        np.zeros_like,
        nominal_per_N=lambda length_mm: np.full_like(length_mm, stress_per_N),
        front_mm=side_mm,
        uncut_mm_per_N=stress_per_N * _UNKNOWN_LENGTH_MM / material.modulus_MPa,
        shape_factor=material.tensile_strength_MPa / material.flow_stress_MPa,
    )
    return replace(bar, smooth=True)


def _pin_loaded(material: Material, cut: Cut, width_mm: float, thickness_mm: float, factor: _AgainstLength) -> Geometry:
    """`factor` is K over (nominal stress × √ligament), against a/W."""

    def nominal_per_N(length_mm: Floats) -> Floats:
        ligament_mm = width_mm - length_mm
        return (1 + 6 * (length_mm + ligament_mm / 2) / ligament_mm) / (thickness_mm * ligament_mm)

    plate = _tabulate(
        material,
        cut,
        width_mm,
        lambda a_mm: factor(a_mm / width_mm) * nominal_per_N(a_mm) * np.sqrt((width_mm - a_mm) / 1000),
        nominal_per_N=nominal_per_N,
        front_mm=thickness_mm,
        uncut_mm_per_N=4 / (material.modulus_MPa * thickness_mm),
        shape_factor=1.0,
    )
    # The limit load of a ligament in tension and bending.
    ligament_mm = width_mm - plate.length_mm
    depth = 2 * plate.length_mm / ligament_mm
    lever = np.sqrt(depth**2 + 2 * depth + 2) - (depth + 1)
    return replace(plate, collapse_N=_PLANE_STRAIN * lever * thickness_mm * ligament_mm * material.flow_stress_MPa)


def _tabulate(
    material: Material,
    cut: Cut,
    span_mm: float,
    long_k_per_N: _AgainstLength,
    *,
    nominal_per_N: _AgainstLength,
    front_mm: float,
    uncut_mm_per_N: float,
    shape_factor: float,
) -> Geometry:
    """The ligament is gone at `span_mm`, and collapses at a nominal stress of `shape_factor` times the flow stress."""
    length_mm = cut.depth_mm + np.linspace(0, _DEEPEST * (span_mm - cut.depth_mm), _TABLE_POINTS)
    nominal, k_per_N = nominal_per_N(length_mm), long_k_per_N(length_mm)
    root_stress = float(nominal[0]) * (cut.kt or 1.0)
    if cut.radius_mm and not cut.kt:
        # Creager and Paris's slender notch, raised towards a round hole as the radius nears the depth.
        root_stress = 2 * k_per_N[0] * math.sqrt((1 + cut.radius_mm / cut.depth_mm) * 1000 / (math.pi * cut.radius_mm))
    if cut.radius_mm or cut.kt:
        # A short crack is an edge crack in the root's stress; a long one has forgotten the notch's shape.
        edge_k = _FREE_EDGE * root_stress * _root(length_mm - cut.depth_mm)
        k_per_N = k_per_N * np.sqrt(np.tanh((edge_k / np.maximum(k_per_N, 1e-12)) ** 2))

    def added_compliance(along_mm: Floats, k: Floats) -> Floats:
        """Irwin: dC/da = 2B·(K/P)²/E."""
        return np.asarray(np.cumsum(2000 * front_mm * k**2 / material.modulus_MPa) * (along_mm[1] - along_mm[0]))

    slot_mm = np.linspace(cut.depth_mm / 200, cut.depth_mm, 200)
    slot = added_compliance(slot_mm, long_k_per_N(slot_mm))[-1]
    return Geometry(
        length_mm=length_mm,
        k_per_N=k_per_N,
        compliance_mm_per_N=uncut_mm_per_N + slot + added_compliance(length_mm, k_per_N),
        collapse_N=shape_factor * material.flow_stress_MPa / nominal,
        potential=strip_potential(length_mm, span_mm, cut.probe_distance_mm),
        notch_stress_MPa_per_N=float(root_stress),
        notch_radius_mm=cut.radius_mm or _SHARP_RADIUS_MM,
    )


def _root(length_mm: Floats) -> Floats:
    """√(πa), in √m."""
    return np.sqrt(np.pi * np.maximum(length_mm, 0) / 1000)

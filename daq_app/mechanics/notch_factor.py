"""Fatigue notch factors: how much of the elastic peak Kt·S a notch of finite radius makes felt."""

import math


def peterson_factor(kt: float, radius_mm: float, length_mm: float) -> float:
    return 1 + (kt - 1) / (1 + length_mm / radius_mm)


def neuber_factor(kt: float, radius_mm: float, length_mm: float) -> float:
    """`length_mm` is Neuber's constant, or the critical distance."""
    return 1 + (kt - 1) / (1 + math.sqrt(length_mm / radius_mm))


def critical_distance_factor(kt: float, radius_mm: float, distance_mm: float, disc_width_mm: float = math.inf) -> float:
    """σ(d)/S, the elastic stress at d under the root. Without a disc's width, the field of a deep, slender notch."""
    depth = distance_mm / radius_mm
    return kt * (1 + depth) * (1 - 30 * distance_mm * radius_mm / disc_width_mm**2) / math.pow(1 + 2 * depth, 1.5)


def peterson_length_mm(tensile_strength_MPa: float) -> float:
    """An estimate for steels."""
    return 0.0254 * math.pow(2079 / tensile_strength_MPa, 1.8)


def neuber_length_mm(tensile_strength_MPa: float) -> float:
    """An estimate for steels."""
    return 0.6248 * math.exp(-0.0034 * tensile_strength_MPa)

"""The notch factor, notch rule and damage rule that a test file chooses, with their constants."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.mechanics import notch_factor as factors
from daq_app.mechanics.energy import EnergyLife, energy_life, fit_energy_life
from daq_app.mechanics.initiation import StrainLife, landgraf_life, morrow_life, swt_life
from daq_app.mechanics.notch import CyclicCurve, Rule
from daq_app.setup import FatigueTest, Specimen
from daq_app.setup.messages import problem


@dataclass(frozen=True)
class NotchModel:
    elastic_MPa_per_N: float
    cyclic: CyclicCurve
    rule: Rule
    damage: str
    strain_life: StrainLife | None
    """None if the material has none, or `damage` works from an S-N curve."""
    energy: EnergyLife | None
    """Only for the energy criterion."""

    def life(self, range_MPa: Floats, strain_range: Floats, mean_MPa: Floats) -> Floats:
        """Of each loop, in cycles. NaN without a strain-life curve."""
        if self.strain_life is None:
            return np.full(len(strain_range), np.nan)
        if self.energy is not None:
            return energy_life(range_MPa, strain_range, mean_MPa, self.cyclic, self.strain_life, self.energy)
        if self.damage == "swt":
            return swt_life(strain_range, mean_MPa + range_MPa / 2, self.strain_life)
        if self.damage == "landgraf":
            return landgraf_life(range_MPa, strain_range, mean_MPa, self.strain_life)
        return morrow_life(strain_range, mean_MPa, self.strain_life)


def notch_model(test: FatigueTest) -> NotchModel | None:
    """None without a notch root or a cyclic curve. Raises InputError if a model that was chosen lacks a constant."""
    specimen, material, models = test.specimen, test.material, test.models
    modulus_MPa, nominal = material.modulus_MPa, specimen.stress_per_force_MPa_per_N
    if specimen.precracked or nominal is None or modulus_MPa is None or material.cyclic is None:
        return None
    cyclic = CyclicCurve(modulus_MPa, material.cyclic.strength_coefficient_MPa, material.cyclic.hardening_exponent)
    life = energy = None
    if material.strain_life is not None and not models.by_stress_life:
        life = StrainLife(modulus_MPa, **dict(material.strain_life))
        if models.damage == "energy":
            try:
                energy = fit_energy_life(cyclic, life, **dict(material.energy or {}))
            except ValueError as error:
                raise InputError(problem(test.source, "material.energy", str(error))) from None
    rule: Rule = "unnotched" if specimen.notch_kt is None else models.notch_rule
    return NotchModel(notch_factor(test) * nominal, cyclic, rule, models.damage, life, energy)


def notch_factor(test: FatigueTest) -> float:
    """k in L = k·S, at least 1. Raises InputError, naming the key, if the factor lacks a length."""
    specimen, material, name = test.specimen, test.material, test.models.notch_factor
    kt, radius_mm, strength_MPa = specimen.notch_kt, specimen.notch_radius_mm, material.tensile_strength_MPa
    if kt is None or name == "kt":
        return kt or 1.0

    def needed(value: float | None, key: str, otherwise: str = "") -> float:
        if value is None:
            raise InputError(problem(test.source, key, f'is missing, and notch_factor = "{name}" needs it{otherwise}'))
        return value

    radius_mm = needed(radius_mm, "specimen.notch_radius")
    if name == "peterson":
        length_mm = material.peterson_length_mm or (strength_MPa and factors.peterson_length_mm(strength_MPa))
        length_mm = needed(length_mm, "material.peterson_length", " or material.tensile_strength")
        return factors.peterson_factor(kt, radius_mm, length_mm)
    if name == "neuber":
        length_mm = material.neuber_length_mm or (strength_MPa and factors.neuber_length_mm(strength_MPa))
        length_mm = needed(length_mm, "material.neuber_length", " or material.tensile_strength")
        return factors.neuber_factor(kt, radius_mm, length_mm)
    distance_mm = needed(material.critical_distance_mm, "material.critical_distance", ". fit-notch finds it")
    if name == "neuber-distance":
        return factors.neuber_factor(kt, radius_mm, distance_mm)
    return max(factors.critical_distance_factor(kt, radius_mm, distance_mm, disc_width_mm(specimen)), 1.0)


def disc_width_mm(specimen: Specimen) -> float:
    """The width in the stress field under the notch, which is known for the disc only."""
    return specimen.width_mm if specimen.geometry == "disc" else math.inf

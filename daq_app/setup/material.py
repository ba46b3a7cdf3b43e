"""The `[material]` table. Every property is optional: a command asks only for those that it uses."""

from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from daq_app.setup import units
from daq_app.setup.fields import Length, Number, Section, Stress, StressIntensity
from daq_app.setup.stress_life import StressLife

_Exponent = Annotated[Number, Field(gt=-2, lt=0)]


class CyclicCurve(Section):
    """ε = σ/E + (σ/K')^(1/n')."""

    strength_coefficient_MPa: Stress
    hardening_exponent: Annotated[Number, Field(gt=0, lt=1)]


class StrainLife(Section):
    """Δε/2 = σf'/E·(2N)^b + εf'·(2N)^c."""

    strength_coefficient_MPa: Stress
    strength_exponent: _Exponent
    ductility_coefficient: Annotated[Number, Field(gt=0)]
    ductility_exponent: _Exponent


class EnergyLife(Section):
    """ΔW·f(σm) = κ·N^α + ΔW0, in MJ/m³, which is MPa. What is not given is fitted to the strain-life curve."""

    coefficient_MPa: Stress | None = None
    exponent: _Exponent | None = None
    limit_MPa: Stress | None = None


class Paris(Section):
    """da/dN = C·ΔK^m. The units have no default: a guess between m and mm would be wrong by a factor of 1,000."""

    coefficient: Annotated[Number, Field(gt=0, lt=1)]
    exponent: Annotated[Number, Field(gt=0, le=20)]
    rate_unit: str
    k_unit: str
    scatter: Annotated[Number, Field(ge=1)] = 2.0
    """The factor on life within which 90 % of specimens lie."""
    walker_exponent: Annotated[Number, Field(ge=0, le=1)] | None = None
    """γ in ΔK/(1 − R)^(1 − γ). Without it the rate does not depend on R."""
    threshold_MPa_sqrt_m: StressIntensity | None = None
    """The ΔK below which a crack does not grow."""

    @field_validator("rate_unit")
    @classmethod
    def _is_a_length(cls, unit: str) -> str:
        unit = unit.removesuffix("/cycle")
        units.LENGTH.size_of(unit)
        return unit

    @field_validator("k_unit")
    @classmethod
    def _is_a_stress_intensity(cls, unit: str) -> str:
        units.STRESS_INTENSITY.size_of(unit)
        return unit

    @property
    def coefficient_mm(self) -> float:
        """C in mm/cycle, for ΔK in MPa√m."""
        rate_mm = self.coefficient * units.LENGTH.size_of(self.rate_unit)
        return rate_mm / float(units.STRESS_INTENSITY.size_of(self.k_unit) ** self.exponent)


class Material(Section):
    name: str | None = None
    base: str | None = None
    """The shipped material or the file from which the properties not given here came."""
    modulus_MPa: Stress | None = None
    yield_strength_MPa: Stress | None = None
    tensile_strength_MPa: Stress | None = None
    toughness_MPa_sqrt_m: StressIntensity | None = None
    poisson_ratio: Annotated[Number, Field(ge=0, le=0.5)] | None = None
    critical_distance_mm: Length | None = None
    peterson_length_mm: Length | None = None
    """Without it, estimated from the tensile strength; and so is `neuber_length`."""
    neuber_length_mm: Length | None = None
    cyclic: CyclicCurve | None = None
    strain_life: StrainLife | None = None
    energy: EnergyLife | None = None
    stress_life: StressLife | None = None
    paris: Paris | None = None

    @field_validator("yield_strength_MPa", "tensile_strength_MPa")
    @classmethod
    def _is_in_order(cls, strength_MPa: float, info: ValidationInfo) -> float:
        modulus_MPa, yield_MPa = info.data.get("modulus_MPa"), info.data.get("yield_strength_MPa")
        if modulus_MPa is not None and strength_MPa >= modulus_MPa:
            raise ValueError(f"{strength_MPa:g} MPa is not below the modulus, {modulus_MPa:g} MPa. Check both units")
        if yield_MPa is not None and strength_MPa < yield_MPa:
            raise ValueError(f"{strength_MPa:g} MPa is below the yield strength, {yield_MPa:g} MPa")
        return strength_MPa

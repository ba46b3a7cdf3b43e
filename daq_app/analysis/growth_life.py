"""The growth that a test's plan leads one to expect, before any load is applied."""

from dataclasses import dataclass

import numpy as np

from daq_app.analysis.notch_life import BlockLoops, block_loops
from daq_app.loading.plan import Plan, Stretch
from daq_app.mechanics.geometry import Geometry
from daq_app.mechanics.growth import GrowthCurve, ParisLaw, critical_length_mm, grow
from daq_app.setup import FatigueTest

_SHORTEST_EXTENSION_MM = 0.01
"""K is zero at the very root of a notch, and no crack would ever leave it."""


@dataclass(frozen=True)
class GrowthModel:
    geometry: Geometry
    law: ParisLaw
    scatter: float
    toughness_MPa_sqrt_m: float | None
    start_mm: float
    """The initial crack, or else the length at initiation."""
    peak_N: float
    """The block's."""

    def drive(self, loops: BlockLoops) -> float:
        return float(self.law.drive(loops.force_max_N, loops.force_min_N) @ loops.count)

    def k(self, force_N: float, length_mm: float) -> float:
        return force_N * float(self.geometry.k_per_force(np.array([length_mm]))[0])

    def critical_length_mm(self) -> float:
        if self.toughness_MPa_sqrt_m is None:
            return self.geometry.valid_mm[1]
        return critical_length_mm(self.geometry, self.peak_N, self.toughness_MPa_sqrt_m, self.start_mm)

    def curve(self, loops: BlockLoops, end_mm: float) -> GrowthCurve:
        return grow(self.geometry, self.law, self.drive(loops), self.start_mm, end_mm)


def growth_model(test: FatigueTest, plan: Plan) -> GrowthModel | None:
    """None for a material with no growth law."""
    specimen, paris = test.specimen, test.material.paris
    geometry = specimen.crack_geometry(test.material.poisson_ratio)
    if paris is None or geometry is None:
        return None
    start_mm = specimen.initial_crack_length_mm or specimen.notch_depth_mm + test.models.initiation_extension_mm
    return GrowthModel(
        geometry=geometry,
        law=ParisLaw(paris.coefficient_mm, paris.exponent, test.models.compression),
        scatter=paris.scatter,
        toughness_MPa_sqrt_m=test.material.toughness_MPa_sqrt_m,
        start_mm=max(start_mm, specimen.notch_depth_mm + _SHORTEST_EXTENSION_MM),
        peak_N=plan.block_peak_N,
    )


def drive_of_steps(test: FatigueTest, model: GrowthModel, stretches: tuple[Stretch, ...]) -> float:
    """Of steps played once, with the loops that they would close if repeated."""
    return model.drive(block_loops(test, Plan((), stretches, ()))) if stretches else 0.0


def toughness_warnings(test: FatigueTest, plan: Plan, model: GrowthModel) -> list[str]:
    """Loads that would break a brittle specimen at once. A ductile one often survives them."""
    toughness = model.toughness_MPa_sqrt_m
    if toughness is None:
        if test.stop_length_mm is not None:
            return []
        return ["The material has no toughness, so the forecast runs to the end of the ligament and may be too long."]
    loads = [(stretch, model.start_mm) for stretch in plan.first + plan.block]
    for trigger in plan.when:
        length_mm = min(max(trigger.crack_length_mm, model.start_mm), model.geometry.valid_mm[1])
        loads += [(stretch, length_mm) for stretch in trigger.stretches]
    warnings = []
    for stretch, length_mm in loads:
        force_N = float(stretch.levels_N.max())
        if (k := model.k(force_N, length_mm)) >= toughness:
            warnings.append(
                f"{stretch.label}: {force_N / 1000:.4g} kN on a crack of {length_mm:.4g} mm gives K = {k:.0f} MPa√m, "
                f"above the toughness of {toughness:.4g}. The specimen may break there; the forecast assumes not."
            )
    return warnings

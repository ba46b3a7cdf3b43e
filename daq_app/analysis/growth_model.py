"""A test's geometry, growth law and loads, put together."""

from dataclasses import dataclass

import numpy as np

from daq_app.loading.plan import Plan, Stretch
from daq_app.mechanics.geometry import Geometry
from daq_app.mechanics.growing_crack import GrowingCrack, Loads
from daq_app.mechanics.growth import ParisLaw, critical_length_mm, loops_by_peak
from daq_app.setup import FatigueTest
from daq_app.setup.checks import retardation_problems
from daq_app.setup.messages import refuse

_SHORTEST_EXTENSION_MM = 0.01
"""K is zero at the very root of a blunt notch, and no crack would ever leave it."""


@dataclass(frozen=True)
class GrowthModel:
    geometry: Geometry
    law: ParisLaw
    scatter: float
    toughness_MPa_sqrt_m: float | None
    start_mm: float
    """The initial crack or sharp notch, or else the length at initiation."""
    final_mm: float
    """The first of: the stop length, K at the toughness under the block's peak, and the end of the solution."""
    peak_N: float
    """The block's."""
    first: tuple[Stretch, ...]
    """Empty where they are played before there is a crack."""
    plan: Plan

    def drive(self, loads: Loads) -> float:
        return float(self.law.drive(loads.force_max_N, loads.force_min_N) @ loads.count)

    def k(self, force_N: float, length_mm: float) -> float:
        return force_N * float(self.geometry.k_per_force(np.array([length_mm]))[0])

    def grow(self, end_mm: float) -> tuple[GrowingCrack, float]:
        """The crack at `end_mm`, or where it stops for ever; and the cycles that it spent outside the block."""
        crack = GrowingCrack(self.geometry, self.law, self.start_mm, end_mm)
        block = loads_of(self.plan.block, repeated=True)
        interludes = [(self.start_mm, self.first)] if self.first else []
        reached = [trigger for trigger in self.plan.when if trigger.crack_length_mm < self.final_mm]
        interludes += [(trigger.crack_length_mm, trigger.stretches) for trigger in reached if trigger.stretches]
        outside = 0.0
        for length_mm, stretches in interludes:
            if not crack.repeat(block, length_mm):
                return crack, outside
            before = crack.cycles
            crack.play(loads_of(stretches))
            outside += crack.cycles - before
        crack.repeat(block, end_mm)
        return crack, outside


def growth_model(test: FatigueTest, plan: Plan) -> GrowthModel | None:
    """None for a material with no growth law, or a specimen with no solution for K."""
    specimen, material, paris = test.specimen, test.material, test.material.paris
    geometry = specimen.crack_geometry(material.poisson_ratio)
    if paris is None or geometry is None:
        return None
    refuse(retardation_problems(test))
    start_mm = specimen.start_length_mm
    if not specimen.precracked:
        start_mm += test.models.initiation_extension_mm
    if specimen.notch_radius_mm is not None:
        start_mm = max(start_mm, specimen.notch_depth_mm + _SHORTEST_EXTENSION_MM)
    final_mm = min(test.stop_length_mm or np.inf, geometry.valid_mm[1])
    toughness = material.toughness_MPa_sqrt_m
    if toughness is not None:
        final_mm = min(final_mm, critical_length_mm(geometry, max(plan.block_peak_N, 0.0), toughness, start_mm))
    law = ParisLaw(
        paris.coefficient_mm,
        paris.exponent,
        test.models.compression,
        walker_exponent=1.0 if paris.walker_exponent is None else paris.walker_exponent,
        threshold_MPa_sqrt_m=paris.threshold_MPa_sqrt_m or 0.0,
        willenborg_yield_MPa=material.yield_strength_MPa if test.models.retardation == "willenborg" else None,
    )
    return GrowthModel(
        geometry=geometry,
        law=law,
        scatter=paris.scatter,
        toughness_MPa_sqrt_m=toughness,
        start_mm=start_mm,
        final_mm=max(final_mm, start_mm),
        peak_N=plan.block_peak_N,
        first=plan.first if specimen.precracked else (),
        plan=plan,
    )


def loads_of(stretches: tuple[Stretch, ...], *, repeated: bool = False) -> Loads:
    """The rainflow loops of steps, in the order of their peaks. Steps played once start and end at zero force."""
    levels, counts = ([], []) if repeated else ([np.zeros(1)], [np.ones(1)])
    for stretch in stretches:
        # Only the first and the last pass meet the neighbouring steps, so one pass stands for all between.
        for passes in (1, stretch.repeats - 2, 1) if stretch.repeats > 2 else (1,) * stretch.repeats:
            levels.append(stretch.levels_N)
            counts.append(np.full(len(stretch.levels_N), float(passes)))
    levels_N = np.concatenate(levels)
    peaks, valleys_N = loops_by_peak(levels_N)
    return Loads(levels_N[peaks], valleys_N, np.concatenate(counts)[peaks])

"""The growth that a test's plan leads one to expect, before any load is applied."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq_app.analysis.growth_model import GrowthModel, growth_model
from daq_app.analysis.growth_warnings import arrest_warning, growth_warnings
from daq_app.analysis.k_life import k_growth
from daq_app.arrays import Floats
from daq_app.loading.plan import Plan
from daq_app.setup import FatigueTest

End = Literal["toughness", "stop", "range", "arrest"]

_LONGEST_CYCLES = 1e10
"""Over three years at 100 Hz."""


@dataclass(frozen=True)
class GrowthLife:
    """From initiation, or from the first cycle if the specimen starts cracked. Infinite if the crack stops."""

    blocks: float
    cycles: float
    """With those of `first` and `when` steps, which `blocks` leaves out."""
    start_length_mm: float
    final_length_mm: float
    end: End
    """K reaches the toughness, the crack reaches a length in `[stop]` or the end of K's range, or it stops growing."""
    curve_length_mm: Floats
    curve_cycles: Floats
    warnings: tuple[str, ...]


def growth_life(test: FatigueTest, plan: Plan) -> GrowthLife | None:
    """None for a material with no growth law, or a specimen with no solution for K."""
    model = growth_model(test, plan)
    if model is None:
        return None
    if plan.follows_crack:
        return _under_k(test, model)
    crack, outside = model.grow(model.final_mm)
    lengths_mm, curve_cycles, _ = crack.path()
    warnings = growth_warnings(test, model, crack.length_mm)
    end: End
    if crack.length_mm < model.final_mm:
        cycles, end = math.inf, "arrest"
        warnings.append(arrest_warning(model, crack.length_mm))
    else:
        cycles, end = float(curve_cycles[-1]), _end(test, model)
        if cycles > _LONGEST_CYCLES:
            warnings.append(f"Growth takes {cycles:.1e} cycles, which is too long to matter: no test would finish.")
    return GrowthLife(
        blocks=max(cycles - outside, 0.0) / plan.cycles_per_block,
        cycles=cycles,
        start_length_mm=model.start_mm,
        final_length_mm=crack.length_mm,
        end=end,
        curve_length_mm=lengths_mm,
        curve_cycles=curve_cycles,
        warnings=tuple(warnings),
    )


def _under_k(test: FatigueTest, model: GrowthModel) -> GrowthLife:
    growth = k_growth(test, model)
    ends: dict[End, float] = {"stop": test.stop_length_mm or math.inf}
    if model.toughness_MPa_sqrt_m is not None and growth.k_max[-1] > model.toughness_MPa_sqrt_m:
        ends["toughness"] = float(growth.length_mm[np.argmax(growth.k_max > model.toughness_MPa_sqrt_m)])
    ends["arrest" if growth.arrests else "range"] = float(growth.length_mm[-1])
    end = min(ends, key=ends.__getitem__)
    length_mm = np.append(growth.length_mm[growth.length_mm < ends[end]], ends[end])
    curve_cycles = np.interp(length_mm, growth.length_mm, growth.cycles)
    cycles = math.inf if end == "arrest" else float(curve_cycles[-1])
    in_blocks = max(cycles - float(np.interp(growth.precrack_mm, growth.length_mm, growth.cycles)), 0.0)
    warnings = (*growth.warnings, *[arrest_warning(model, ends[end])] * (end == "arrest"))
    blocks = in_blocks / model.plan.cycles_per_block
    return GrowthLife(blocks, cycles, model.start_mm, ends[end], end, length_mm, curve_cycles, warnings)


def _end(test: FatigueTest, model: GrowthModel) -> End:
    if model.final_mm >= (test.stop_length_mm or math.inf):
        return "stop"
    return "range" if model.final_mm >= model.geometry.valid_mm[1] else "toughness"

"""Where a test takes the growth model out of its range."""

from collections.abc import Iterator

import numpy as np

from daq_app.analysis.growth_model import GrowthModel
from daq_app.mechanics.growth import lengths_between
from daq_app.setup import FatigueTest
from daq_app.setup.units import format_force

_SPAN_TOLERANCE = 0.05


def growth_warnings(test: FatigueTest, model: GrowthModel, final_mm: float) -> list[str]:
    """For a crack that grows as far as `final_mm`."""
    return [
        *_range_warnings(test, model, final_mm),
        *_yield_warnings(test, model, final_mm),
        *_toughness_warnings(test, model, final_mm),
    ]


def arrest_warning(model: GrowthModel, length_mm: float) -> str:
    law = model.law
    if model.peak_N <= 0:
        cause = "the block never pulls it open"
    elif law.willenborg_yield_MPa is None:
        cause = "no cycle of the block reaches the threshold"
    elif law.threshold_MPa_sqrt_m:
        cause = "no cycle of the block, as retarded by Willenborg's model, reaches the threshold"
    else:
        cause = "Willenborg's model stops all growth after an overload of twice the block's peak or more"
    return f"The crack stops for ever at {length_mm:.4g} mm: {cause}."


def _range_warnings(test: FatigueTest, model: GrowthModel, final_mm: float) -> Iterator[str]:
    specimen, (shortest_mm, longest_mm) = test.specimen, model.geometry.valid_mm
    holds = f'K of this "{specimen.geometry}" specimen holds for cracks of {shortest_mm:.4g} to {longest_mm:.4g} mm'
    if not shortest_mm <= model.start_mm < longest_mm:
        yield f"{holds}, and growth starts at {model.start_mm:.4g} mm."
    elif final_mm >= longest_mm:
        yield f"{holds}, so growth is followed no further."
    if specimen.geometry == "edge-bend" and abs(specimen.span_mm / (4 * specimen.width_mm) - 1) > _SPAN_TOLERANCE:
        yield f"K is that for a span of 4 widths, scaled to this span of {specimen.span_mm / specimen.width_mm:.3g}."
    if specimen.geometry == "bending-torsion":
        yield "ΔKeq is as published, on net-section stress: it needs Paris constants fitted with it, at this angle."
        if test.material.poisson_ratio is None and specimen.angle_deg > 0:
            yield "The material has no poisson_ratio, so ΔKeq takes 0.3."
    if specimen.geometry != "notched" and not specimen.precracked and specimen.notch_radius_mm is None:
        yield "The specimen has no notch_radius, so K of a short crack is that of a long one, and growth is too fast."


def _yield_warnings(test: FatigueTest, model: GrowthModel, final_mm: float) -> Iterator[str]:
    yield_MPa = test.material.yield_strength_MPa
    if yield_MPa is None:
        return
    lengths_mm = lengths_between(model.start_mm, final_mm)
    past = model.peak_N * model.geometry.net_stress_per_force(lengths_mm) > yield_MPa
    if past.any():
        yield (
            f"The net section is past yield ({yield_MPa:.4g} MPa) at {format_force(round(model.peak_N))} from a crack "
            f"of {lengths_mm[np.argmax(past)]:.4g} mm on. K is elastic, so growth there may be faster than predicted."
        )


def _toughness_warnings(test: FatigueTest, model: GrowthModel, final_mm: float) -> Iterator[str]:
    """Loads that would break a brittle specimen at once. A ductile one often survives them."""
    toughness, plan = model.toughness_MPa_sqrt_m, model.plan
    if toughness is None:
        if test.stop_length_mm is None:
            yield "The material has no toughness, so growth runs to the end of the ligament and may be too long."
        return
    if model.start_mm >= model.geometry.valid_mm[1]:
        return
    loads = [(stretch, model.start_mm) for stretch in model.first + plan.block]
    for trigger in plan.when:
        if trigger.crack_length_mm <= final_mm:
            loads += [(stretch, max(trigger.crack_length_mm, model.start_mm)) for stretch in trigger.stretches]
        elif final_mm == model.final_mm:
            yield (
                f"{trigger.stretches[0].label} waits for a crack of {trigger.crack_length_mm:.4g} mm, but the test is "
                f"expected to end at {final_mm:.4g} mm."
            )
    for stretch, length_mm in loads:
        force_N = float(stretch.levels_N.max())
        if (k := model.k(force_N, length_mm)) >= toughness:
            yield (
                f"{stretch.label}: {force_N / 1000:.4g} kN on a crack of {length_mm:.4g} mm gives K = {k:.0f} MPa√m, "
                f"above the toughness of {toughness:.4g}. The specimen may break there."
            )

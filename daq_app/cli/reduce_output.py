"""What `reduce` prints."""

from typing import Any

from daq_app.analysis.rates import Reduction
from daq_app.mechanics.rates import CONFIDENCE, ParisFit

_POINT_KEYS = ("cycle", "length_mm", "delta_k", "rate_mm", "valid", "fitted")


def as_json(reduction: Reduction) -> dict[str, Any]:
    return {
        "points": _points(reduction),
        "paris": None if reduction.paris is None else _paris(reduction, reduction.paris),
        "method": reduction.method,
        "loads": "measured" if reduction.measured_loads else "planned",
        "size_checked": reduction.size_checked,
        "equivalent_exponent": reduction.equivalent_exponent,
        "notes": list(reduction.notes),
    }


def as_text(reduction: Reduction) -> str:
    lines = [f"{'Cycle':>13}{'a (mm)':>10}{'ΔK (MPa√m)':>13}{'da/dN (mm)':>13}  Valid  Fitted"]
    lines += [
        f"{point['cycle']:>13,.0f}{point['length_mm']:>10.3f}{point['delta_k']:>13.2f}{point['rate_mm']:>13.3e}"
        f"  {'yes' if point['valid'] else 'no':<7}{'yes' if point['fitted'] else 'no'}"
        for point in _points(reduction)
    ]
    loads = "as measured" if reduction.measured_loads else "as planned in the test file"
    if reduction.equivalent_exponent is not None:
        loads += f"; ΔK is the equivalent for m = {reduction.equivalent_exponent:.2f}"
    checked = "" if reduction.size_checked else " (size rule not checked)"
    summary = {
        "Rates": f"{len(reduction.cycle)} by the {reduction.method} method, {reduction.valid.sum()} valid{checked}",
        "Loads": loads,
    }
    if paris := reduction.paris:
        delta_k, limits = reduction.delta_k[reduction.fitted], f"{100 * CONFIDENCE:.0f} % limits"
        (low_c, high_c), (low_m, high_m) = paris.coefficient_limits_mm, paris.exponent_limits
        summary |= {
            "Paris fit": f"da/dN = C·ΔK^m, {len(delta_k)} points, ΔK {delta_k.min():.4g} to {delta_k.max():.4g} MPa√m",
            "C": f"{paris.coefficient_mm:.3e} mm/cycle ({limits} {low_c:.2e} to {high_c:.2e})",
            "m": f"{paris.exponent:.3f} ({limits} {low_m:.2f} to {high_m:.2f})",
        }
    return "\n".join([*lines, "", *(f"{name:<11}{text}" for name, text in summary.items())])


def _points(reduction: Reduction) -> list[dict[str, Any]]:
    columns = [getattr(reduction, key).tolist() for key in _POINT_KEYS]
    return [dict(zip(_POINT_KEYS, row, strict=True)) for row in zip(*columns, strict=True)]


def _paris(reduction: Reduction, paris: ParisFit) -> dict[str, Any]:
    return {
        "coefficient": paris.coefficient_mm,
        "exponent": paris.exponent,
        "coefficient_limits": paris.coefficient_limits_mm,
        "exponent_limits": paris.exponent_limits,
        "valid": bool(reduction.valid[reduction.fitted].all()),
    }

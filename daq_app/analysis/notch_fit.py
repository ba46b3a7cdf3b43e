"""The critical distance d that brings the lives of all notch radii onto one line, σ(d) = intercept − slope·lg N."""

from dataclasses import dataclass

import numpy as np

from daq_app.analysis.notch_model import disc_width_mm
from daq_app.analysis.notch_results import NotchResults
from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.mechanics.notch_factor import critical_distance_factor
from daq_app.setup import FatigueTest, Specimen
from daq_app.setup.messages import problem

_SHORTEST_MM, _LONGEST_MM = 0.001, 5.0
_TRIED_DISTANCES = 4000
_CONSTANTS = 3


@dataclass(frozen=True)
class NotchFit:
    distance_mm: float
    distance_band_mm: tuple[float, float]
    """The distances that the results allow, at 90 % confidence."""
    intercept_MPa: float
    slope_MPa: float
    scatter_lg: float
    """The standard deviation of lg N about the line."""
    kt: Floats
    """This and the next two have a value for each result."""
    nominal_MPa: Floats
    stress_MPa: Floats
    """σ(d)."""
    warnings: tuple[str, ...]

    def stress_at(self, cycles: Floats) -> Floats:
        return self.intercept_MPa - self.slope_MPa * np.log10(cycles)


def fit_critical_distance(test: FatigueTest, results: NotchResults) -> NotchFit:
    """Least squares in lg N, as in ASTM E739. The test gives the specimen's shape, and each result its radius."""
    from scipy.special import stdtrit

    specimen, radii_mm = test.specimen, results.radius_mm
    if specimen.stress_per_force_MPa_per_N is None:
        raise InputError(problem(test.source, "specimen", "has no nominal stress, which the fit needs"))
    conditions = set(zip(radii_mm, results.force_N, strict=True))
    if len(radii_mm) <= _CONSTANTS or len(set(radii_mm)) < 2 or len(conditions) < _CONSTANTS:
        raise InputError(
            f"{results.source}: the fit needs at least 4 results, with 2 radii and 3 pairs of radius and force."
        )
    kt, width_mm = _kt(specimen, results), disc_width_mm(specimen)
    nominal_MPa = results.force_N * specimen.stress_per_force_MPa_per_N
    longest_mm = min(_LONGEST_MM, width_mm**2 / (60 * radii_mm.max()))  # where the disc's width term has halved
    distances_mm = np.geomspace(_SHORTEST_MM, longest_mm, _TRIED_DISTANCES)
    stress_MPa = nominal_MPa * np.vectorize(critical_distance_factor)(kt, radii_mm, distances_mm[:, None], width_mm)

    lives = np.log10(results.cycles)
    x, y = stress_MPa - stress_MPa.mean(axis=1, keepdims=True), lives - lives.mean()
    slopes = np.minimum(x @ y / (x * x).sum(axis=1), 0.0)
    squares = ((y - slopes[:, None] * x) ** 2).sum(axis=1)
    best, freedom = int(np.argmin(squares)), len(lives) - _CONSTANTS
    if not slopes[best] < -1e-12:
        raise InputError(f"{results.source}: these lives do not fall as the stress rises, so there is no line to fit.")
    allowed = np.flatnonzero(squares <= squares[best] * (1 + stdtrit(freedom, 0.95) ** 2 / freedom))
    warnings = []
    if allowed[0] == 0 or allowed[-1] == _TRIED_DISTANCES - 1:
        warnings.append(
            f"These results do not fix d: its band reaches an end of the range tried, {_SHORTEST_MM:g} to "
            f"{longest_mm:.3g} mm. Test radii that differ more, or more specimens."
        )
    return NotchFit(
        distance_mm=float(distances_mm[best]),
        distance_band_mm=(float(distances_mm[allowed[0]]), float(distances_mm[allowed[-1]])),
        intercept_MPa=float(stress_MPa[best].mean() - lives.mean() / slopes[best]),
        slope_MPa=float(-1 / slopes[best]),
        scatter_lg=float(np.sqrt(squares[best] / freedom)),
        kt=kt,
        nominal_MPa=nominal_MPa,
        stress_MPa=stress_MPa[best],
        warnings=tuple(warnings),
    )


def factors_by_radius(specimen: Specimen, results: NotchResults, fit: NotchFit) -> dict[float, float]:
    """σ(d)/S for the radii tested and, where Kt has a formula, for the test file's and for round ones between."""
    kts = dict(zip(results.radius_mm.tolist(), fit.kt.tolist(), strict=True))
    if results.kt is None:
        between = [radius for radius in (0.5, 1, 2, 3, 4, 5, 6, 8, 10) if min(kts) < radius < max(kts)]
        for radius_mm in filter(None, (specimen.notch_radius_mm, *between)):
            if all(abs(radius_mm / drawn_mm - 1) > 0.05 for drawn_mm in kts):
                kts[radius_mm] = _disc_kt(specimen, radius_mm)
    width_mm = disc_width_mm(specimen)
    return {radius: critical_distance_factor(kts[radius], radius, fit.distance_mm, width_mm) for radius in sorted(kts)}


def _kt(specimen: Specimen, results: NotchResults) -> Floats:
    if 0 < specimen.notch_depth_mm <= results.radius_mm.max():
        raise InputError(
            f"{results.source}: a radius of {results.radius_mm.max():g} mm is not less than the notch depth, "
            f"{specimen.notch_depth_mm:g} mm. Check the unit in the header."
        )
    if results.kt is not None:
        return results.kt
    if specimen.geometry != "disc":
        raise InputError(f'{results.source}: add a column "kt". Only for a disc does Kt follow from the radius.')
    return np.array([_disc_kt(specimen, radius_mm) for radius_mm in results.radius_mm.tolist()])


def _disc_kt(disc: Specimen, radius_mm: float) -> float:
    return disc.model_copy(update={"notch_radius_mm": radius_mm, "kt": None}).notch_kt or 1.0

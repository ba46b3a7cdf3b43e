"""Growth rates from crack lengths by the two methods of ASTM E647, and the Paris line through them."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq_app.arrays import Floats

Method = Literal["polynomial", "secant"]

READINGS: dict[Method, int] = {"polynomial": 7, "secant": 2}
"""How many successive readings make one rate."""
CONFIDENCE = 0.95
FEWEST_TO_FIT = 3
_MOST_WAVES = 5
"""A real crack speeds up and slows down over millimetres, so more readings do not bring more independent rates."""


@dataclass(frozen=True)
class ParisFit:
    """da/dN = C·ΔK^m in mm a cycle at MPa√m, by least squares of ln da/dN on ln ΔK. Limits are at `CONFIDENCE`."""

    coefficient_mm: float
    exponent: float
    centre_MPa_sqrt_m: float
    """The geometric mean of ΔK, at which the rate is known best."""
    centre_margin: float
    """Half the width of the limits of ln da/dN there."""
    exponent_margin: float
    scatter: float
    """The standard deviation of ln da/dN about the line."""

    def rate_mm(self, delta_k: Floats) -> Floats:
        return self.coefficient_mm * delta_k**self.exponent

    def rate_limits_mm(self, delta_k: Floats) -> tuple[Floats, Floats]:
        """Of the line, not of single points."""
        margin = np.hypot(self.centre_margin, self.exponent_margin * np.log(delta_k / self.centre_MPa_sqrt_m))
        factor = np.exp(np.minimum(margin, 100.0))
        return self.rate_mm(delta_k) / factor, self.rate_mm(delta_k) * factor

    @property
    def coefficient_limits_mm(self) -> tuple[float, float]:
        low, high = self.rate_limits_mm(np.array(1.0))
        return float(low), float(high)

    @property
    def exponent_limits(self) -> tuple[float, float]:
        return self.exponent - self.exponent_margin, self.exponent + self.exponent_margin


def middles(values: Floats, method: Method) -> Floats:
    """The value at the middle of each run of readings that makes a rate."""
    return (values[1:] + values[:-1]) / 2 if method == "secant" else values[3:-3]


def slopes(cycle: Floats, length_mm: Floats, method: Method) -> tuple[Floats, Floats]:
    """The length and the rate at each of the `middles`. `cycle` must rise.

    The polynomial is a parabola through seven readings by least squares, and its length is the fitted one.
    """
    if method == "secant":
        return middles(length_mm, method), np.diff(length_mm) / np.diff(cycle)
    cycles, lengths_mm = sliding_window_view(cycle, 7), sliding_window_view(length_mm, 7)
    span = cycles[:, -1] - cycles[:, 0]
    powers = ((cycles - cycles[:, 3:4]) / span[:, None])[..., None] ** np.arange(3)
    terms = np.einsum("nij,nj->in", np.linalg.pinv(powers), lengths_mm - lengths_mm[:, 3:4])
    return length_mm[3:-3] + terms[0], terms[1] / span


def fit_paris(delta_k: Floats, rate_mm: Floats, method: Method) -> ParisFit:
    """The points are in the order measured, and at least `FEWEST_TO_FIT`.

    Neighbours share readings and material, so their residuals are correlated and the textbook limits are too narrow.
    The variance is therefore taken from the residuals' slowest cosine waves alone, which are nearly independent.
    """
    from scipy.fft import dct
    from scipy.special import stdtrit

    count = len(delta_k)
    x, y = np.log(delta_k), np.log(rate_mm)
    centre = float(x.mean())
    x -= centre
    exponent = float(x @ y / (x @ x))
    residual = y - y.mean() - exponent * x
    waves = min(max(count // (READINGS[method] - 1), FEWEST_TO_FIT), _MOST_WAVES)
    freedom = waves - 2
    variance = float(np.square(dct(residual, norm="ortho")[:waves]).sum()) / freedom
    # Reading errors cancel in the slow waves but not at the two ends, which the plain variance covers.
    scatter = math.sqrt(residual @ residual / (count - 2))
    margin = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * max(math.sqrt(variance), scatter)
    return ParisFit(
        coefficient_mm=math.exp(y.mean() - exponent * centre),
        exponent=exponent,
        centre_MPa_sqrt_m=math.exp(centre),
        centre_margin=margin / math.sqrt(count),
        exponent_margin=margin / math.sqrt(x @ x),
        scatter=scatter,
    )


def least_ligament_mm(k_max_MPa_sqrt_m: Floats, yield_strength_MPa: float) -> Floats:
    """What a compact specimen needs to stay mainly elastic: W − a ≥ (4/π)·(Kmax/σys)²."""
    return 4 / np.pi * (k_max_MPa_sqrt_m / yield_strength_MPa) ** 2 * 1e3


def least_panel_ligament_mm(force_max_N: Floats, thickness_mm: float, yield_strength_MPa: float) -> Floats:
    """The same for a middle-tension panel: W − 2a ≥ 1.25·Pmax/(B·σys)."""
    return 1.25 * force_max_N / (thickness_mm * yield_strength_MPa)

"""What is expected of a crack's growth before it is seen: from the law alone, or from earlier specimens too.

The logarithm of observed over predicted life, in bins of ln a, is an offset plus a Gaussian process plus noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.arrays import Floats
from daq_app.mechanics.growth import GrowthCurve

Z_95 = 1.6449
"""The 95th percentile of the standard normal distribution."""

Stretch = list[float]
"""From and to, in mm, and the clock between."""

_PROCESS_SIGMA = 0.115
_CORRELATION_LENGTH = 0.3
"""In ln a."""
_NOISE_SIGMA = 0.1
"""Over `_NOISE_WIDTH` of ln a."""
_NOISE_WIDTH = 0.05
_START_SHARE, _START_LENGTH = 2.0, 0.2
"""The first growth still bears the notch's or the precrack's history, and says less of the rest: a further departure
of this many times the process, which fades over this much of ln a."""
_BIN_WIDTH = 0.025
_MOST_BINS = 48
_LENGTH_ERROR_MM = 0.02
"""Of the difference of two lengths."""
_CLOCK_ERROR = 0.02
_LAW_SIGMA = 1.0
"""Of the offset that earlier specimens share: so wide that they overrule the law."""
_OWN_SHARES = np.array([0.6, 1.0, 0.8])
"""Of the offset, process and noise: the share expected to differ between specimens of one test."""
_OWN_DOUBT = np.array([1.0, 0.4, 0.4])
"""Of the logarithms of those shares."""
_OWN_BOUNDS = [(-6, 6), (0, 6), (-6, 6)]
"""In those doubts. The process may not shrink: a fit is ruled by short stretches, and a life by long ones."""
_UNKNOWN_LAW_SIGMA, _UNKNOWN_EXPONENT_SIGMA = 4.0, 1.0


@dataclass(frozen=True)
class Evidence:
    """A row for each stretch of growth."""

    weights: Floats
    """The share of each bin in it."""
    values: Floats
    variances: Floats


@dataclass(frozen=True)
class Prior:
    mean: Floats
    covariance: Floats


class Bins:
    """Even in ln a along the law's curve, whose blocks are the clock."""

    def __init__(self, curve: GrowthCurve) -> None:
        self.curve = curve
        start_mm, end_mm = float(curve.length_mm[0]), float(curve.length_mm[-1])
        span = math.log(end_mm / start_mm)
        self.count = min(max(math.ceil(span / _BIN_WIDTH), 4), _MOST_BINS)
        self._width = span / self.count
        self.ratio = math.exp(self._width)
        self.edges_mm = np.geomspace(start_mm, end_mm, self.count + 1)
        self.edges = np.interp(self.edges_mm, curve.length_mm, curve.blocks)
        places = self._width * np.arange(self.count)
        self._correlation = np.exp(-np.abs(np.subtract.outer(places, places)) / _CORRELATION_LENGTH)
        self._start = np.exp(-places / _START_LENGTH)

    def covariance(self, offset: float, process: float = _PROCESS_SIGMA, noise: float = _NOISE_SIGMA) -> Floats:
        start = _START_SHARE * process * self._start
        white = noise**2 * _NOISE_WIDTH / max(self._width, _BIN_WIDTH) * np.eye(self.count)
        covariance: Floats = offset**2 + process**2 * self._correlation + white + np.outer(start, start)
        return covariance

    def evidence(self, stretches: list[Stretch]) -> Evidence:
        rows: Floats = np.reshape(stretches, (-1, 3))
        from_mm, to_mm, taken = rows[:, 0], rows[:, 1], rows[:, 2]
        start, end = (np.interp(at_mm, self.curve.length_mm, self.curve.blocks) for at_mm in (from_mm, to_mm))
        total = np.maximum(end - start, 1e-300)
        weights = np.diff(np.clip(self.edges, start[:, None], end[:, None])) / total[:, None]
        # A stretch across an edge averages less noise than the two bins that it touches.
        unresolved = np.maximum(self._width / np.log(to_mm / from_mm) - (weights**2).sum(axis=1), 0.0)
        noise = unresolved * _NOISE_SIGMA**2 * _NOISE_WIDTH / max(self._width, _BIN_WIDTH)
        variances = _CLOCK_ERROR**2 + (_LENGTH_ERROR_MM / (to_mm - from_mm)) ** 2 + noise
        return Evidence(weights, np.log(taken / total), variances)


def growth_prior(bins: Bins, scatter: float, earlier: list[Evidence], log_k: Floats | None = None) -> Prior:
    """`scatter` is the factor within which 90 % of specimens lie.

    `log_k`, ln K in each bin, is given where the law is only a guess: its coefficient and exponent are then learnt.
    """
    offset = math.log(scatter) / Z_95
    unknown = np.zeros((bins.count, bins.count))
    if log_k is not None:
        slope = _UNKNOWN_EXPONENT_SIGMA * (log_k - log_k.mean())
        unknown = _UNKNOWN_LAW_SIGMA**2 + np.outer(slope, slope)
    if not earlier:
        return Prior(np.zeros(bins.count), bins.covariance(offset) + unknown)

    from scipy.optimize import minimize
    from threadpoolctl import threadpool_limits

    pool = _Pool(earlier, bins.covariance(_LAW_SIGMA, _PROCESS_SIGMA, _NOISE_SIGMA / 2) + unknown)
    expected = _OWN_SHARES * [max(offset, 0.01), _PROCESS_SIGMA, _NOISE_SIGMA]

    def own(z: Floats) -> Floats:
        return bins.covariance(*(expected * np.exp(_OWN_DOUBT * z)))

    with threadpool_limits(1):  # on matrices this small, threads that wait for a busy core cost far more than they save
        best = minimize(lambda z: pool.given(own(z))[1] + z @ z, np.zeros(3), bounds=_OWN_BOUNDS, tol=1e-5).x
        return pool.given(own(best))[0]


class _Pool:
    """Earlier specimens: each is a curve that all share, plus a departure of its own."""

    def __init__(self, earlier: list[Evidence], shared: Floats) -> None:
        size = max(len(each.values) for each in earlier)
        self._rows = np.zeros((len(earlier), size, len(shared) + 1))  # weights, then the value; padded with nothing
        self._errors = np.tile(np.eye(size), (len(earlier), 1, 1))
        for rows, errors, each in zip(self._rows, self._errors, earlier, strict=True):
            seen = np.arange(len(each.values))
            rows[seen], errors[seen, seen] = np.column_stack([each.weights, each.values]), each.variances
        self._shared_precision = np.linalg.inv(shared)

    def given(self, own: Floats) -> tuple[Prior, float]:
        """For a covariance of the departures: the next specimen, and −2 ln likelihood less a constant."""
        weights = self._rows[:, :, :-1]
        factors = np.linalg.cholesky(weights @ own @ weights.mT + self._errors)
        whitened = np.linalg.solve(factors, self._rows).reshape(-1, self._rows.shape[2])
        sums = whitened.T @ whitened
        precision = self._shared_precision + sums[:-1, :-1]
        doubt = np.linalg.inv(precision)
        mean = doubt @ sums[-1, :-1]
        volume = 2 * np.log(np.diagonal(factors, axis1=1, axis2=2)).sum() + np.linalg.slogdet(precision)[1]
        return Prior(mean, doubt + own), float(sums[-1, -1] - mean @ sums[-1, :-1] + volume)

"""How this specimen's crack grows beside the law: learnt from the lengths so far, and drawn for the rest.

The logarithm of observed over predicted life, in bins of ln a, is a specimen offset plus a Gaussian process plus
noise. Nothing here knows of a rig: a clock and lengths are enough, live or from a table.
"""

import math
from functools import cache

import numpy as np

from daq_app.arrays import Floats, Ints
from daq_app.mechanics.growth import GrowthCurve
from daq_app.state import Stateful

DRAWS = 512
Z_95 = 1.6449
"""The 95th percentile of the standard normal distribution."""

_PROCESS_SIGMA = 0.14
_CORRELATION_LENGTH = 0.25
"""In ln a."""
_NOISE_SIGMA = 0.07
"""Over `_NOISE_WIDTH` of ln a."""
_NOISE_WIDTH = 0.05
_BIN_WIDTH = 0.025
_MOST_BINS = 48
_LENGTH_ERROR_MM = 0.02
"""Of the difference of two lengths."""
_OUTLIER = 3.0
"""Standard deviations beyond which a stretch of growth counts for less, and widens the band instead."""
_PRIOR_STRETCHES = 10
"""The stated scatter weighs as much as this many stretches observed."""
_OVERDUE_STEP = 1.1


@cache
def _normal_draws(bins: int) -> Floats:
    """Bins by draws, always the same, with a mean of exactly 0 and a covariance of exactly 1."""
    half = np.random.default_rng(0).standard_normal((bins, DRAWS // 2))
    draws = np.hstack([half, -half])
    return np.asarray(np.linalg.solve(np.linalg.cholesky(draws @ draws.T / DRAWS), draws), dtype=np.float64)


class GrowthBelief(Stateful):
    """The clock is in the curve's blocks. `scatter` is the factor within which 90 % of specimens lie."""

    _saved = ("_anchor", "_stretches", "_overdue")

    def __init__(self, curve: GrowthCurve, scatter: float) -> None:
        self._curve = curve
        start_mm, end_mm = float(curve.length_mm[0]), float(curve.length_mm[-1])
        span = math.log(end_mm / start_mm)
        bins = min(max(math.ceil(span / _BIN_WIDTH), 4), _MOST_BINS)
        width = span / bins
        self._bin_ratio = math.exp(width)
        self._edges = np.interp(np.geomspace(start_mm, end_mm, bins + 1), curve.length_mm, curve.blocks)
        self._place = np.interp(curve.blocks, self._edges, np.arange(bins + 1.0))
        apart = width * np.subtract.outer(np.arange(bins), np.arange(bins))
        covariance = (
            (math.log(scatter) / Z_95) ** 2
            + _PROCESS_SIGMA**2 * np.exp(-np.abs(apart) / _CORRELATION_LENGTH)
            + _NOISE_SIGMA**2 * _NOISE_WIDTH / max(width, _BIN_WIDTH) * np.eye(bins)
        )
        self._anchor: list[float] = []  # clock and length at which the open stretch began
        self._stretches: list[list[float]] = []  # from, to (mm) and the clock between: at most one a bin
        self._overdue: list[float] = []  # the open stretch, as if it ended now
        # All that follows is derived from the above, when it is next needed.
        self._field = _Field(np.zeros(bins), np.linalg.cholesky(covariance) @ _normal_draws(bins))
        self._learnt = 0
        self._lives = self._add_up(self._field)
        self._lives_of: tuple[int, list[float]] = (0, [])

    def observe(self, clock: float, length_mm: float) -> None:
        """Lengths outside the curve are passed over, and a backward step is no growth."""
        if not self._curve.length_mm[0] <= length_mm <= self._curve.length_mm[-1]:
            return
        if not self._anchor:
            self._anchor = [clock, length_mm]
        since, from_mm = self._anchor
        taken, due_mm = clock - since, from_mm * self._bin_ratio
        if not taken > 0:
            return
        if length_mm >= due_mm:
            self._stretches.append([from_mm, length_mm, taken])
            self._anchor, self._overdue = [clock, length_mm], []
        elif from_mm < self._curve.length_mm[-1] and (not self._overdue or taken > _OVERDUE_STEP * self._overdue[2]):
            self._overdue = [from_mm, due_mm, taken]

    def clock_at(self, length_mm: Floats) -> Floats:
        """Lengths by draws: the clock from the curve's start to each length."""
        lives = self._current_lives()
        low, share = self._locate(length_mm)
        clock: Floats = lives[low] + (lives[low + 1] - lives[low]) * share[:, None]
        return clock

    def clock_at_each(self, length_mm: Floats) -> Floats:
        """The same, with a length of its own for each draw."""
        lives, draws = self._current_lives(), np.arange(DRAWS)
        low, share = self._locate(length_mm)
        clock: Floats = lives[low, draws] * (1 - share) + lives[low + 1, draws] * share
        return clock

    def _locate(self, length_mm: Floats) -> tuple[Ints, Floats]:
        place = np.interp(length_mm, self._curve.length_mm, self._place)
        low = np.minimum(place.astype(np.int64), len(self._edges) - 2)
        return low, place - low

    def _current_lives(self) -> Floats:
        for stretch in self._stretches[self._learnt :]:
            self._field = self._field.given(*self._evidence(stretch))
        self._learnt = len(self._stretches)
        overdue = self._overdue
        if overdue:  # a stalled crack says that it is slow before it has crossed a bin
            weights, value, _ = self._evidence(overdue)
            if value <= weights @ self._field.mean:
                overdue = []
        if self._lives_of != (self._learnt, overdue):
            field = self._field.given(*self._evidence(overdue)) if overdue else self._field
            self._lives, self._lives_of = self._add_up(field), (self._learnt, overdue)
        return self._lives

    def _evidence(self, stretch: list[float]) -> tuple[Floats, float, float]:
        """Each bin's share in a stretch, the logarithm observed, and the variance of that observation."""
        from_mm, to_mm, taken = stretch
        start, end = np.interp([from_mm, to_mm], self._curve.length_mm, self._curve.blocks)
        predicted = np.diff(np.clip(self._edges, start, end))
        total = max(float(end - start), 1e-300)
        return predicted / total, math.log(taken / total), 0.02**2 + (_LENGTH_ERROR_MM / (to_mm - from_mm)) ** 2

    def _add_up(self, field: "_Field") -> Floats:
        lives = np.zeros((len(self._edges), DRAWS))
        np.cumsum(np.diff(self._edges)[:, None] * np.exp(field.draws()), axis=0, out=lives[1:])
        return lives


class _Field:
    """A Gaussian over the bins, held as its mean and as deviations whose covariance is exactly its own."""

    def __init__(self, mean: Floats, deviations: Floats, surprises: tuple[float, ...] = ()) -> None:
        self.mean = mean
        self._deviations = deviations
        self._surprises = surprises

    def given(self, weights: Floats, value: float, variance: float) -> "_Field":
        """Conditioned on a weighted mean of the bins: the square-root form of the Kalman update."""
        seen = weights @ self._deviations
        miss = value - float(weights @ self.mean)
        spread = float(seen @ seen) / DRAWS
        surprise = miss**2 / (spread + variance)
        variance = max(variance, (miss / _OUTLIER) ** 2 - spread)
        gain = self._deviations @ seen / (DRAWS * (spread + variance))
        shrink = 1 / (1 + math.sqrt(variance / (spread + variance)))
        deviations = self._deviations - np.outer(shrink * gain, seen)
        return _Field(self.mean + gain * miss, deviations, (*self._surprises, min(surprise, (2 * _OUTLIER) ** 2)))

    def draws(self) -> Floats:
        """Wider for a crack that has been more erratic than the prior allows, but never narrower."""
        variance = (_PRIOR_STRETCHES + sum(self._surprises)) / (_PRIOR_STRETCHES + len(self._surprises))
        return self.mean[:, None] + math.sqrt(max(variance, 1.0)) * self._deviations

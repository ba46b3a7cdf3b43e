"""How this specimen's crack grows beside the law: learnt from the lengths so far, and drawn for the rest.

Nothing here knows of a rig: a clock and lengths are enough, live or from a table.
"""

import math
from functools import cache

import numpy as np

from daq_app.analysis.growth_prior import Bins, Evidence, Prior, Stretch
from daq_app.arrays import Floats, Ints
from daq_app.state import Stateful

DRAWS = 512
SHARES = (np.arange(DRAWS) + 0.5) / DRAWS

_OUTLIER = 3.0
"""Standard deviations beyond which a stretch of growth counts for less, and widens the band instead."""
_PRIOR_STRETCHES = 10
"""The stated scatter weighs as much as this many stretches observed."""
_OVERDUE_STEP = 1.1
_WRONG_OFFSET = 2.0
"""Standard deviations beyond which a specimen as a whole shows that the prior's offset does not apply to it."""
_STALLED = 3.0
"""A crack has stalled once it has taken this many times as long as expected to cross a bin."""
_STALL_ODDS = np.random.default_rng(3).permutation(SHARES / (1 - SHARES))
"""A stall is as likely to be in any part of its course, so it goes on for these multiples of its time so far."""


@cache
def _normal_draws(bins: int) -> Floats:
    """Bins by draws, always the same, with a mean of exactly 0 and a covariance of exactly 1."""
    half = np.random.default_rng(0).standard_normal((bins, DRAWS // 2))
    draws = np.hstack([half, -half])
    return np.asarray(np.linalg.solve(np.linalg.cholesky(draws @ draws.T / DRAWS), draws), dtype=np.float64)


class Track(Stateful):
    """Lengths against the clock, cut into stretches of at least a bin: so there are never more than bins."""

    _saved = ("_anchor", "stretches", "overdue")

    def __init__(self, bins: Bins) -> None:
        self._ratio = bins.ratio
        self._start_mm, self._end_mm = float(bins.curve.length_mm[0]), float(bins.curve.length_mm[-1])
        self._anchor: list[float] = []  # clock and length at which the open stretch began
        self.stretches: list[Stretch] = []
        self.overdue: Stretch = []  # the open stretch, as if it ended now

    def observe(self, clock: float, length_mm: float) -> None:
        """Lengths outside the curve are passed over, and a backward step is no growth."""
        if not self._start_mm <= length_mm <= self._end_mm:
            return
        if not self._anchor:
            self._anchor = [clock, length_mm]
        since, from_mm = self._anchor
        taken, due_mm = clock - since, from_mm * self._ratio
        if not taken > 0:
            return
        if length_mm >= due_mm:
            self.stretches.append([from_mm, length_mm, taken])
            self._anchor, self.overdue = [clock, length_mm], []
        elif from_mm < self._end_mm and (not self.overdue or taken > _OVERDUE_STEP * self.overdue[2]):
            self.overdue = [from_mm, due_mm, taken]


class GrowthBelief(Stateful):
    """The clock is in the curve's blocks."""

    _saved = ("track",)

    def __init__(self, bins: Bins, prior: Prior) -> None:
        self.track = Track(bins)
        self._bins, self._prior = bins, prior
        self._place = np.interp(bins.curve.blocks, bins.edges, np.arange(bins.count + 1.0))
        # All that follows is derived from the track, when it is next needed.
        self._field = self._learn([])
        self._lives, self._stall = self._add_up(self._field), 0.0
        self._learnt: list[Stretch] = []
        self._overdue: Stretch = []

    def wait(self) -> Floats:
        """By draws, the clock for which a stalled crack stays so. Zero for one that is growing."""
        self._current_lives()
        wait: Floats = self._stall * _STALL_ODDS
        return wait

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
        place = np.interp(length_mm, self._bins.curve.length_mm, self._place)
        low = np.minimum(place.astype(np.int64), self._bins.count - 1)
        return low, place - low

    def _current_lives(self) -> Floats:
        stretches, overdue = self.track.stretches, self.track.overdue
        if stretches == self._learnt and overdue == self._overdue:
            return self._lives
        if stretches != self._learnt:
            self._field = self._learn(stretches)
        self._learnt, self._overdue, self._stall = list(stretches), overdue, 0.0
        field = self._field
        if overdue:  # a slow crack says so before it has crossed a bin
            seen = self._bins.evidence([overdue])
            if (late := float(seen.values[0] - seen.weights[0] @ field.mean)) > 0:
                field = field.given(seen)
                self._stall = overdue[2] * max(1 - _STALLED * math.exp(-late), 0.0)
        self._lives = self._add_up(field)
        return self._lives

    def _learn(self, stretches: list[Stretch]) -> "_Field":
        seen, mean, covariance = self._bins.evidence(stretches), self._prior.mean, self._prior.covariance
        if stretches:
            overall = seen.weights.mean(axis=0)
            miss = seen.values.mean() - overall @ mean
            covariance = covariance + max(miss**2 - _WRONG_OFFSET**2 * (overall @ covariance @ overall), 0.0)
        # Not `@`, which would wake the threads of BLAS and then wait for them.
        deviations = np.einsum("ij,jk->ik", np.linalg.cholesky(covariance), _normal_draws(self._bins.count))
        return _Field(mean, deviations).given(seen)

    def _add_up(self, field: "_Field") -> Floats:
        lives = np.zeros((self._bins.count + 1, DRAWS))
        np.cumsum(np.diff(self._bins.edges)[:, None] * np.exp(field.draws()), axis=0, out=lives[1:])
        return lives


class _Field:
    """A Gaussian over the bins, held as its mean and as deviations whose covariance is exactly its own."""

    def __init__(self, mean: Floats, deviations: Floats, surprises: tuple[float, ...] = ()) -> None:
        self.mean = mean
        self._deviations = deviations
        self._surprises = surprises

    def given(self, seen: Evidence) -> "_Field":
        field = self
        for weights, value, variance in zip(seen.weights, seen.values.tolist(), seen.variances.tolist(), strict=True):
            field = field._given_one(weights, value, variance)
        return field

    def _given_one(self, weights: Floats, value: float, variance: float) -> "_Field":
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

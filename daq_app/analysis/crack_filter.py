"""Noisy crack lengths as one smooth estimate that keeps up with a fast crack."""

import math

from daq_app.state import Stateful

_GATE = 4.5
"""Standard deviations from the expected length beyond which a reading is set aside."""
_LEAST_NOISE_MM = 0.001
_FIRST_NOISE_MM = 0.01
"""The few readings of a first baseline can agree by chance."""
_NOISE_MEMORY = 50
"""Readings."""
_WANDER = 0.1
"""How far even a resting crack may seem to move between readings, as a share of the noise."""
_BURSTS = 1.0
"""Under block loading, growth between two readings differs from the mean by about this multiple of it."""
_RATE_CHANGE = 0.1
"""The share by which the mean rate may change between readings."""
_SMALL_JUMP_MM = 0.5
"""Two readings in a row confirm a jump up to this size. A larger one takes four."""


class CrackFilter(Stateful):
    """A Kalman filter of length and growth rate, which smooths less the faster the crack grows.

    It learns the noise from the readings. One far from the estimate is set aside, unless those after it agree.
    """

    _saved = ("length_mm", "noise_mm", "rate_mm", "_cycle", "_covariance", "_recent_mm", "_doubted", "_memory")

    def __init__(self) -> None:
        self.length_mm = math.nan
        self.noise_mm = _LEAST_NOISE_MM
        self.rate_mm = 0.0  # a cycle
        self._cycle = 0.0
        self._covariance = [0.0, 0.0, 0.0]  # of length, length with rate, and rate
        self._recent_mm: list[float] = []
        self._memory = 3
        self._doubted: list[list[float]] = []  # cycle and length of the readings set aside in a row

    def start(self, cycle: float, length_mm: float, noise_mm: float) -> None:
        self.length_mm, self._cycle = length_mm, cycle
        self.noise_mm = max(noise_mm, _FIRST_NOISE_MM)
        self._covariance = [self.noise_mm**2, 0.0, 0.0]
        self._recent_mm = [length_mm, length_mm]

    def length_at(self, cycle: float) -> float:
        return self.length_mm + self.rate_mm * (cycle - self._cycle)

    def sigma_mm(self, cycle: float) -> float:
        """Of `length_mm` as the length at that cycle: it widens while no reading is taken up."""
        return math.sqrt(self._covariance[0] + (self.rate_mm * (cycle - self._cycle)) ** 2)

    def feed(self, cycle: float, length_mm: float) -> bool:
        """False if the reading was set aside."""
        self._learn_noise(length_mm)
        cycles = cycle - self._cycle
        growth_mm = self.rate_mm * cycles
        of_length, of_both, of_rate = self._covariance
        of_length += cycles * (2 * of_both + cycles * of_rate)
        of_length += (_WANDER * self.noise_mm) ** 2 + (_BURSTS * growth_mm) ** 2
        of_both += cycles * of_rate
        if cycles > 0:
            of_rate += (_RATE_CHANGE * self.rate_mm) ** 2 + (_WANDER**2 * self.noise_mm / cycles) ** 2
        surprise_mm = length_mm - self.length_mm - growth_mm
        variance = of_length + self.noise_mm**2
        if surprise_mm**2 > _GATE**2 * variance:
            return self._doubt(cycle, length_mm)
        self.length_mm += growth_mm + surprise_mm * of_length / variance
        self.rate_mm += surprise_mm * of_both / variance
        kept = self.noise_mm**2 / variance
        self._covariance = [of_length * kept, of_both * kept, of_rate - of_both**2 / variance]
        self._cycle = cycle
        self._doubted = []
        return True

    def _learn_noise(self, length_mm: float) -> None:
        """From second differences, which steady growth does not enter. Clipped, so that outliers hardly do."""
        older_mm, last_mm = self._recent_mm
        self._recent_mm = [last_mm, length_mm]
        variance = self.noise_mm**2
        seen = min((length_mm - 2 * last_mm + older_mm) ** 2 / 6, 9 * variance)
        self._memory = min(self._memory + 1, _NOISE_MEMORY)
        self.noise_mm = max(math.sqrt(variance + (seen - variance) / self._memory), _LEAST_NOISE_MM)

    def _doubt(self, cycle: float, length_mm: float) -> bool:
        jump_mm = length_mm - self.length_mm
        if self._doubted:
            last_mm = self._doubted[-1][1]
            same_side = (last_mm > self.length_mm) == (jump_mm > 0)
            if not same_side or length_mm < last_mm - 2 * _GATE * self.noise_mm:
                self._doubted = []
        self._doubted.append([cycle, length_mm])
        if len(self._doubted) < (2 if abs(jump_mm) < _SMALL_JUMP_MM else 4):
            return False
        last_cycle, last_mm = self._doubted[-2]
        cycles = max(cycle - last_cycle, 1.0)
        variance = self.noise_mm**2
        self.length_mm, self._cycle = length_mm, cycle
        self.rate_mm = max(length_mm - last_mm, 0.0) / cycles
        self._covariance = [variance, variance / cycles, 2 * variance / cycles**2]
        self._doubted = []
        return True

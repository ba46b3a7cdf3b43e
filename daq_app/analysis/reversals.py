"""Samples to reversals of the force."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.arrays import Bools, Floats, Ints
from daq_app.mechanics.turning_points import gated_turning_points, leave_start
from daq_app.state import Stateful


@dataclass(frozen=True)
class Reversals:
    samples: Ints
    values: Floats
    """Every channel at those samples: (channels, reversals)."""
    peaks: Bools
    """False for a valley."""


class ReversalDetector(Stateful):
    """Confirms a peak or valley once the force has come back from it by more than the gate.

    The level at which the signal starts is not a reversal. Samples whose force is NaN are passed over.
    """

    _saved = ("_direction", "_start_band_N", "_extreme", "_extreme_sample")
    _direction: int
    _start_band_N: Floats

    def __init__(self, gate_N: float) -> None:
        if not gate_N >= 0:
            raise ValueError(f"The gate must be zero or more, not {gate_N} N.")
        self.gate_N = float(gate_N)
        self._extreme = np.zeros(1)
        self._extreme_sample = 0
        self._restart()
        # Compile now, before there is any load.
        leave_start(np.empty(0), self.gate_N, self._start_band_N)
        gated_turning_points(np.empty((1, 0)), 0, self.gate_N, 1, self._extreme, 0)

    def feed(self, start: int, values: NDArray[np.floating[Any]]) -> Reversals:
        """`values` is (channels, samples) with the force in row 0; `start` is the number of its first sample."""
        block = np.ascontiguousarray(values, dtype=np.float64)
        if not block.flags.writeable:  # numba would compile the kernels again for a read-only array
            block = block.copy()
        if self._direction == 0:
            at, self._direction = leave_start(block[0], self.gate_N, self._start_band_N)
            if self._direction == 0:
                self._extreme = np.zeros(len(block))
                return self._none()
            start += at
            block = block[:, at:].copy()
            self._extreme, self._extreme_sample = block[:, 0].copy(), int(start)
        if len(block) != len(self._extreme):
            raise ValueError(f"Expected {len(self._extreme)} channels, not {len(block)}.")
        samples, columns, peaks, self._direction, self._extreme_sample = gated_turning_points(
            block, start, self.gate_N, self._direction, self._extreme, self._extreme_sample
        )
        return Reversals(samples, columns, peaks)

    def finish(self) -> Reversals:
        """The last extreme, which nothing confirms. What is fed afterwards is a new signal."""
        if self._direction == 0:
            last = self._none()
        else:
            samples = np.array([self._extreme_sample], np.int64)
            last = Reversals(samples, self._extreme[:, None].copy(), np.array([self._direction > 0]))
        self._restart()
        return last

    def expect(self, *, peak: bool, channels: int) -> None:
        """Go on after a break in the signal, with a peak or a valley due."""
        self._direction = 1 if peak else -1
        self._extreme = np.full(channels, -np.inf * self._direction)

    def _restart(self) -> None:
        self._direction = 0
        self._start_band_N = np.array([np.inf, -np.inf])

    def _none(self) -> Reversals:
        return Reversals(np.empty(0, np.int64), np.empty((len(self._extreme), 0)), np.empty(0, np.bool_))

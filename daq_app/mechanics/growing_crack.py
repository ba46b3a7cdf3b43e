"""A crack grown cycle by cycle, in the order of its loads, with threshold and Willenborg's retardation."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from daq_app.arrays import Floats
from daq_app.mechanics.geometry import Geometry
from daq_app.mechanics.growth import ParisLaw, lengths_between

_LENGTH, _FRONT, _CYCLES, _DRIVE, _NODE = range(5)  # the state; a node's marks are its cycles and drive
_ROW, _DONE = range(2)  # a place in the loads
_CELL_SHARE = 0.5
_ZONE_SHARE = 0.001
"""Equal cycles, or whole blocks, are taken together while they cross no more than these shares of a cell of the
table of K, and of a plastic zone that holds them back."""
_LEAST_STRIDE_MM = 1e-9
"""So that the slowest crack still moves in floating point."""
_BATCH = 8192
"""Cycles prepared at a time, so that they are still in the processor's cache when played."""


@dataclass(frozen=True)
class Loads:
    """Cycles in the order played. A row stands for `count` equal ones."""

    force_max_N: Floats
    force_min_N: Floats
    count: Floats


class GrowingCrack:
    """Grows from `start_mm` and never past `end_mm`. The cost does not depend on how long the life is."""

    def __init__(self, geometry: Geometry, law: ParisLaw, start_mm: float, end_mm: float) -> None:
        self._law = law
        self._lengths_mm = lengths_between(start_mm, end_mm)
        self._k = geometry.k_per_force(self._lengths_mm)
        self._rates = law.coefficient_mm * self._k**law.exponent
        self._state = np.array([start_mm, 0.0, 0.0, 0.0, 0.0])
        self._marks = np.zeros((len(self._k), 2))
        self._place_in_block = np.zeros(2)

    @property
    def length_mm(self) -> float:
        return float(self._state[_LENGTH])

    @property
    def cycles(self) -> float:
        return float(self._state[_CYCLES])

    def path(self) -> tuple[Floats, Floats, Floats]:
        """Lengths passed so far, and the cycles and the law's `drive` that it took to reach each."""
        passed = int(self._state[_NODE]) + 1
        return self._lengths_mm[:passed], self._marks[:passed, 0], self._marks[:passed, 1]

    def play(self, loads: Loads) -> Floats:
        """Once through. Gives the length after each row."""
        after_mm = np.full(len(loads.count), self._lengths_mm[-1])
        self._advance(loads, np.zeros(2), math.inf, after_mm)
        return after_mm

    def repeat(self, block: Loads, until_mm: float) -> bool:
        """Goes on with the block from where it was left. False if the crack stops for ever short of that length."""
        self._advance(block, self._place_in_block, until_mm, np.empty(0))
        return self.length_mm >= min(until_mm, float(self._lengths_mm[-1]))

    def _advance(self, loads: Loads, place: Floats, until_mm: float, after_mm: Floats) -> None:
        law, max_N, min_N = self._law, loads.force_max_N, loads.force_min_N
        yield_MPa = law.willenborg_yield_MPa
        zone_mm_per_k2 = 0.0 if yield_MPa is None else 1e3 / (math.tau * yield_MPa**2)
        constants = (law.coefficient_mm, law.exponent, law.walker_exponent, law.threshold_MPa_sqrt_m, zone_mm_per_k2)
        _advance(
            (max_N, law.counted_range(max_N, min_N), law.drive(max_N, min_N), loads.count),
            (self._lengths_mm, self._k, self._rates),
            np.array(constants, dtype=np.float64),
            float(min(until_mm, self._lengths_mm[-1])),
            self._state,
            place,
            self._marks,
            after_mm,
        )


def crack_lengths(
    geometry: Geometry, law: ParisLaw, force_max_N: ArrayLike, force_min_N: ArrayLike, start_mm: float
) -> Floats:
    """The length in mm after each cycle. It stays at the end of the geometry's range once it gets there."""
    max_N, min_N = (np.ascontiguousarray(forces_N, dtype=np.float64) for forces_N in (force_max_N, force_min_N))
    if (
        max_N.ndim != 1
        or max_N.shape != min_N.shape
        or not (np.isfinite(max_N) & np.isfinite(min_N) & (max_N >= min_N)).all()
    ):
        raise ValueError("Give one finite maximum and one minimum for each cycle, the maximum not below the minimum.")
    end_mm = geometry.valid_mm[1]
    if not 0 < start_mm < end_mm:
        raise ValueError(f"The crack must start above 0 and below {end_mm:g} mm, not at {start_mm:g} mm.")
    crack, lengths_mm, ones = GrowingCrack(geometry, law, start_mm, end_mm), np.empty(len(max_N)), np.ones(_BATCH)
    for first in range(0, len(max_N), _BATCH):
        batch = slice(first, first + _BATCH)
        lengths_mm[batch] = crack.play(Loads(max_N[batch], min_N[batch], ones[: len(max_N) - first]))
    return lengths_mm


@njit(cache=True, error_model="numpy")
def _advance(
    loads: tuple[Floats, Floats, Floats, Floats],
    table: tuple[Floats, Floats, Floats],
    constants: Floats,
    until_mm: float,
    state: Floats,
    place: Floats,
    marks: Floats,
    after_mm: Floats,
) -> None:
    """Plays the loads once if `after_mm` has room for them; otherwise again and again, until `until_mm` or arrest."""
    max_N, range_N, drives, counts = loads
    lengths_mm, ks, rates = table
    coefficient_mm, exponent, gamma, threshold, zone_mm_per_k2 = constants
    length_mm, front_mm, cycles, drive = state[_LENGTH], state[_FRONT], state[_CYCLES], state[_DRIVE]
    node, row, done = int(state[_NODE]), int(place[_ROW]), place[_DONE]
    once, whole = len(after_mm) > 0, row == 0 and done == 0
    block_cycles, block_drive = counts.sum(), (counts * drives).sum()
    block_mm, renewed, was_renewed = 0.0, False, False

    while length_mm < until_mm:
        cell_mm = lengths_mm[node + 1] - lengths_mm[node]
        stride_mm = min(_CELL_SHARE * cell_mm, until_mm - length_mm) + _LEAST_STRIDE_MM
        if row < len(counts):
            share = (length_mm - lengths_mm[node]) * (1 / cell_mm)
            k = ks[node] + share * (ks[node + 1] - ks[node])
            k_max, k_range = max_N[row] * k, range_N[row] * k
            each_mm = drives[row] * (rates[node] + share * (rates[node + 1] - rates[node]))
            zone_mm = zone_mm_per_k2 * max(k_max, 0.0) ** 2
            retarded = zone_mm_per_k2 > 0 and length_mm + zone_mm < front_mm
            if retarded:
                k_max = max(2 * k_max - math.sqrt((front_mm - length_mm) / zone_mm_per_k2), 0.0)
                k_range = min(k_range, k_max)
                effective = k_range**gamma * k_max ** (1 - gamma) if gamma < 1 and k_range > 0 else k_range
                each_mm = coefficient_mm * effective**exponent
                stride_mm = min(stride_mm, _ZONE_SHARE * (front_mm - length_mm) + _LEAST_STRIDE_MM)
            if k_range < threshold:
                each_mm = 0.0
            taken = counts[row] - done
            if taken > 1 and taken * each_mm > stride_mm:
                taken = max(np.floor(stride_mm / each_mm), 1.0)
            step_mm, step_cycles, step_drive = taken * each_mm, taken, taken * drives[row]
            if zone_mm_per_k2 > 0 and not retarded:
                front_mm, renewed = length_mm + step_mm - each_mm + zone_mm, True
            block_mm += step_mm
            done += taken
            if done >= counts[row]:
                if once:
                    after_mm[row] = min(length_mm + step_mm, lengths_mm[-1])
                row, done = row + 1, 0.0
        else:
            if once or (whole and block_mm == 0):
                break
            # The next blocks are like this one if both it and the last pushed the front on, or neither did.
            if not renewed and front_mm > length_mm:
                stride_mm = min(stride_mm, _ZONE_SHARE * (front_mm - length_mm) + _LEAST_STRIDE_MM)
            skipped = np.floor(stride_mm / block_mm) if whole and renewed == was_renewed else 0.0
            step_mm, step_cycles, step_drive = skipped * block_mm, skipped * block_cycles, skipped * block_drive
            if renewed:
                front_mm += step_mm
            row, whole, block_mm, was_renewed, renewed = 0, True, 0.0, renewed, False

        while node + 1 < len(lengths_mm) and length_mm + step_mm >= lengths_mm[node + 1]:
            node += 1
            part = (lengths_mm[node] - length_mm) / step_mm
            marks[node, 0], marks[node, 1] = cycles + part * step_cycles, drive + part * step_drive
        length_mm, cycles, drive = min(length_mm + step_mm, lengths_mm[-1]), cycles + step_cycles, drive + step_drive

    state[_LENGTH], state[_FRONT], state[_CYCLES], state[_DRIVE] = length_mm, front_mm, cycles, drive
    state[_NODE], place[_ROW], place[_DONE] = node, row, done

"""Reversals to loops: their forces, the notch strain measured and predicted, and the damage done."""

import numpy as np

from daq_app.arrays import Floats, Rows
from daq_app.mechanics.geometry import nominal_stress_per_force
from daq_app.mechanics.initiation import StrainLife, morrow_life
from daq_app.mechanics.loop_counter import LoopCounter, Loops
from daq_app.mechanics.notch import CyclicCurve, NotchPath, neuber_range
from daq_app.setup import FatigueTest
from daq_app.state import Stateful

NOISE_TOLERANCE = 0.01
"""The share of the span of the force by which a repeat of the largest loop may fall short and still close."""

_FORCE, _GAUGE, _STRESS = 0, 1, 2
_NO_REVERSALS: Rows = {"cycle": np.empty(0, np.int64), "force_N": np.empty(0), "strain": np.empty(0)}


class LoopAnalysis(Stateful):
    """Gives the rows of the loops table. A row's `cycle` is that of the reversal that closed the loop.

    A row's `damage` is its `count` over its life, and `damage_sum` adds those up. Columns are NaN where the material
    lacks the curve that they need, or the specimen starts with a crack and so has no notch root.
    """

    _saved = ("_counter", "_path", "_gauge_void", "_last_cycle", "damage_sum")

    def __init__(self, test: FatigueTest, *, tolerance: float = NOISE_TOLERANCE) -> None:
        specimen = test.specimen
        self._elastic_MPa_per_N = specimen.kt * nominal_stress_per_force(
            specimen.width_mm, specimen.thickness_mm, specimen.notch_depth_mm
        )
        self._cyclic, self._strain_life = _notch_curves(test)
        self._path = NotchPath(self._cyclic) if self._cyclic else None
        self._counter = LoopCounter(3, tolerance)
        self._gauge_void = False
        self._last_cycle: float = 0
        self.damage_sum = 0.0 if self._strain_life else np.nan
        self.feed(_NO_REVERSALS)  # compile now, before there is any load

    def feed(self, reversals: Rows) -> Rows:
        """`reversals` has `cycle`, `force_N` and `strain` (NaN without a gauge)."""
        reversals = reversals or _NO_REVERSALS
        cycle = reversals["cycle"]
        points = np.empty((len(cycle), 3))
        points[:, _FORCE] = reversals["force_N"]
        points[:, _GAUGE] = reversals["strain"]
        points[:, _STRESS] = self._path.feed(points[:, _FORCE] * self._elastic_MPa_per_N)[0] if self._path else np.nan
        if len(cycle):
            self._last_cycle = cycle[-1].item()
        loops = self._counter.feed(points)
        return {"cycle": cycle[loops.closed_at], **self._describe(loops)}

    def finish(self) -> Rows:
        """The residue, as half loops in the last cycle."""
        halves = self._counter.finish()
        return {"cycle": np.full(len(halves.ends), self._last_cycle), **self._describe(halves)}

    def void_gauge(self) -> None:
        self._gauge_void = True

    def _describe(self, loops: Loops) -> Rows:
        count = len(loops.ends)
        first_N, second_N = loops.ends[:, 0, _FORCE], loops.ends[:, 1, _FORCE]
        max_N, min_N = np.maximum(first_N, second_N), np.minimum(first_N, second_N)
        measured = _unknown(count) if self._gauge_void else np.abs(loops.ends[:, 0, _GAUGE] - loops.ends[:, 1, _GAUGE])
        if self._cyclic:
            range_MPa, strain_range = neuber_range((max_N - min_N) * self._elastic_MPa_per_N, self._cyclic)
        else:
            range_MPa, strain_range = _unknown(count), _unknown(count)
        # A loop hangs from its tip of larger magnitude: the other end of a half loop may lie on the cyclic curve.
        from_first = np.abs(first_N) > np.abs(second_N)
        tip_MPa = np.where(from_first, loops.ends[:, 0, _STRESS], loops.ends[:, 1, _STRESS])
        mean_MPa = tip_MPa - np.copysign(range_MPa / 2, np.where(from_first, first_N, second_N))
        if self._strain_life:
            damage = loops.count / morrow_life(strain_range, mean_MPa, self._strain_life)
        else:
            damage = _unknown(count)
        return {
            "count": np.full(count, loops.count),
            "force_max_N": max_N,
            "force_min_N": min_N,
            "strain_range_measured": measured,
            "strain_range_neuber": strain_range,
            "stress_range_MPa": range_MPa,
            "mean_stress_MPa": mean_MPa,
            "damage": damage,
            "damage_sum": self._add_up(damage),
        }

    def _add_up(self, damage: Floats) -> Floats:
        """One by one onto the sum so far, so that the rounding is the same however the input is cut."""
        sums = damage.copy()
        if len(sums):
            sums[0] += self.damage_sum
            np.add.accumulate(sums, out=sums)
            self.damage_sum = float(sums[-1])
        return sums


def _unknown(count: int) -> Floats:
    return np.full(count, np.nan)


def _notch_curves(test: FatigueTest) -> tuple[CyclicCurve | None, StrainLife | None]:
    material = test.material
    modulus_MPa, cyclic, life = material.modulus_MPa, material.cyclic, material.strain_life
    if modulus_MPa is None or cyclic is None or test.specimen.initial_crack_length_mm is not None:
        return None, None
    curve = CyclicCurve(modulus_MPa, cyclic.strength_coefficient_MPa, cyclic.hardening_exponent)
    if life is None:
        return curve, None
    return curve, StrainLife(
        modulus_MPa,
        life.strength_coefficient_MPa,
        life.strength_exponent,
        life.ductility_coefficient,
        life.ductility_exponent,
    )

"""Reversals to loops: their forces, the notch strain measured and predicted, and the damage done."""

import math
from typing import Any

import numpy as np

from daq_app.analysis.notch_model import NotchModel, notch_model
from daq_app.analysis.skips import StandIns
from daq_app.arrays import Floats, Rows
from daq_app.mechanics.energy import loop_energy
from daq_app.mechanics.loop_counter import LoopCounter, Loops
from daq_app.mechanics.notch import NotchPath, notch_range, stress_range
from daq_app.setup import FatigueTest
from daq_app.state import Stateful

NOISE_TOLERANCE = 0.01
"""The share of the span of the force by which a repeat of the largest loop may fall short and still close."""

_FORCE, _GAUGE, _STRESS = 0, 1, 2
_NO_REVERSALS: Rows = {"cycle": np.empty(0, np.int64), "force_N": np.empty(0), "strain": np.empty(0)}
_MODELLED = (
    *("strain_range_neuber", "strain_range_esed", "stress_range_MPa", "mean_stress_MPa"),
    *("damage", "damage_measured", "energy_MJ_per_m3"),
)


class LoopAnalysis(Stateful):
    """Gives the rows of the loops table. A row's `cycle` is that of the reversal that closed the loop.

    A row's `damage` is its `count` over its life, and `damage_sum` adds those up. Columns are NaN where the material
    lacks the curve that they need, or the specimen starts with a crack and so has no notch root.
    """

    _saved = ("_counter", "_path", "_gauge_void", "_last_cycle", "_energy_MJ_per_m3", "_measured_sum", "damage_sum")

    def __init__(self, test: FatigueTest, *, tolerance: float = NOISE_TOLERANCE) -> None:
        self._model = model = notch_model(test)
        self._path = NotchPath(model.cyclic, model.rule) if model else None
        self._counter = LoopCounter(3, tolerance)
        self._stand_ins = StandIns(3)
        self._gauge_void = False
        self._last_cycle: float = 0
        self._energy_MJ_per_m3 = self._measured_sum = math.nan
        self.damage_sum = 0.0 if model and model.strain_life else math.nan
        self.feed(_NO_REVERSALS)  # compile now, before there is any load

    def feed(self, reversals: Rows) -> Rows:
        """`reversals` has `cycle`, `force_N` and `strain` (NaN without a gauge); from a log, perhaps `skipped`."""
        reversals = reversals or _NO_REVERSALS
        cycle = reversals["cycle"]
        points = np.full((len(cycle), 3), np.nan)
        points[:, _FORCE] = reversals["force_N"]
        points[:, _GAUGE] = reversals["strain"]
        if self._path and self._model:
            points[:, _STRESS] = self._path.feed(points[:, _FORCE] * self._model.elastic_MPa_per_N)[0]
        if len(cycle):
            self._last_cycle = cycle[-1].item()
        loops = self._counter.feed(points)
        if "skipped" in reversals:
            loops = self._stand_ins.feed(points, reversals["skipped"], loops)
        rows = self._describe(loops)
        if len(loops.ends) and not self._gauge_void:
            self._energy_MJ_per_m3 = float(rows["energy_MJ_per_m3"][-1])
        return {"cycle": cycle[loops.closed_at], **rows}

    def finish(self) -> Rows:
        """The residue, as half loops in the last cycle."""
        halves = self._stand_ins.finish(self._counter.finish())
        return {"cycle": np.full(len(halves.ends), self._last_cycle), **self._describe(halves)}

    def void_gauge(self) -> None:
        self._gauge_void = True

    def readouts(self) -> dict[str, Any]:
        """Fields of `Status`, None where unknown."""
        values = {"damage_measured": self._measured_sum, "loop_energy_MJ_per_m3": self._energy_MJ_per_m3}
        return {name: value if math.isfinite(value) else None for name, value in values.items()}

    def _describe(self, loops: Loops) -> Rows:
        count = len(loops.ends)
        first, second = loops.ends[:, 0], loops.ends[:, 1]
        measured = np.full(count, np.nan) if self._gauge_void else np.abs(first[:, _GAUGE] - second[:, _GAUGE])
        rows: Rows = {
            "count": np.full(count, loops.count),
            "force_max_N": np.maximum(first[:, _FORCE], second[:, _FORCE]),
            "force_min_N": np.minimum(first[:, _FORCE], second[:, _FORCE]),
            "strain_range_measured": measured,
        }
        if self._model:
            rows |= _at_the_notch(self._model, loops, measured)
        else:
            rows |= {name: np.full(count, np.nan) for name in _MODELLED}
        rows["damage_sum"], self.damage_sum = _add_up(rows["damage"], self.damage_sum)
        rows["damage_measured_sum"], self._measured_sum = _add_up(rows["damage_measured"], self._measured_sum)
        return rows


def _at_the_notch(model: NotchModel, loops: Loops, measured: Floats) -> Rows:
    first, second = loops.ends[:, 0], loops.ends[:, 1]
    elastic_MPa = np.abs(first[:, _FORCE] - second[:, _FORCE]) * model.elastic_MPa_per_N
    if model.rule == "unnotched":
        neuber = esed = notch_range(elastic_MPa, model.cyclic, model.rule)
    else:
        neuber, esed = notch_range(elastic_MPa, model.cyclic, "neuber"), notch_range(elastic_MPa, model.cyclic, "esed")
    range_MPa, strain_range = esed if model.rule == "esed" else neuber
    # A loop hangs from its tip of larger magnitude: the other end of a half loop may lie on the cyclic curve.
    tip = np.where((np.abs(first[:, _FORCE]) > np.abs(second[:, _FORCE]))[:, None], first, second)
    mean_MPa = tip[:, _STRESS] - np.copysign(range_MPa / 2, tip[:, _FORCE])
    return {
        "strain_range_neuber": neuber[1],
        "strain_range_esed": esed[1],
        "stress_range_MPa": range_MPa,
        "mean_stress_MPa": mean_MPa,
        "damage": loops.count / model.life(range_MPa, strain_range, mean_MPa),
        # A gauge's zero drifts under cycling, so only its range is trusted and the mean stress stays the predicted one.
        "damage_measured": loops.count / model.life(stress_range(measured, model.cyclic), measured, mean_MPa),
        "energy_MJ_per_m3": np.add(*loop_energy(range_MPa, strain_range, model.cyclic)),
    }


def _add_up(damage: Floats, so_far: float) -> tuple[Floats, float]:
    """Each row's running sum, NaN where its damage is, and the last that is known.

    One by one onto the sum so far, so that the rounding is the same however the input is cut.
    """
    known = ~np.isnan(damage)
    sums, added = damage.copy(), damage[known]
    if not len(added):
        return sums, so_far
    added[0] += 0.0 if math.isnan(so_far) else so_far
    sums[known] = np.add.accumulate(added, out=added)
    return sums, float(added[-1])

"""The loops that a test's plan will make, and their damage, before any load is applied."""

from dataclasses import dataclass

import numpy as np

from daq_app.analysis.loops import LoopAnalysis
from daq_app.arrays import Floats, Rows
from daq_app.loading.plan import Plan, Stretch
from daq_app.setup import FatigueTest

_SETTLED_PASS = 3
"""Whatever came before, a repeated sequence closes the same loops in this pass as in every later one."""


@dataclass(frozen=True)
class BlockLoops:
    """The closed loops of one block in steady state, in closing order. A row stands for `count` equal loops."""

    force_max_N: Floats
    force_min_N: Floats
    count: Floats
    damage: Floats
    """Of one loop of the row; NaN without notch data."""
    cycle: Floats
    """The cycles of the block that have been played when the row's last loop closes."""
    first_damage: float
    """Of the `first` steps, taken from zero force and back to it, with open loops as halves."""


def block_loops(test: FatigueTest, plan: Plan) -> BlockLoops:
    first_N, first_weights, _ = _shorten(plan.first)
    block_N, weights, cycles = _shorten(plan.block)

    analysis = LoopAnalysis(test, tolerance=0.0)
    _play(analysis, np.concatenate([[0.0], first_N, np.tile(block_N, _SETTLED_PASS - 1)]))
    loops = _play(analysis, block_N)
    closed_at = loops["cycle"]
    return BlockLoops(
        force_max_N=loops["force_max_N"],
        force_min_N=loops["force_min_N"],
        count=weights[closed_at],
        damage=loops["damage"],
        cycle=cycles[closed_at],
        first_damage=_damage_alone(test, first_N, first_weights),
    )


def _damage_alone(test: FatigueTest, levels_N: Floats, weights: Floats) -> float:
    analysis = LoopAnalysis(test, tolerance=0.0)
    loops = _play(analysis, np.pad(levels_N, 1))
    closed = loops["damage"] @ np.pad(weights, 1, constant_values=1.0)[loops["cycle"]]
    return float(closed + analysis.finish()["damage"].sum())


def _play(analysis: LoopAnalysis, levels_N: Floats) -> Rows:
    """The loops that close, with the position of the closing level as their `cycle`."""
    count = len(levels_N)
    return analysis.feed({"cycle": np.arange(count), "force_N": levels_N, "strain": np.full(count, np.nan)})


def _shorten(stretches: tuple[Stretch, ...]) -> tuple[Floats, Floats, Floats]:
    """The levels with long repeats cut short, how many each stands for, and the cycle at which the last is reached."""
    levels_N, weights, cycles = [np.empty(0)], [np.empty(0)], [np.empty(0)]
    played = 0.0
    for stretch in stretches:
        size = len(stretch.levels_N)
        passes = min(stretch.repeats, _SETTLED_PASS)
        for number in range(1, passes + 1):
            weight = stretch.repeats - passes + 1 if number == passes else 1
            played += weight * size / 2
            levels_N.append(stretch.levels_N)
            weights.append(np.full(size, float(weight)))
            cycles.append(played - np.arange(size)[::-1] / 2)
    return np.concatenate(levels_N), np.concatenate(weights), np.concatenate(cycles)

"""How many repeats of a block a stress-life rule allows, in a time that does not depend on the answer."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.arrays import Floats
from daq_app.mechanics.stress_life import DamageRule, Played, Wear

LONGEST_CYCLES = 1e15
"""A longer life counts as unbounded: it is three million years at 10 Hz."""

_LONGEST_LEAP, _SHORTEST_LEAP = 0.005, 1e-13  # in damage
_FEWEST_BLOCKS_TO_LEAP = 16
_LARGEST_RATE_CHANGE = 0.1  # over one leap, as a logarithm


@dataclass(frozen=True)
class BlockLife:
    blocks: Floats
    damage: Floats
    """After each of `blocks`. Both rise."""
    last: Played | None
    """The block that follows the last of `blocks`, in which the part fails. None if it never does."""


def block_life(rule: DamageRule, wear: Wear, amplitude_MPa: Floats, count: Floats) -> BlockLife:
    """Plays block by block while the damage moves fast. Where it is slow, leaps ahead and integrates 1/rate."""

    def play(start: Wear) -> Played:
        return rule.play(start, amplitude_MPa, count)

    path = [(0.0, wear.damage)]
    block, leap = play(wear), _LONGEST_LEAP
    while not block.failed:
        blocks = path[-1][0]
        settled = len(path) > 2  # what came before the first block no longer acts on the rate
        if (settled and block.gain <= 0) or blocks * count.sum() > LONGEST_CYCLES:
            break
        if not settled or leap < _FEWEST_BLOCKS_TO_LEAP * block.gain:
            path.append((blocks + 1, block.wear.damage))
            block, leap = play(block.wear), min(2 * leap, _LONGEST_LEAP)
            continue
        landing = play(block.wear._replace(damage=block.wear.damage + leap))
        ahead = landing if landing.failed else play(landing.wear)
        if not ahead.failed and ahead.gain <= 0:  # the damage comes to rest on the way there
            break
        change = math.inf if ahead.failed else math.log(block.gain / ahead.gain)
        if abs(change) > _LARGEST_RATE_CHANGE and leap > _SHORTEST_LEAP:
            leap /= 2
            continue
        if not ahead.failed:
            span = landing.wear.damage + ahead.gain / 2 - (path[-1][1] + block.gain / 2)
            mean_slowness = (math.expm1(change) / change if change else 1.0) / block.gain
            path.append((blocks + max(span, leap / 2) * mean_slowness, landing.wear.damage))
        block, leap = ahead, min(2 * leap, _LONGEST_LEAP)
    blocks_done, damage = np.array(path).T
    return BlockLife(blocks_done, np.maximum.accumulate(damage), block if block.failed else None)

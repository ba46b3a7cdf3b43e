"""Damage from an S-N curve of one or two lines: Miner, Broutman-Sahu, and lines of equal damage."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numba import njit

from daq_app.arrays import Floats

Rule = Literal["miner", "broutman-sahu", "damage-lines"]

_MINER, _BROUTMAN_SAHU = 0, 1
_LARGEST_LG = 300.0
"""Keeps 10^x a float."""


class SNCurve(NamedTuple):
    """Amplitude σ = intercept − slope·lg N, above the knee and below. For one line, give it twice."""

    upper_intercept_MPa: float
    upper_slope_MPa: float
    lower_intercept_MPa: float
    lower_slope_MPa: float

    @property
    def knee_MPa(self) -> float:
        """0 for one line."""
        if self.upper_slope_MPa == self.lower_slope_MPa:
            return 0.0
        lg_life = (self.upper_intercept_MPa - self.lower_intercept_MPa) / (self.upper_slope_MPa - self.lower_slope_MPa)
        return self.upper_intercept_MPa - self.upper_slope_MPa * lg_life


class Wear(NamedTuple):
    """What a rule remembers of the cycles so far."""

    damage: float = 0.0
    """Σ n/N, the share of the strength that is lost, or lg n / lg N."""
    last_MPa: float = 0.0
    """0 before the first cycle."""
    entry: float = math.nan
    """The damage with which the mixed region was entered from below the knee."""
    to_heal: float = 0.0


@dataclass(frozen=True)
class Played:
    wear: Wear
    damage: Floats
    """After each row."""
    gain: float
    """The damage added, summed apart so that rounding does not lose a small one."""
    failed_row: int
    """The first row in which the part fails, or −1."""
    failed_after: float
    """The cycles of that row that it lasts."""

    @property
    def failed(self) -> bool:
        return self.failed_row >= 0


@dataclass(frozen=True)
class DamageRule:
    name: Rule
    curve: SNCurve
    strength_MPa: float
    """σu, for Broutman-Sahu."""
    recovery: float = 0.0
    """For damage lines."""

    def play(self, wear: Wear, amplitude_MPa: Floats, count: Floats) -> Played:
        """Rows of `count` equal cycles, in order. Damage goes on adding up after failure."""
        constants = (*self.curve, self.curve.knee_MPa, self.strength_MPa, self.recovery)
        memory = np.array(wear, np.float64)
        rows = np.array([amplitude_MPa, count], np.float64)
        damage, gain, row, after = _play(get_args(Rule).index(self.name), np.array(constants, np.float64), memory, rows)
        return Played(Wear(*memory.tolist()), damage, gain, row, after)


def fill_factor(amplitude_MPa: Floats, count: Floats) -> float:
    return float(amplitude_MPa @ count / (amplitude_MPa.max() * count.sum()))


@njit(cache=True)
def _play(rule: int, constants: Floats, memory: Floats, rows: Floats) -> tuple[Floats, float, int, float]:
    upper_MPa, upper_slope_MPa, lower_MPa, lower_slope_MPa, knee_MPa, strength_MPa, recovery = constants
    damage, last_MPa, entry, to_heal = memory
    sums = np.empty(rows.shape[1])
    gain, failed_row, failed_after = 0.0, -1, 0.0
    for row in range(len(sums)):
        stress_MPa, count = rows[0, row], rows[1, row]
        lg_lower = (lower_MPa - stress_MPa) / lower_slope_MPa
        lg_life = min(max((upper_MPa - stress_MPa) / upper_slope_MPa, lg_lower, 0.0), _LARGEST_LG)
        life = 10.0**lg_life
        if rule == _MINER:
            lasts, added = (1 - damage) * life, count / life
        elif rule == _BROUTMAN_SAHU:
            margin = 1 - stress_MPa / strength_MPa
            lasts, added = ((1 - damage / margin) * life, margin * count / life) if margin > 0 else (0.0, 1.0)
        elif lg_life == 0:
            lasts, added = 0.0, max(1 - damage, 0.0)
        elif last_MPa == 0:
            lasts, added = life, math.log10(max(count, 1.0)) / lg_life
        else:
            if stress_MPa > knee_MPa:
                to_heal = 0.0
            elif last_MPa > knee_MPa and 0 < damage < 1:
                to_heal = min(recovery * _decades_across_mixed(constants, damage, last_MPa) / lg_life, damage)
            if stress_MPa <= knee_MPa or lg_lower <= 0 or damage >= 1:
                entry = np.nan
            elif last_MPa <= knee_MPa:
                entry = damage
            # Decades of cycles for a unit of damage. From below, the lower lines give the cycles already spent, and
            # the damage that is left is spread over the decades from there to the S-N curve.
            decades = lg_life if np.isnan(entry) else (lg_life - entry * lg_lower) / (1 - entry)
            spent = 10.0 ** min(lg_life - (1 - damage) * decades, _LARGEST_LG)
            back = min(count, -spent * math.expm1(-to_heal * decades * math.log(10)))
            lasts = life - spent + 2 * back if damage < 1 else 0.0
            added = math.log1p((count - 2 * back) / spent) / (decades * math.log(10))
            to_heal = max(to_heal + added, 0.0) if back == count else 0.0
        if failed_row < 0 and lasts <= count:
            failed_row, failed_after = row, max(lasts, 0.0)
        damage, gain, last_MPa = damage + added, gain + added, stress_MPa
        sums[row] = damage
    memory[0], memory[1], memory[2], memory[3] = damage, last_MPa, entry, to_heal
    return sums, gain, failed_row, failed_after


@njit(cache=True)
def _decades_across_mixed(constants: Floats, damage: float, from_MPa: float) -> float:
    """The lg n that an upper line gains from the lower branch's extension to the knee; 0 if it starts under it."""
    upper_MPa, upper_slope_MPa, lower_MPa, lower_slope_MPa, knee_MPa = constants[:5]
    at_extension = (upper_MPa - lower_MPa) / (upper_slope_MPa / damage - lower_slope_MPa)
    if damage * (upper_MPa - from_MPa) / upper_slope_MPa > at_extension:
        return 0.0
    return float(damage * (upper_MPa - knee_MPa) / upper_slope_MPa - at_extension)

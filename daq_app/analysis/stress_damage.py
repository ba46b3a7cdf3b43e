"""Stress-life damage from the measured loops, and the life that it leaves."""

import math

import numpy as np

from daq_app.analysis.forecast import Forecast
from daq_app.analysis.life_priors import damage_left
from daq_app.analysis.load_clock import place_of
from daq_app.analysis.stress_life import PlannedWear
from daq_app.arrays import Rows
from daq_app.loading.plan import Plan, Position
from daq_app.mechanics.stress_life import Wear
from daq_app.setup import FatigueTest
from daq_app.state import Stateful

_TRUSTED_CYCLES = 50
"""The plan's pace weighs as much as these and two blocks, so that open loops do not read as a lack of force."""
_LEAST_MARGIN = 1e-3


class StressDamage(Stateful):
    """The rule expects failure at a `damage` of 1.

    For Broutman-Sahu it is the strength lost, over the loss at which the block's largest amplitude breaks the specimen.
    """

    _saved = ("damage", "_wear", "_due_cycle")

    def __init__(self, test: FatigueTest, plan: Plan, planned: PlannedWear) -> None:
        self._stop, self._plan, self._planned = test.stop, plan, planned
        self._at_failure = 1.0
        if planned.rule.name == "broutman-sahu":
            margin = 1 - float(planned.block.amplitude_MPa.max()) / planned.rule.strength_MPa
            self._at_failure = max(margin, _LEAST_MARGIN)
        self.warnings = list(planned.warnings)
        if test.material.paris and test.specimen.crack_geometry():
            self.warnings.append("Until a crack shows, the forecast is the S-N curve's life, without crack growth.")
        self.damage = 0.0
        self._wear = list(Wear())
        self._due_cycle: float | None = None  # when the rule had the specimen fail

    def revise(self, test: FatigueTest) -> None:
        self._stop = test.stop

    def feed(self, loops: Rows) -> Rows:
        """The same rows, with `damage` and `damage_sum` filled in. A loop that heals has a negative `damage`."""
        amplitude_MPa = (loops["force_max_N"] - loops["force_min_N"]) * (self._planned.MPa_per_N / 2)
        played = self._planned.rule.play(Wear(*self._wear), amplitude_MPa, loops["count"])
        if played.failed and self._due_cycle is None:
            self._due_cycle = float(loops["cycle"][played.failed_row])
        sums = np.concatenate([[self.damage], played.damage / self._at_failure])
        self._wear, self.damage = list(played.wear), float(sums[-1])
        return {**loops, "damage": np.diff(sums), "damage_sum": sums[1:]}

    def remaining(self, position: Position) -> Forecast | None:
        """None if neither the rule nor `[stop]` ends the test."""
        place = place_of(position, self._plan)
        allowed = min(
            (self._stop.cycles or math.inf) - position.cycles,
            (self._stop.blocks or math.inf) * self._plan.cycles_per_block - place,
        )
        life = max(self._due_cycle or position.cycles + self._cycles_left(position.cycles, place), 1.0)
        band = np.full(3, math.inf)
        if math.isfinite(life):
            band = np.maximum(life * np.percentile(damage_left(position.cycles / life), [5, 50, 95]), 1.0)
        p05, p50, p95 = np.minimum(band, max(allowed, 0.0)).tolist()
        return Forecast(p05, p50, p95, fan={}) if math.isfinite(p95) else None

    def _cycles_left(self, cycles: int, place: float) -> float:
        """At the pace at which the frame has used up the planned life so far."""
        planned = self._planned
        left = planned.cycles_left(Wear(*self._wear), place)
        if math.isinf(planned.cycles):
            return left
        trust = _TRUSTED_CYCLES + planned.first.cycles + 2 * planned.block.cycles
        return left * (cycles + trust) / (max(planned.cycles - left, 0.0) + trust)

"""The whole analysis of a test, as one streaming stage."""

import math
from bisect import bisect
from collections import deque
from collections.abc import Callable

import numpy as np

from daq_app.analysis.crack import CrackTracker
from daq_app.analysis.forecast import Forecast, LifeForecast
from daq_app.analysis.loops import LoopAnalysis
from daq_app.analysis.reversals import ReversalDetector, Reversals
from daq_app.analysis.stress_damage import StressDamage
from daq_app.analysis.stress_life import planned_wear
from daq_app.arrays import Floats, Rows, one_row
from daq_app.loading.plan import Plan, Position
from daq_app.loading.timeline import Turn
from daq_app.setup import FatigueTest, RigSetup
from drivers import PotentialReading

Tables = dict[str, Rows]

_FORECAST_EVERY_S = 2.0
_RECENT_REVERSALS = 20_000


def reversal_gate_N(plan: Plan, rig: RigSetup) -> float:
    """Well under the smallest commanded range, and well over a load cell's noise."""
    if rig.daq.reversal_gate_N is not None:
        return rig.daq.reversal_gate_N
    return min(max(0.4 * plan.smallest_range_N, 0.005 * plan.largest_force_N), 0.02 * plan.largest_force_N)


class Analysis:
    """Measured samples and gauge readings in, rows of the record's tables out.

    `locate` says where in the plan each reversal lies.
    """

    def __init__(
        self,
        test: FatigueTest,
        rig: RigSetup,
        plan: Plan,
        channels: tuple[str, ...],
        rate_hz: float,
        locate: Callable[[Reversals], list[Turn]],
    ) -> None:
        self.loops = LoopAnalysis(test)
        self.crack = CrackTracker(test, rig, plan)
        self.life = LifeForecast(test, plan)
        planned = planned_wear(test, plan)
        self.stress = StressDamage(test, plan, planned) if planned else None
        if self.stress:
            others = [text for text in self.life.warnings if not text.startswith("There is no forecast")]
            self.life.warnings = others + self.stress.warnings
        self.forecast: Forecast | None = None
        self.position = Position()
        self._detector = ReversalDetector(reversal_gate_N(plan, rig))
        self._channels = {name: channels.index(name) for name in ("strain", "displacement_mm") if name in channels}
        self._rate_hz = rate_hz
        self._locate = locate
        self._recent: deque[int] = deque(maxlen=_RECENT_REVERSALS)
        self._reversals = 0
        self._forecast_due_s = 0.0
        self._forecast_cycle = -1

    @property
    def cycles(self) -> int:
        return self._reversals // 2

    def cycle_at(self, sample: int) -> int:
        """The cycle that was being played at a recent sample."""
        return (self._reversals - len(self._recent) + bisect(self._recent, sample)) // 2 + 1

    def feed(self, start: int, values: Floats) -> Tables:
        tables = self._count(self._detector.feed(start, values))
        time_s = (start + values.shape[1]) / self._rate_hz
        if time_s >= self._forecast_due_s and self.cycles != self._forecast_cycle:
            self._forecast_due_s, self._forecast_cycle = time_s + _FORECAST_EVERY_S, self.cycles
            forecast = self.life.remaining(self.position)
            self.forecast = forecast = forecast or (self.stress.remaining(self.position) if self.stress else None)
            if forecast is not None:
                tables["forecast"] = one_row(
                    time_s=time_s, cycle=self.cycles, p05=forecast.p05, p50=forecast.p50, p95=forecast.p95
                )
        return tables

    def feed_potential(self, reading: PotentialReading, force_min_N: float) -> Tables:
        time_s = reading.windows[-1][1] / self._rate_hz
        tables = self.crack.feed_potential(reading, time_s, self.cycles, force_min_N)
        if self.crack.length_mm is not None:
            initiated = self.crack.initiation_cycle is not None
            self.life.feed_crack(self.cycles, self.crack.length_mm, initiated)
            if initiated:  # the crack now relieves the notch root, where the gauge sits
                self.loops.void_gauge()
        return tables

    def finish(self) -> list[Tables]:
        """The last extreme counts if it completes a cycle: otherwise it is only the end of unloading."""
        last = self._count(self._detector.finish()) if self._reversals % 2 else {}
        return [last, {"loops": self._with_stress_damage(self.loops.finish())}]

    def _with_stress_damage(self, loops: Rows) -> Rows:
        if self.stress:
            loops = self.stress.feed(loops)
            self.loops.damage_sum = self.stress.damage
        return loops

    def _count(self, found: Reversals) -> Tables:
        count = len(found.samples)
        if not count:
            return {}
        turns = self._locate(found)
        self._recent.extend(found.samples.tolist())
        rows: Rows = {
            "time_s": found.samples / self._rate_hz,
            "cycle": np.arange(self._reversals + 2, self._reversals + 2 + count) // 2,
            "block": np.array([turn.place.block for turn in turns]),
            "command_N": np.array([turn.level_N for turn in turns]),
            "force_N": found.values[0],
            "strain": np.full(count, math.nan),
        }
        for name, row in self._channels.items():
            rows[name] = found.values[row]
        self._reversals += count
        place = turns[-1].place
        self.position = Position(self.cycles, place.block, place.moves_in_block / 2, place.triggers_played)
        loops = self._with_stress_damage(self.loops.feed(rows))
        self.life.feed_loops(loops)
        return {"reversals": rows, "loops": loops}

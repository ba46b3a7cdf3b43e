"""Where in the test file's plan a replayed test stands, and whether its loads are that plan's at all."""

import math

import numpy as np

from daq_app.arrays import Floats, Rows, row_count
from daq_app.loading.follower import Follower
from daq_app.loading.plan import Plan, Position
from daq_app.setup.units import format_force

_LIKE = 1.4
"""The factor within which measured loads are those of the plan, as a frame delivers them."""


class Places:
    """By matching the force to the plan, as when listening. Once cycles have been skipped, by their count alone."""

    def __init__(self, plan: Plan, gate_N: float) -> None:
        self._mismatched = False
        self._heard = self._fitted = 0
        self._plan = plan
        self._follower: Follower | None = Follower(plan, gate_N)
        self._first_cycles = sum(stretch.cycles for stretch in plan.first)
        self._least_span_N = min(stretch.span_N for stretch in plan.stretches)
        self._least_peak_N = min(float(stretch.levels_N.max()) for stretch in plan.stretches)
        self._low_N, self._high_N = math.inf, -math.inf

    @property
    def unrelated(self) -> bool:
        """The loads so far are not the plan's, so the plan says nothing of those to come."""
        if 2 * self._fitted >= self._heard:
            return False
        low_N, high_N = self._plan.force_range_N
        span_N, slack_N = self._high_N - self._low_N, (_LIKE - 1) * (high_N - low_N)
        off = self._high_N > high_N + slack_N or self._low_N < low_N - slack_N
        low = self._least_peak_N > 0 and self._high_N < self._least_peak_N / _LIKE
        return off or low or span_N < self._least_span_N / _LIKE

    def doubt(self, source: str) -> str:
        """Empty while the force fits the plan."""
        if not (self.unrelated or self._mismatched):
            return ""
        measured, planned = (
            " to ".join(map(format_force, ends)) for ends in ((self._low_N, self._high_N), self._plan.force_range_N)
        )
        forecast = "there is no forecast" if self.unrelated else "the forecast takes the test file's loads to follow"
        return (
            f"The force, {measured}, does not match the loads of {source}, {planned}. Loops and damage are those of "
            f"the measured force. Blocks are counted by cycles, and {forecast}."
        )

    def feed(self, reversals: Rows) -> Rows:
        """The columns `block`, `command_N`, `in_block` (cycles) and `triggers`, from `force_N`, `peak` and `cycle`."""
        force_N = reversals["force_N"]
        self._heard += len(force_N)
        self._low_N, self._high_N = min(self._low_N, float(force_N.min())), max(self._high_N, float(force_N.max()))
        if "skipped" in reversals and reversals["skipped"].any():
            self._follower = None
        if self._follower is None:
            return self._by_count(reversals["cycle"]) | {"command_N": np.full(row_count(reversals), np.nan)}
        followed = self._follower.feed(force_N, reversals["peak"])
        self._fitted += int(np.isfinite(followed.command_N).sum())
        self._mismatched |= bool(followed.mismatched.any())
        return {
            "block": followed.block,
            "command_N": followed.command_N,
            "in_block": followed.moves_in_block / 2,
            "triggers": followed.triggers_played,
        }

    def position(self, cycles: int, last: Rows) -> Position:
        """`last` ends with the last reversal up to that count, if there is one."""
        if not last or self._follower is None:
            last = self._by_count(np.array([float(cycles)]))
        return Position(cycles, int(last["block"][-1]), float(last["in_block"][-1]), int(last["triggers"][-1]))

    def _by_count(self, cycles: Floats) -> Rows:
        place, per_block = cycles - self._first_cycles, self._plan.cycles_per_block
        block = np.maximum(np.ceil(place / per_block), 0).astype(np.int64)
        in_block = np.where(block > 0, place - (block - 1) * per_block, cycles)
        return {"block": block, "in_block": in_block, "triggers": np.zeros(len(cycles), np.int64)}

"""What a frame's own generator cannot play."""

from collections.abc import Iterator

import numpy as np

from daq_app.loading.plan import Plan
from drivers.contracts import Cycling, GeneratorFrame

MOST_AT_ONCE = 1_000_000
"""Cycles in one run: a generator that has lost its computer stops there at the latest."""


def refused_steps(frame: GeneratorFrame, plan: Plan) -> Iterator[tuple[str, str]]:
    """The label of each, and the cause. The frame is open, and does not move."""
    for stretch in plan.stretches:
        if len(stretch.levels_N) != 2:
            yield stretch.label, "this frame's generator cannot play a history"
            continue
        count = min(stretch.repeats, MOST_AT_ONCE)
        cycling = Cycling(
            float(np.ptp(stretch.levels_N)) / 2,
            stretch.cycles / stretch.seconds,
            count,
            "triangle" if stretch.straight else "sine",
        )
        if cause := frame.refusal(float(stretch.levels_N.mean()), cycling):
            yield stretch.label, cause

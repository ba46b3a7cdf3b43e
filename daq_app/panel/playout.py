"""Let a trace that arrives in blocks scroll a little with every frame."""

import math

import numpy as np

from daq_app.arrays import Rows, row_count
from daq_app.panel.snapshot import Waveform

MOST_LAG_S = 0.03
"""About a frame: enough to bridge two blocks, which a runner sends 50 ms apart."""
SPARE = 0.2
"""The share of a trace that may be held back. A plot shows no more than the rest."""


class Playout:
    def __init__(self) -> None:
        self._shown: Waveform | None = None
        self._end_s = self._at = -math.inf

    def trace(self, samples: Rows, now: float, speed: float) -> Waveform | None:
        """The samples that are due at a time of the wall clock. The same object while no more are."""
        if not row_count(samples):
            return None
        time_s = samples["time_s"]
        lag_s = min(MOST_LAG_S * speed, SPARE * (time_s[-1] - time_s[0]))
        due_s = self._end_s + (now - self._at) * speed if self._shown else math.inf
        end_s = float(np.clip(due_s, time_s[-1] - lag_s, time_s[-1]))
        if end_s != self._end_s:
            count = int(np.searchsorted(time_s, end_s, "right"))
            self._shown = Waveform({name: values[:count] for name, values in samples.items()})
        self._end_s, self._at = end_s, now
        return self._shown

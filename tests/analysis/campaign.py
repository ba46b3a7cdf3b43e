"""Seeded keyhole specimens under block loading, each run to its end on a coarse simulated rig."""

from dataclasses import dataclass

import numpy as np

from daq_app.runner.control import Phase
from tests.runner.bench import Stepped

SHARES = (0.1, 0.5, 0.9)
BLOCKS = """block = [
  { kind = "cycles", min = "1.8 kN", max = "12 kN", count = 120, frequency = "100 Hz" },
  { kind = "cycles", min = "1.8 kN", max = "15 kN", count = 60, frequency = "100 Hz" },
  { kind = "cycles", min = "-3 kN", max = "17 kN", count = 20, frequency = "100 Hz" },
]
"""
_RIG = """
frame = { driver = "simulated" }
daq = { driver = "simulated", sample_rate = "2 kHz", read_interval = "100 ms" }
crack_gauge = { driver = "simulated", interval = "2 s" }
"""


@dataclass(frozen=True)
class Outcome:
    bands: np.ndarray
    """p05, p50 and p95 at each of `SHARES` of the life."""
    left: np.ndarray
    """The cycles that were really left then."""
    initiation_mm: float
    """The true extension when initiation was declared."""

    @property
    def held(self):
        return (self.bands[:, 0] <= self.left) & (self.left <= self.bands[:, 2])


def run_specimen(folder, seed):
    bench = Stepped(folder, BLOCKS, f"{_RIG}simulation = {{ seed = {seed} }}\n")
    while bench.control.phase is not Phase.ENDED:
        assert not bench.told("hold"), bench.events[-3:]
        bench.control.step()
    forecast, truth = bench.table("forecast"), bench.table("truth")
    life = bench.table("loops")["cycle"].max()
    rows = np.searchsorted(forecast["cycle"], np.multiply(SHARES, life))
    initiation = bench.control.observer.analysis.crack.initiation_cycle
    return Outcome(
        np.column_stack([forecast[name][rows] for name in ("p05", "p50", "p95")]),
        life - forecast["cycle"][rows],
        float(np.interp(initiation, truth["cycle"], truth["length_mm"])) - 19.5,
    )

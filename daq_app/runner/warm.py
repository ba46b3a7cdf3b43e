"""Compiling the kernels before any load is applied: a first call can take seconds, and the command would run dry."""

import numpy as np

from daq_app.analysis.counter import ReversalCounter
from daq_app.analysis.pipeline import Analysis
from daq_app.loading.command import RAMP_S, Command
from daq_app.loading.plan import Plan
from daq_app.loading.sequence import Place, Sequence
from daq_app.loading.timeline import Turn
from daq_app.runner.fracture import SlackWatch
from daq_app.runner.limits import warm_limits
from daq_app.setup import FatigueTest, RigSetup
from drivers import PotentialReading

_RATE_HZ = 1000.0


def warm_up(test: FatigueTest, rig: RigSetup, plan: Plan) -> None:
    """Put a made-up signal through throw-away copies of every stage."""
    command = Command(Sequence(plan), _RATE_HZ)
    command.proceed()
    command.render(round(RAMP_S * _RATE_HZ))
    warm_limits()
    force_N = plan.largest_force_N * np.sin(np.arange(100.0))
    SlackWatch(plan, _RATE_HZ).feed(force_N, force_N)
    counter = ReversalCounter(0.0, ("force_N",), _RATE_HZ, lambda found: [Turn(0, 0.0, Place())] * len(found.samples))
    analysis = Analysis(test, rig, plan)
    analysis.feed(counter.feed(0, force_N[np.newaxis]), counter.position, 0.0)
    if rig.crack_gauge is not None:
        for _ in range(50):
            analysis.feed_potential(PotentialReading(((0, 1),), 1e-4), plan.block_peak_N, 0.0)
    analysis.feed(counter.feed(len(force_N), force_N[np.newaxis]), counter.position, 10.0)
    analysis.finish()

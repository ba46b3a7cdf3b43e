"""Compiling the kernels before any load is applied: a first call can take seconds, and the command would run dry."""

import numpy as np

from daq_app.analysis.pipeline import Analysis
from daq_app.loading.command import RAMP_S, Command
from daq_app.loading.plan import Plan
from daq_app.loading.sequence import Place, Sequence
from daq_app.loading.timeline import Turn
from daq_app.runner.fracture import SlackWatch
from daq_app.runner.tape import Tape
from daq_app.setup import FatigueTest, RigSetup
from drivers import PotentialReading, SampleBlock

_RATE_HZ = 1000.0
_CHANNELS = ("force_N", "strain")


def warm_up(test: FatigueTest, rig: RigSetup, plan: Plan) -> None:
    """Put a made-up signal through throw-away copies of every stage."""
    command = Command(Sequence(plan), _RATE_HZ)
    command.proceed()
    command.render(round(RAMP_S * _RATE_HZ))
    analysis = Analysis(
        test, rig, plan, _CHANNELS, _RATE_HZ, lambda found: [Turn(0, 0.0, Place())] * len(found.samples)
    )
    force_N = plan.largest_force_N * np.sin(np.arange(100.0))
    tape = Tape(_CHANNELS, capacity=150, lead=0)
    for start in (0, 100):  # the second span wraps round the ring, and so has another layout in memory
        tape.put(SampleBlock(start, np.array([force_N, 0 * force_N])))
        values = tape.span(start, tape.stop)
        SlackWatch(plan.block_peak_N, _RATE_HZ).feed(values[0], values[-1])
        analysis.feed(start, values[:-1])
    if rig.crack_gauge is not None:
        for _ in range(50):
            analysis.feed_potential(PotentialReading(((0, 1),), 1e-4), plan.block_peak_N)
    analysis.life.remaining(analysis.position)
    analysis.finish()

"""Keeping a frame that follows our command supplied with it."""

from daq_app.loading.command import RAMP_S, Command
from daq_app.loading.plan import Plan
from daq_app.loading.sequence import Sequence
from daq_app.runner.tape import Tape
from daq_app.setup import FatigueTest
from drivers import StreamedFrame

LEAD_S = 0.3
"""How far the command is queued ahead of the last sample read: the delay of a hold or a stop."""


class StreamedDrive:
    def __init__(self, frame: StreamedFrame, test: FatigueTest, plan: Plan, tape: Tape, rate_hz: float) -> None:
        self.sequence = Sequence(plan, test.stop.cycles, test.stop.blocks)
        self.command = Command(self.sequence, rate_hz)
        self._frame = frame
        self._tape = tape
        self._rate_hz = rate_hz
        self._lead = round(LEAD_S * rate_hz)

    def top_up(self) -> None:
        start = self.command.sample
        if (count := self._tape.stop + self._lead - start) > 0:
            command_N = self.command.render(count)
            self._tape.put_command(start, command_N)
            self._frame.write(command_N)

    def engage(self) -> None:
        self._frame.engage()

    def settled(self, seconds: float) -> bool:
        """The samples read so far include that long with the command at rest."""
        since = self.command.rest_since
        return since is not None and self._tape.stop >= since + seconds * self._rate_hz

    def unload_blind(self) -> None:
        """Queue the whole way down at once, when no more samples will come to pace it."""
        self.command.unload()
        self._frame.write(self.command.render(round(1.1 * RAMP_S * self._rate_hz)))

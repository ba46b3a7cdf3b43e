"""Loading by our own command, sample by sample."""

from daq_app.analysis.reversals import Reversals
from daq_app.loading.command import RAMP_S, Command
from daq_app.loading.compensation import Compensation
from daq_app.loading.plan import Plan, Stretch
from daq_app.loading.sequence import BEGINNING, Place, Sequence
from daq_app.loading.timeline import Turn
from daq_app.runner.drives.stroke import FIRST_MOVE_S, Stroke
from daq_app.runner.fracture import SlackWatch
from daq_app.runner.tape import Tape
from daq_app.setup import FatigueTest, RigSetup
from daq_app.setup.units import format_force
from drivers import DeviceError, FrameStatus, StreamedFrame

LEAD_S = 0.45
"""How far the command is queued ahead of the last sample read: the delay of a hold or a stop."""
_SETTLE_S = 0.1
_NO_FORCE = 0.005  # share of the test's largest force that is too small to bump
_DRIFT = 0.02  # share by which the force may move before the frame is told to follow
_LAG_WEIGHT = 0.05


class StreamedDrive:
    """Before the frame is told to follow, the command is moved to the force found, so the start has no bump."""

    commands = True
    doing = ""

    def __init__(
        self,
        frame: StreamedFrame,
        test: FatigueTest,
        rig: RigSetup,
        plan: Plan,
        tape: Tape,
        rate_hz: float,
        start: Place = BEGINNING,
    ) -> None:
        self._sequence = Sequence(plan, test.stop.cycles, test.stop.blocks, start)
        self.follows_from: int | None = None
        self._compensation = None
        if test.loading.compensation:
            limit = test.loading.compensation_limit
            self._compensation = Compensation(limit, rig.frame.min_force_N, rig.frame.max_force_N)
        self.stroke = Stroke(test, rig, plan, tape) if plan.stiffness_N_per_mm else None
        """Under displacement control. The command is then rendered as a nominal force, and this turns it into mm."""
        first_move_s = FIRST_MOVE_S if self.stroke else RAMP_S
        self._command = Command(self._sequence, rate_hz, tape.stop, self._compensation, first_move_s)
        self._slack = SlackWatch(plan, rate_hz)
        self._frame = frame
        self._tape = tape
        self._rate_hz = rate_hz
        self._range_N = rig.frame.min_force_N, rig.frame.max_force_N
        self._largest_N = plan.largest_force_N
        self._lead = round(LEAD_S * rate_hz)
        self._settle = round(_SETTLE_S * rate_hz)
        self._found_N: float | None = None
        self._wanted = self._engaged = False
        self._lag = 0.0  # samples from a commanded turn to the measured one

    @property
    def end_reason(self) -> str:
        return self._sequence.end_reason if self._command.ran_out else ""

    @property
    def at_rest(self) -> bool:
        return self._settled and self._command.arrived

    @property
    def next_peak(self) -> tuple[int, float] | None:
        sample, level_N = self._command.last_peak
        return (sample + round(self._lag), level_N) if sample > self._tape.stop else None

    @property
    def dwelling(self) -> bool:
        return self._command.dwelling and self._settled

    @property
    def first_move(self) -> Turn | None:
        return self._command.first_move

    def step(self) -> None:
        if self._wanted and not self._engaged:
            self._engage()
        start = self._command.sample
        if (count := self._tape.stop + self._lead - start) > 0:
            command_N = self._command.render(count)
            recorded, sent = self.stroke.convert(command_N, self._engaged) if self.stroke else (command_N, command_N)
            self._tape.put_command(start, recorded)
            self._frame.write(sent)
        if self.stroke and self._engaged:
            self.stroke.note_rest(self._settled and self._command.unloaded, self._settle)

    def frame_status(self) -> FrameStatus:
        return self._frame.status()

    def slack(self, start: int) -> bool:
        values = self._tape.span(start, self._tape.stop)
        return self._engaged and self._slack.feed(values[0], values[-1])

    def locate(self, reversals: Reversals) -> list[Turn]:
        samples = reversals.samples.tolist()
        turns = list(map(self._command.timeline.turn_at, samples, reversals.peaks.tolist()))
        if turns and 0 <= (lag := samples[-1] - turns[-1].end) < (turns[-1].end - turns[-1].start) / 2:
            self._lag += _LAG_WEIGHT * (lag - self._lag)
        if self._compensation:
            for found in zip(turns, reversals.values[0].tolist(), reversals.peaks.tolist(), strict=True):
                self._compensation.learn(*found)
        return list(map(self.stroke.in_mm, turns)) if self.stroke else turns

    def take_steps(self) -> list[Stretch]:
        opened, steps = self._command.steps_opened, []
        while opened and opened[0][0] < self._tape.stop:
            steps.append(opened.popleft()[1])
        return steps

    def take_notes(self) -> list[tuple[str, str]]:
        waits = self._command.waits
        return (self.stroke.take_notes() if self.stroke else []) + ([("wait", waits.popleft())] if waits else [])

    def revise(self, test: FatigueTest, plan: Plan) -> None:
        sequence = self._sequence
        sequence.most_cycles, sequence.most_blocks = test.stop.cycles, test.stop.blocks
        sequence.frequency_hz = test.loading.frequency_hz

    def crack_reached(self, length_mm: float) -> None:
        self._sequence.crack_reached(length_mm)

    def proceed(self) -> None:
        self._wanted = True
        if self._engaged:
            self._command.proceed()

    def hold(self, unloaded: bool = False) -> None:
        self._wanted = False
        self._command.hold(unloaded and self._engaged)

    def dwell(self, force_N: float | None) -> None:
        self._command.dwell(force_N)

    def unload(self) -> None:
        self._wanted = False
        self._command.unload()

    def halt(self) -> None:
        self._frame.halt()

    def close(self) -> None:
        """A frame that is closed with load in its command ramps that to zero by itself."""
        try:
            # After a resume, a command of zero is where the actuator was found, which may be under load.
            if self.stroke and self._engaged and self._settled and self._command.unloaded:
                self._frame.halt()
        finally:
            self._frame.close()

    @property
    def _settled(self) -> bool:
        since = self._command.rest_since
        return since is not None and self._tape.stop >= since + self._settle

    def _engage(self) -> None:
        tape = self._tape
        if tape.stop - tape.start < self._settle:
            return
        means = tape.span(tape.stop - self._settle, tape.stop).mean(axis=1)
        force_N = float(means[0])
        if self._found_N is None:
            if not self._range_N[0] <= force_N <= self._range_N[1]:
                raise DeviceError(f"the force reads {format_force(force_N)} before the start, outside the rig's range")
            self._found_N = force_N
            if self.stroke:  # also from the zero itself, which the record then holds before anything moves
                self._command.preset(self.stroke.find(means), RAMP_S)
                return
            if abs(force_N) > _NO_FORCE * self._largest_N:
                self._command.preset(force_N, RAMP_S)
                return
        if self.stroke:
            self.stroke.require_still(means)
        elif abs(force_N - self._found_N) > _DRIFT * self._largest_N:
            raise DeviceError(
                f"the force moved from {format_force(self._found_N)} to {format_force(force_N)} before the frame was "
                "told to follow. Set the controller's own set point to zero, and check the run line"
            )
        if self._settled:
            self._frame.engage()
            self._engaged, self.follows_from = True, self._command.sample
            self._command.proceed()

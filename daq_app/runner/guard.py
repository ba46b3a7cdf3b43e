"""Everything that can call for an action at a read: the frame, fracture and the limits."""

import math

from daq_app.arrays import Rows
from daq_app.loading.plan import Plan
from daq_app.runner.drives.base import Drive
from daq_app.runner.drives.listen_watch import RunawayWatch
from daq_app.runner.drives.streamed import StreamedDrive
from daq_app.runner.faults import Fault, Trip
from daq_app.runner.fracture import LostForceWatch, tension_levels_N
from daq_app.runner.limits import SampleLimits
from daq_app.runner.tape import Tape
from daq_app.runner.trends import TrendLimits
from daq_app.setup import FatigueTest
from drivers.contracts import DeviceError

_QUIET_S = 60.0  # a limit that has been met for so long is told of again
_GIVING_S = 0.3  # in which the actuator of a broken specimen gets past its loaded stroke
_BEYOND = 0.1  # share of the loaded stroke
_LEAST_BEYOND_MM = 0.05
_POLLS = 3  # of the frame's status that may fail in a row: one lost reply must not end a test of days
_AFTERMATH_S = 0.5  # the samples of a fracture may be read after the interlock that it tripped


class Guard:
    """It halts the frame where waiting for the command to come down would do harm. The rest is for its caller."""

    def __init__(self, test: FatigueTest, plan: Plan, tape: Tape, drive: Drive, rate_hz: float) -> None:
        self._stroke = drive.stroke if isinstance(drive, StreamedDrive) else None
        self._lost_force = LostForceWatch(plan, tape, rate_hz) if plan.stiffness_N_per_mm else None
        self.trends = TrendLimits(test, plan, self._stroke)
        self.broken = False
        self.halted = False
        self.force_lost = False
        self._limits = SampleLimits(test, plan, tape, rate_hz, commands=drive.commands)
        self._precracked = test.specimen.precracked
        self._pulled_N = tension_levels_N(plan)[1]
        self._tape = tape
        self._drive = drive
        self._rate_hz = rate_hz
        self._last_passed: dict[str, int] = {}
        self._slack_since: int | None = None
        self._stroke_limit_mm = 0.0
        self._carried = self._slack_told = False
        self._unanswered = 0
        self._runaway = RunawayWatch(plan, rate_hz, within=math.inf)
        self._aftermath_ends = 0

    @property
    def undecided(self) -> bool:
        """The frame has stopped itself, and the next samples may show that fracture was the cause."""
        return not self.broken and self._tape.stop < self._aftermath_ends

    def check(self, start: int, reversals: Rows, *, started: bool, cracked: bool) -> list[Trip]:
        """Call with each read. Afterwards, `broken` says whether the specimen is."""
        if self.halted:
            if self.undecided:
                self.broken = self._ran_away(start)
            return []
        passed = self._ask_frame() if started else {}
        if self.halted:
            return [] if self.broken else list(passed.values())
        trips = []
        if self._lost_force:
            trips = self._watch_displacement(start, self._lost_force, passed)
            if self.halted:
                return trips
        elif self._slack_since is not None or self._drive.slack(start):
            return self._judge_slack(start, cracked)
        trips += self.trends.feed(reversals) if reversals else []
        passed |= self._limits.check(start, self._drive.follows_from, loaded=started, gauge_void=cracked)
        self.force_lost |= "force channel" in passed
        for name, trip in passed.items():
            if name not in self._last_passed or start - self._last_passed[name] > _QUIET_S * self._rate_hz:
                trips.append(trip)
            self._last_passed[name] = start
        return trips

    def rearm(self) -> None:
        """The operator has said to go on: a limit that is still passed acts again."""
        self._last_passed.clear()
        self.trends.rearm()

    def _ask_frame(self) -> dict[str, Trip]:
        try:
            frame = self._drive.frame_status()
        except DeviceError as error:
            self._unanswered += 1
            if self._unanswered >= _POLLS:
                raise
            return {"frame": Trip.by(Fault.POLL, f"the frame did not answer, and is asked again: {error}")}
        self._unanswered = 0
        if frame.ready:
            return {}
        self._halt()
        # A controller's own limit often trips at the fracture, sooner than anything here.
        if "displacement_mm" in self._tape.names:
            self._aftermath_ends = self._tape.stop + round(_AFTERMATH_S * self._rate_hz)
            self.broken = self._ran_away(self._tape.start)
        return {"frame": Trip.by(Fault.INTERLOCK, f"the frame stopped: {frame.fault}")}

    def _watch_displacement(self, start: int, lost_force: LostForceWatch, passed: dict[str, Trip]) -> list[Trip]:
        """Under displacement control. What may last from read to read goes into `passed`."""
        if not self.force_lost and lost_force.feed(start):
            if not (doubt := lost_force.doubt()):
                self._halt()  # going back to the zero would press the fracture's faces together
                self.broken = True
                return []
            passed["force channel"] = Trip.by(Fault.FORCE, f"the force is gone, but {doubt}. Check the load cell")
        drive, stroke = self._drive, self._stroke
        if not (stroke and isinstance(drive, StreamedDrive)) or drive.follows_from is None:
            return []
        if cause := stroke.prove(start, drive.first_move):
            self._halt()  # the queued command cannot be trusted to this controller, or to this specimen
            return [Trip("fault", "stop", f"the frame was halted in the first move: {cause}")]
        if cause := stroke.beyond_rig(start):
            passed["rig"] = Trip("limit", "stop", f"force: {cause}")
        return self.trends.feed_peaks(*stroke.peaks(start))

    def _ran_away(self, start: int) -> bool:
        values = self._tape.span(start, self._tape.stop)
        return self._runaway.feed(start, values[0], values[self._tape.names.index("displacement_mm")])

    def _judge_slack(self, start: int, cracked: bool) -> list[Trip]:
        """A broken specimen lets the actuator through with no force, which a dead pump or load cell does not."""
        tape = self._tape
        measurable = "displacement_mm" in tape.names
        if not (self._drive.commands and measurable) or self._gave_way():
            self._halt()
            self.broken = measurable or cracked or self._precracked
            return [] if self.broken else [Trip.by(Fault.SLACK, "the force no longer follows the command")]
        if self._slack_since is None:
            self._slack_since = start
        if not self._slack_told and tape.stop - self._slack_since > _GIVING_S * self._rate_hz:
            self._slack_told = True
            return [Trip.by(Fault.SLACK, "the force no longer follows the command, and the specimen seems whole")]
        return []

    def _gave_way(self) -> bool:
        tape = self._tape
        if "displacement_mm" not in tape.names:
            return False
        values = tape.span(tape.start, tape.stop)
        stroke_mm = values[tape.names.index("displacement_mm")]
        if self._slack_since is None:
            before_mm = stroke_mm[: max(1, len(stroke_mm) - round(_GIVING_S * self._rate_hz))]
            low_mm, high_mm = float(before_mm.min()), float(before_mm.max())
            self._stroke_limit_mm = high_mm + max(_BEYOND * (high_mm - low_mm), _LEAST_BEYOND_MM)
            self._carried |= bool(values[0].max() > self._pulled_N)
        return self._carried and bool(stroke_mm[-1] > self._stroke_limit_mm)

    def _halt(self) -> None:
        self.halted = True
        self._drive.halt()

"""The states of a test, and the step that moves it on by one read of the DAQ."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from daq_app.loading.needs import waits_on_crack
from daq_app.loading.plan import Stretch
from daq_app.rig.faults import FaultSchedule
from daq_app.runner.faults import Fault, Trip
from daq_app.runner.guard import Guard
from daq_app.runner.observer import Observer
from daq_app.runner.parts import Parts
from daq_app.runner.revision import Changes, revised_plan, revised_test
from daq_app.status import RunState
from drivers.contracts import DeviceError, Overrun, SampleBlock

_BLIND_S = 30.0
_RANKS = {"fault": 1, "fracture": 2}
_LONGEST_UNLOADING_S = 60.0


class Phase(Enum):
    WAITING = auto()
    RUNNING = auto()
    COMING_TO_REST = auto()
    HOLDING = auto()
    UNLOADING = auto()
    ENDED = auto()


@dataclass(frozen=True)
class Ending:
    state: RunState
    reason: str
    by: str = "plan"
    """plan, operator, fracture, limit or fault."""


class Control:
    """The devices are open. Nothing is loaded until `proceed`."""

    def __init__(self, parts: Parts, observer: Observer) -> None:
        self.parts = parts
        self.observer = observer
        self.guard = Guard(parts.test, parts.plan, parts.tape, parts.drive, parts.rate_hz)
        self.faults = FaultSchedule(parts.rig.simulation.faults)
        self.phase = Phase.WAITING
        self.ending: Ending | None = None
        self.hold_reason = "waiting for Start"
        self.started = False
        self.changes: Changes = {}
        self.trusted_mm = 0.0
        """The last crack length that was fit to raise a load."""
        self._tape, self._drive, self._daq = parts.tape, parts.drive, parts.devices.daq
        self._count = max(1, round(parts.rig.daq.read_interval_s * parts.rate_hz))
        self.step_s = self._count / parts.rate_hz
        self._seeing_s = self._ending_s = 0.0

    def begin(self) -> None:
        self._drive.step()
        self._daq.start(self._tape.stop)

    def step(self) -> None:
        """The limits act, and the command is topped up, before anything is analysed."""
        drive, observer = self._drive, self.observer
        try:
            block = self._read()
        except DeviceError as error:
            self.abandon(Fault.DAQ, f"the DAQ stopped answering: {error}")
            return
        if block.start > self._tape.stop:
            observer.gap(block.start)
        self._tape.put(block)
        self._guard(block.start)
        drive.step()
        observer.advance()
        for stretch in drive.take_steps():
            self._note_step(stretch)
        for kind, text in drive.take_notes():
            if kind != "wait":
                observer.event(kind, text)
            elif self.ending is None:
                self.hold(f"waiting for the operator: {text}")
                self.hold_reason = f"waiting for the operator: {text}"
        if self.ending is None:
            observer.read_instruments(self.phase is Phase.RUNNING)
            self._follow_crack()
            if drive.end_reason:
                self.end(Ending("finished", drive.end_reason))
        elif drive.at_rest and not self.guard.undecided:
            self.phase = Phase.ENDED
        elif observer.time_s - self._ending_s > _LONGEST_UNLOADING_S:
            drive.halt()
            raise DeviceError(f"the frame was not unloaded after {_LONGEST_UNLOADING_S:g} s, so it was halted")
        if self.phase is Phase.COMING_TO_REST and drive.at_rest:
            observer.analyse()
            observer.waveforms.keep_last_cycles("before a hold")
            self.phase = Phase.HOLDING

    def proceed(self, by: str) -> None:
        self.observer.event(*(("continue", f"Continued by {by}") if self.started else ("start", f"Started by {by}")))
        self.phase, self.started, self._seeing_s = Phase.RUNNING, True, self.observer.time_s
        self.guard.rearm()
        self._drive.proceed()

    def hold(self, reason: str, *, unloaded: bool = False) -> None:
        if self.phase is Phase.RUNNING or (unloaded and self.phase is not Phase.WAITING):
            self.phase, self.hold_reason = Phase.COMING_TO_REST, reason
            self._drive.hold(unloaded)
            self.observer.event("hold", reason[0].upper() + reason[1:])

    def revise(self, changes: Changes) -> None:
        self.changes |= changes
        test, plan = revised_test(self.parts.test, changes), revised_plan(self.parts.plan, changes)
        self.parts = replace(self.parts, test=test, plan=plan)
        self._drive.revise(test, plan)
        self.observer.analysis.revise(test)

    def end(self, ending: Ending) -> None:
        """Unload. A fault on the way down outranks the first reason. Fracture, which causes faults, outranks all."""
        if self.ending is None:
            self.ending, self._ending_s = ending, self.observer.time_s
        elif _RANKS.get(ending.by, 0) > _RANKS.get(self.ending.by, 0):
            self.ending = ending
        self.phase = Phase.UNLOADING
        self._drive.unload()

    def act(self, trip: Trip) -> None:
        """A rig that is only listened to cannot hold, so it stops instead."""
        self.observer.event(trip.kind, trip.text[0].upper() + trip.text[1:])
        if trip.action == "stop" or (trip.action != "warn" and not self._drive.commands):
            self.end(Ending("faulted", f"{'limit on ' * (trip.kind == 'limit')}{trip.text}", trip.kind))
        elif trip.action != "warn" and self.ending is None:
            unloaded = trip.action == "unload"
            self.hold(f"{'unloaded' if unloaded else 'held'} by a {trip.kind}: {trip.text}", unloaded=unloaded)

    def abandon(self, fault: Fault, text: str) -> None:
        """The loop cannot go on. `close` follows."""
        self.act(Trip.by(fault, text))
        self.phase = Phase.ENDED

    def close(self) -> None:
        """Leave the frame safe, and the devices free to be closed."""
        try:
            self._drive.close()
        except DeviceError as error:
            unsafe = "the frame could not be stopped, and may be under load. Stop it at its controller"
            self.abandon(Fault.FRAME, f"{unsafe}: {error}")
            assert self.ending is not None
            if unsafe not in self.ending.reason:
                self.ending = Ending("faulted", f"{self.ending.reason.rstrip('.')}; {unsafe}", "fault")
        self.observer.instruments.finish()

    def _read(self) -> SampleBlock:
        try:
            return self._daq.read(self._count)
        except Overrun as error:
            self.act(Trip.by(Fault.OVERRUN, f"samples were lost: {error}"))
            self._daq.start(max(self._daq.clock(), self._tape.stop + 1))
            return self._daq.read(self._count)

    def _guard(self, start: int) -> None:
        observer, guard = self.observer, self.guard
        was_broken = guard.broken
        for trip in guard.check(start, observer.count(start), started=self.started, cracked=observer.analysis.cracked):
            self.act(trip)
        observer.force_sound = not guard.force_lost
        if guard.broken and not was_broken:
            self.end(Ending("finished", "fracture", "fracture"))
            observer.event("fracture", "The specimen broke")

    def _follow_crack(self) -> None:
        observer, test = self.observer, self.parts.test
        if (length_mm := observer.take_length_mm()) is not None:
            if not observer.analysis.doubt:
                self.trusted_mm = length_mm
                self._drive.crack_reached(length_mm)
            for trip in self.guard.trends.feed_crack(observer.counter.cycles, length_mm):
                self.act(trip)
            if test.stop_length_mm is not None and length_mm >= test.stop_length_mm:
                self.end(Ending("finished", f"the crack reached {test.stop_length_mm:g} mm"))
        cause = observer.analysis.blind or observer.instruments.blind or self._doubt_that_matters()
        if not cause or self.phase is not Phase.RUNNING:
            self._seeing_s = observer.time_s
        elif observer.time_s - self._seeing_s > _BLIND_S and self._drive.commands:
            self._seeing_s = observer.time_s
            if key := waits_on_crack(test, self.parts.plan, observer.counter.place):
                self.act(Trip.by(Fault.BLIND, f"{key} depends on the crack, which is not being measured: {cause}"))

    def _doubt_that_matters(self) -> str:
        """A doubtful length changes no load, so K control and an overload that is due cannot wait on it for ever."""
        plan, analysis = self.parts.plan, self.observer.analysis
        due = any(self.trusted_mm < each.crack_length_mm <= (analysis.length_mm or 0.0) for each in plan.when)
        steps = plan.block if self.observer.counter.place.block else plan.first
        return analysis.doubt if due or (plan.follows_crack and any(step.law for step in steps)) else ""

    def _note_step(self, stretch: Stretch) -> None:
        stiffness = self.parts.plan.stiffness_N_per_mm
        low, high = stretch.levels_N.min() / (stiffness or 1000), stretch.levels_N.max() / (stiffness or 1000)
        cycles = f"{stretch.cycles:,.0f} cycle{'s' * (stretch.cycles != 1)}"
        self.observer.event("step", f"{stretch.label}: {cycles}, {low:.4g} to {high:.4g} {'mm' if stiffness else 'kN'}")
        self.observer.waveforms.request("step", self.observer.counter.cycles)

"""Everything that is measured, analysed and written down while a test runs. It never moves the actuator."""

import json
import math
import time
from collections.abc import Callable

import numpy as np

from daq_app.analysis.counter import ReversalCounter, reversal_gate_N
from daq_app.analysis.pipeline import Analysis, Tables
from daq_app.arrays import Rows, join_rows, one_row
from daq_app.record.waveforms import WaveformKeeper
from daq_app.record.writer import Recorder
from daq_app.runner.instruments import Instruments
from daq_app.runner.parts import Parts
from daq_app.state import State, Stateful

_BATCH_S = 0.5
_PICTURE_STEP_MM = 0.25
_CALIBRATIONS_EVERY_S = 30.0
_TRACE_POINTS = 2000
_TRACE_CYCLES = 10
_TRACE_S = 2.0  # where the test gives no frequency

Bridges = dict[str, dict[str, float]]
Listener = Callable[[str, str], None]
"""Hears the kind and text of each event."""


class Observer(Stateful):
    _saved = ("lost_samples", "waveforms", "_next_picture_mm", "_picture_shape")

    def __init__(self, parts: Parts, recorder: Recorder, listener: Listener, bridges: Bridges | None = None) -> None:
        test, rig, plan, daq = parts.test, parts.rig, parts.plan, parts.devices.daq
        self.counter = ReversalCounter(reversal_gate_N(plan, rig), daq.channels, daq.rate_hz, parts.drive.locate)
        self.analysis = Analysis(test, rig, plan)
        self.waveforms = WaveformKeeper(parts.tape, recorder, daq.rate_hz, test.recording.waveforms == "all")
        self.instruments = Instruments(parts, self.event)
        self.lost_samples = 0
        self.force_sound = True
        """Once the force channel has failed, its reversals are recorded but do no damage."""
        self._tape = parts.tape
        self._recorder = recorder
        self._listener = listener
        self._simulation = parts.devices.simulation
        self._rate_hz = daq.rate_hz
        self._batch = round(_BATCH_S * daq.rate_hz)
        self._analysed = parts.tape.stop
        self._analysed_cycles = 0
        self._reversals: list[Rows] = []
        cycle_s = plan.seconds_per_block / plan.cycles_per_block
        self._trace = round((_TRACE_CYCLES * cycle_s if math.isfinite(cycle_s) else _TRACE_S) * daq.rate_hz)
        self._next_picture_mm = test.specimen.start_length_mm + _PICTURE_STEP_MM
        self._picture_shape: list[int] = []
        self._measured = False
        self._truth_at = -1
        self._bridges = bridges or {}
        self._calibrations_due_s = 0.0

    @property
    def time_s(self) -> float:
        return self._tape.stop / self._rate_hz

    @property
    def caught_up(self) -> bool:
        """All that has been read is with the recorder, so a checkpoint taken now agrees with it."""
        return self._analysed == self._tape.stop

    def event(self, kind: str, text: str) -> None:
        row = one_row(time_s=self.time_s, cycle=self.counter.cycles, kind=kind, text=text, wall_time_s=time.time())
        self._recorder.append("events", row)
        self._listener(kind, text)

    def gap(self, resumes_at: int) -> None:
        """Call before the samples after the gap go on the tape."""
        self.analyse()
        lost = resumes_at - self._tape.stop
        self.lost_samples += lost
        self.event("gap", f"{lost:,} samples ({lost / self._rate_hz:.3f} s) were lost, and any cycles in them")
        self._analysed = resumes_at

    def count(self, start: int) -> Rows:
        """Call with each read. Returns its reversals."""
        if rows := self.counter.feed(start, self._tape.span(start, self._tape.stop)):
            self._reversals.append(rows)
        return rows

    def advance(self) -> None:
        if self._tape.stop - self._analysed >= self._batch:
            self.analyse()

    def analyse(self) -> None:
        """Catch up with the tape."""
        start, stop = self._analysed, self._tape.stop
        if stop > start or self._reversals:
            reversals, self._reversals, self._analysed = join_rows(self._reversals), [], stop
            self._store({"reversals": reversals})
            if stop > start:
                self.waveforms.feed(start, stop, self._analysed_cycles, self.counter.cycles)
            self._analysed_cycles = self.counter.cycles
            self._note_crack(
                self.analysis.feed(reversals if self.force_sound else {}, self.counter.position, self.time_s)
            )

    def read_instruments(self, loading: bool) -> None:
        if (taken := self.instruments.reading(loading)) is not None:
            reading, force_N = taken
            self.analyse()
            self._note_crack(self.analysis.feed_potential(reading, force_N, reading.windows[-1][1] / self._rate_hz))
            self._note_truth()
        if (shot := self.instruments.picture(loading)) is not None:
            self.analyse()
            self._picture_shape = self._picture_shape or list(shot.pixels.shape)
            if list(shot.pixels.shape) != self._picture_shape:
                self.event("gap", "A picture was not kept: the camera's picture size has changed, and so may its scale")
                return
            time_s, cycle = shot.sample / self._rate_hz, self.counter.cycle_at(shot.sample)
            row = one_row(time_s=time_s, cycle=cycle, force_N=shot.force_N, scale_mm_per_px=shot.scale_mm_per_px)
            self._recorder.append("images", row | {"pixels": shot.pixels[np.newaxis]})
            self._note_crack(self.analysis.feed_sighting(shot.sighting, time_s, cycle))
            self._note_truth()

    def note_reading(self, length_mm: float, sigma_mm: float | None, how: str) -> Rows:
        """Returns its row."""
        self.analyse()
        self._note_crack(tables := self.analysis.feed_manual(length_mm, sigma_mm, self.time_s, how))
        return tables["crack/manual"]

    def take_length_mm(self) -> float | None:
        """The crack's length, if it has been measured again since the last call."""
        measured, self._measured = self._measured, False
        return self.analysis.length_mm if measured else None

    def finish(self) -> None:
        if self._tape.stop > self._tape.start:  # a resumed test may end before its first read
            self._reversals.append(self.counter.finish())
        self.analyse()
        self._store(self.analysis.finish())
        self._note_calibrations()
        self._note_truth()

    def trace(self) -> Rows:
        """The last few cycles of the channels that a panel draws."""
        tape = self._tape
        start = max(tape.start, tape.stop - self._trace)
        step = max(1, (tape.stop - start) // _TRACE_POINTS)
        names: list[str] = [
            name for name in ("force_N", "displacement_mm", "strain", "command_N") if name in tape.names
        ]
        samples = np.arange(start, tape.stop, step)
        values = tape.pick(names, samples).astype(np.float32)
        return {"time_s": samples / self._rate_hz} | dict(zip(names, values, strict=True))

    def state(self) -> State:
        eye = self.instruments.eye
        return super().state() | {
            "counter": self.counter.state(),
            "analysis": self.analysis.state(),
            "eye": eye.state() if eye else None,
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self.counter.restore(state["counter"])
        self.analysis.restore(state["analysis"])
        self._analysed_cycles = self.counter.cycles
        if self.instruments.eye and state["eye"]:
            self.instruments.eye.restore(state["eye"])

    def _note_crack(self, tables: Tables) -> None:
        self._store(tables)
        if tables.get("crack/best") and (length_mm := self.analysis.length_mm) is not None:
            self._measured = True
            if self.time_s >= self._calibrations_due_s:
                self._note_calibrations()
            self._note_truth()
            self.waveforms.crack_reached(length_mm, self.counter.cycles)
            if length_mm >= self._next_picture_mm:
                self._next_picture_mm = length_mm + _PICTURE_STEP_MM
                self.instruments.request_picture()

    def _note_calibrations(self) -> None:
        self._calibrations_due_s = self.time_s + _CALIBRATIONS_EVERY_S
        self._recorder.put_setup("calibrations", json.dumps({"bridges": self._bridges} | self.analysis.calibrations()))

    def _note_truth(self) -> None:
        if self._simulation is not None and self._tape.stop > self._truth_at:
            self._truth_at = self._tape.stop
            row = one_row(time_s=self.time_s, cycle=self.counter.cycles, length_mm=self._simulation.true_length_mm)
            self._recorder.append("truth", row)

    def _store(self, tables: Tables) -> None:
        for table, rows in tables.items():
            if rows:
                self._recorder.append(table, rows)
        for kind, text in self.analysis.take_events():
            self.event(kind, text)

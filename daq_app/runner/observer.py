"""Everything that is measured, analysed and written down while a test runs. It never moves the actuator."""

import time

import numpy as np

from daq_app.analysis.pipeline import Analysis, Tables
from daq_app.arrays import Rows, one_row
from daq_app.loading.plan import Plan
from daq_app.loading.timeline import Timeline
from daq_app.record.writer import Recorder
from daq_app.rig import Devices
from daq_app.runner.stations import CameraStation, GaugeStation
from daq_app.runner.tape import Tape
from daq_app.runner.waveforms import WaveformKeeper
from daq_app.setup import FatigueTest, RigSetup

_BATCH_S = 0.5
_PICTURE_STEP_MM = 0.25
_TRACE_POINTS = 2000
_TRACE_CYCLES = 10


class Observer:
    def __init__(
        self,
        test: FatigueTest,
        rig: RigSetup,
        plan: Plan,
        devices: Devices,
        tape: Tape,
        timeline: Timeline,
        recorder: Recorder,
    ) -> None:
        daq = devices.daq
        self.analysis = Analysis(test, rig, plan, daq.channels, daq.rate_hz, timeline.turn_at)
        self.waveforms = WaveformKeeper(tape, recorder, daq.rate_hz, test.recording.waveforms == "all")
        self.lost_samples = 0
        self._tape = tape
        self._recorder = recorder
        self._simulation = devices.simulation
        self._rate_hz = daq.rate_hz
        self._batch = round(_BATCH_S * daq.rate_hz)
        self._analysed = tape.stop
        self._trace = round(_TRACE_CYCLES * plan.seconds_per_block / plan.cycles_per_block * daq.rate_hz)
        self._next_picture_mm = test.specimen.start_length_mm + _PICTURE_STEP_MM
        self._gauge = self._camera = None
        if devices.gauge is not None and rig.crack_gauge is not None:
            interval = round(rig.crack_gauge.interval_s * daq.rate_hz)
            self._gauge = GaugeStation(devices.gauge, daq.clock, tape, interval)
        if devices.camera is not None and rig.camera is not None:
            self._camera = CameraStation(
                devices.camera,
                daq.clock,
                tape,
                daq.rate_hz,
                rig.camera.interval_s,
                rig.camera.scale_mm_per_px,
                plan.block_peak_N,
            )

    @property
    def time_s(self) -> float:
        return self._tape.stop / self._rate_hz

    def event(self, kind: str, text: str) -> None:
        row = one_row(time_s=self.time_s, cycle=self.analysis.cycles, kind=kind, text=text, wall_time_s=time.time())
        self._recorder.append("events", row)

    def gap(self, resumes_at: int) -> None:
        """Call before the samples after the gap go on the tape."""
        self.analyse()
        lost = resumes_at - self._tape.stop
        self.lost_samples += lost
        self.event("gap", f"{lost:,} samples ({lost / self._rate_hz:.3f} s) were lost")
        self._analysed = resumes_at

    def advance(self) -> None:
        if self._tape.stop - self._analysed >= self._batch:
            self.analyse()

    def analyse(self) -> None:
        """Catch up with the tape."""
        start, stop = self._analysed, self._tape.stop
        if stop > start:
            self._analysed, cycle_before = stop, self.analysis.cycles
            self._store(self.analysis.feed(start, self._tape.span(start, stop)[:-1]))
            self.waveforms.feed(start, stop, cycle_before, self.analysis.cycles)

    def read_gauge(self) -> float | None:
        """The crack length, if a new reading has come."""
        if self._gauge is None or (taken := self._gauge.poll()) is None:
            return None
        self.analyse()
        self._store(self.analysis.feed_potential(*taken))
        self._note_truth()
        crack = self.analysis.crack
        for kind, text in crack.take_events():
            self.event(kind, text)
        if crack.length_mm is not None:
            self.waveforms.crack_reached(crack.length_mm, self.analysis.cycles)
            if self._camera is not None and crack.length_mm >= self._next_picture_mm:
                self._next_picture_mm = crack.length_mm + _PICTURE_STEP_MM
                self._camera.request()
        return crack.length_mm

    def read_camera(self, next_peak: tuple[int, float]) -> None:
        if self._camera is not None and (row := self._camera.poll(next_peak)):
            self.analyse()
            self._recorder.append("images", row | one_row(cycle=self.analysis.cycles))

    def finish(self) -> None:
        self.analyse()
        for tables in self.analysis.finish():
            self._store(tables)
        self._note_truth()

    def trace(self) -> Rows:
        """The last few cycles, for a live view."""
        tape = self._tape
        start = max(tape.start, tape.stop - self._trace)
        step = max(1, (tape.stop - start) // _TRACE_POINTS)
        values = tape.span(start, tape.stop)[:, ::step].astype(np.float32)
        times_s = np.arange(start, tape.stop, step) / self._rate_hz
        return {"time_s": times_s} | dict(zip(tape.names, values, strict=True))

    def _note_truth(self) -> None:
        if self._simulation is not None:
            row = one_row(time_s=self.time_s, cycle=self.analysis.cycles, length_mm=self._simulation.true_length_mm)
            self._recorder.append("truth", row)

    def _store(self, tables: Tables) -> None:
        for table, rows in tables.items():
            if rows:
                self._recorder.append(table, rows)

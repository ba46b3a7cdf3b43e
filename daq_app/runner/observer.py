"""Everything that is measured, analysed and written down while a test runs. It never moves the actuator."""

import math
import time

import numpy as np

from daq_app.analysis.pipeline import Analysis, Tables
from daq_app.arrays import Rows, one_row
from daq_app.loading.plan import Plan
from daq_app.record.writer import Recorder
from daq_app.rig import Devices
from daq_app.runner.drives.base import Drive
from daq_app.runner.instruments import Instruments
from daq_app.runner.tape import Tape
from daq_app.runner.waveforms import WaveformKeeper
from daq_app.setup import FatigueTest, RigSetup

_BATCH_S = 0.5
_PICTURE_STEP_MM = 0.25
_TRACE_POINTS = 2000
_TRACE_CYCLES = 10
_TRACE_S = 2.0  # where the test gives no frequency


class Observer:
    def __init__(
        self,
        test: FatigueTest,
        rig: RigSetup,
        plan: Plan,
        devices: Devices,
        tape: Tape,
        drive: Drive,
        recorder: Recorder,
    ) -> None:
        daq = devices.daq
        self.analysis = Analysis(test, rig, plan, daq.channels, daq.rate_hz, drive.locate)
        self.waveforms = WaveformKeeper(tape, recorder, daq.rate_hz, test.recording.waveforms == "all")
        self.lost_samples = 0
        self._tape = tape
        self._recorder = recorder
        self._simulation = devices.simulation
        self._rate_hz = daq.rate_hz
        self._batch = round(_BATCH_S * daq.rate_hz)
        self._analysed = tape.stop
        cycle_s = plan.seconds_per_block / plan.cycles_per_block
        self._trace = round((_TRACE_CYCLES * cycle_s if math.isfinite(cycle_s) else _TRACE_S) * daq.rate_hz)
        self._next_picture_mm = test.specimen.start_length_mm + _PICTURE_STEP_MM
        self._scale_mm_per_px = rig.camera.scale_mm_per_px if rig.camera else math.nan
        self._picture_shape: tuple[int, ...] | None = None
        self.instruments = Instruments(rig, plan, devices, drive, tape, self.event)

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

    def read_gauge(self, loading: bool) -> float | None:
        """The crack length, if a new reading has come."""
        if (taken := self.instruments.reading(loading)) is None:
            return None
        self.analyse()
        self._store(self.analysis.feed_potential(*taken))
        self._note_truth()
        crack = self.analysis.crack
        for kind, text in crack.take_events():
            self.event(kind, text)
        if crack.length_mm is not None:
            self.waveforms.crack_reached(crack.length_mm, self.analysis.cycles)
            if crack.length_mm >= self._next_picture_mm:
                self._next_picture_mm = crack.length_mm + _PICTURE_STEP_MM
                self.instruments.request_picture()
        return crack.length_mm

    def read_camera(self, loading: bool) -> None:
        if (taken := self.instruments.picture(loading)) is None:
            return
        picture, force_N = taken
        self._picture_shape = self._picture_shape or picture.pixels.shape
        if picture.pixels.shape != self._picture_shape:
            self.event("gap", "A picture was not kept: the camera's picture size has changed, and so may its scale")
            return
        self.analyse()
        row = one_row(
            time_s=picture.sample / self._rate_hz,
            cycle=self.analysis.cycle_at(picture.sample),
            force_N=force_N,
            scale_mm_per_px=self._scale_mm_per_px,
        )
        self._recorder.append("images", row | {"pixels": picture.pixels[np.newaxis]})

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

"""The rows of a log, once surveyed, through the analysis."""

import math
from typing import Any

import numpy as np

from daq_app.arrays import Ints, Rows, row_count, rows_at
from daq_app.formats.notes import Notes
from daq_app.replay.clocks import Clocks
from daq_app.replay.columns import Chunk
from daq_app.replay.places import Places
from daq_app.replay.readings import PlannedForecast, Readings
from daq_app.replay.scribe import Scribe
from daq_app.replay.survey import Survey
from daq_app.replay.turns import Turns
from daq_app.replay.window import Window
from daq_app.setup.units import format_force

_FORECAST_CYCLES, _FORECAST_MM = 1.05, 0.25
"""The forecast is renewed once the count has grown by this factor, or the crack by this much."""
_SAME_COUNT = 0.1
"""Share by which the cycles in the force may differ from those that the file counts."""


class Playback:
    def __init__(
        self,
        scribe: Scribe,
        survey: Survey,
        notes: Notes,
        channels: tuple[str, ...],
        gate_N: float | None,
        interval_s: float | None,
        follow: bool,
    ) -> None:
        """`gate_N` is the user's, and `interval_s` the one that the file's header states."""
        test, plan = scribe.test, scribe.plan
        cycle_s = plan.seconds_per_block / plan.cycles_per_block
        self._scribe, self._survey, self._notes = scribe, survey, notes
        self._clocks = clocks = Clocks(survey, cycle_s if math.isfinite(cycle_s) else 1.0, interval_s, notes)
        self._turns = Turns(survey, gate_N, clocks.counted)
        self._readings = Readings(scribe, notes)
        self._planned = None if survey.forced else PlannedForecast(scribe)
        self._window: Window | None = None
        if survey.sampled:
            keep_all = test.recording.waveforms == "all" or (survey.short and not follow)
            if not keep_all:
                notes.say(
                    'Every reversal is kept, but only some waveforms. [recording] waveforms = "all" keeps them all.'
                )
            self._window = Window(channels, scribe.recorder, clocks.interval_s, survey.rows_per_cycle, keep_all)
        self._rows = 0
        self._layout: int | None = None
        self._foreseen = -1, -math.inf  # cycles and length
        scribe.places = Places(plan, self._turns.gate_N)
        scribe.recorder.put_setup("sample_rate_hz", np.array(1 / clocks.interval_s))
        if not (clocks.timed or interval_s):
            pace = f"{1 / cycle_s:.4g} Hz, as in {test.source}" if math.isfinite(cycle_s) else "1 Hz, for want of any"
            notes.say(f"The log has no time. The run's times are not measured, but suppose {pace}.")
        if self._planned:
            notes.say(f"The log has no force, so there are no loops. The loads are taken from {test.source}.")
        for text in self._planned.warnings if self._planned else scribe.analysis.warnings:
            scribe.event("warning", text)

    def feed(self, chunk: Chunk) -> None:
        if not row_count(rows := self._in_turn(chunk)):
            return
        rows, scribe, start = self._clocks.feed(rows), self._scribe, self._rows
        self._rows += row_count(rows)
        if "force_N" in rows:
            scribe.take(self._turns.feed(start, rows))
        readings = self._readings.choose(rows, chunk.per_cycle)
        stops: list[tuple[int, str]] = []
        if self._window:
            self._window.put(rows)
            stops = [(stop - start - 1, "waveform") for stop in self._window.batches().tolist()]
        for at, what in sorted(readings + stops):
            reversals, cycles = self._before(rows, at, start + at)
            if self._window and what == "waveform":
                self._window.feed(start + at + 1, cycles)
                continue
            scribe.advance(reversals, cycles, float(rows["time_s"][at]), foresee=False)
            self._readings.take(rows, at, what, sampled=not chunk.per_cycle)
            self._measured()
        self._analyse_all()
        self._foresee_if_due()

    def catch_up(self) -> None:
        """At the present end of the file."""
        self._readings.flush(sampled=not self._survey.per_cycle)
        self._measured()
        self._foresee()

    def finish(self) -> None:
        if self._survey.forced:
            self._scribe.take(self._turns.finish())
        self._analyse_all()
        self.catch_up()
        if self._window:
            self._window.keeper.keep_last_cycles("before the end")

    def trace(self) -> Rows:
        return self._window.trace() if self._window else {}

    def readouts(self) -> dict[str, Any]:
        """Fields of `Status`, in place of the analysis's."""
        if self._planned:
            return self._planned.readouts | {"damage": None}
        if self._clocks.timed and self._survey.interval_s > 0 and self._turns.count > 2:
            return {"cycles_per_second": 1 / (self._survey.interval_s * self._survey.rows_per_cycle)}
        return {}

    def remarks(self, *, ended: bool) -> list[tuple[str, str]]:
        """The kind and text of what is to be said of the log so far."""
        clocks, survey, heard = self._clocks, self._survey, self._turns.count / 2
        remarks = [("note", text) for text in self._readings.notes()] if ended else []
        if survey.forced and clocks.skips:
            places = f"{clocks.skips:,} places" if clocks.skips > 1 else "one place"
            text = (
                f"The log skips cycles: {clocks.skipped:,.0f} of {clocks.cycles:,}, in {places}. "
                "Its own count is used. In damage and crack growth, the cycles logged next to a skip stand for it."
            )
            remarks.append(("note", text))
        if (ended or heard > 100) and (doubt := self._scribe.places.doubt(self._scribe.test.source)):
            remarks.append(("warning", doubt))
        if ended and survey.sampled:
            gate = format_force(self._turns.gate_N)
            remarks.append(("note", f"A turn of the force by more than {gate} is a reversal. Change that with --gate."))
        logged = clocks.cycles - clocks.skipped
        if ended and survey.forced and clocks.counted and abs(heard - logged) > _SAME_COUNT * logged + clocks.skips + 2:
            text = (
                f"The force shows {heard:,.0f} cycles where the log counts {logged:,.0f}. The run has the log's count, "
                "and the loops and damage of the force."
            )
            remarks.append(("warning", text))
        if ended and survey.forced and heard < 1:
            remarks.append(("warning", "The force never goes through a whole cycle, so there are no loops."))
        return remarks

    def _in_turn(self, chunk: Chunk) -> Rows:
        """A machine may write several tables about the same stretch of a test. Its force must count only once."""
        rows, lines, clocks = chunk.rows, chunk.rows["line"], self._clocks
        if len(rows) == 1:
            self._notes.count("Left out, as rows without a force or a crack length", int(lines[0]), times=len(lines))
            return {}
        if "force_N" not in rows:
            return rows
        if chunk.per_cycle != self._survey.per_cycle or (clocks.timed and "time_s" not in rows):
            what = "Left out, as forces in a table of another kind, such as a summary"
            self._notes.count(what, int(lines[0]), times=len(lines))
            return {name: values for name, values in rows.items() if name != "force_N"} if "length_mm" in rows else {}
        other = self._layout not in (None, chunk.layout) and clocks.timed
        if other and (past := rows["time_s"] <= clocks.file_time_s).any():
            what = "Left out, as rows of another table about a time already read"
            self._notes.count(what, int(lines[past][0]), times=int(past.sum()))
            if past.all():
                return {}
            rows = rows_at(rows, ~past)
        self._layout = chunk.layout
        return rows

    def _before(self, rows: Rows, at: int, sample: int) -> tuple[int, int]:
        """How many of the queued reversals lie up to a row, and the count of cycles there."""
        samples: Ints = self._scribe.queue.get("sample", np.empty(0, np.int64))
        reversals = int(samples.searchsorted(sample, "right"))
        return reversals, math.ceil(rows["cycle"][at]) if "cycle" in rows else (self._scribe.analysed + reversals) // 2

    def _analyse_all(self) -> None:
        scribe, clocks = self._scribe, self._clocks
        cycles = clocks.cycles if clocks.counted else self._turns.count // 2
        scribe.advance(row_count(scribe.queue), cycles, clocks.time_s, foresee=False)

    def _measured(self) -> None:
        if self._planned:
            self._planned.measured()
        if self._window and (length_mm := self._scribe.analysis.length_mm) is not None:
            self._window.keeper.crack_reached(length_mm, self._scribe.position.cycles)
        self._foresee_if_due()

    def _foresee_if_due(self) -> None:
        (cycles, length_mm), scribe = self._foreseen, self._scribe
        grown = (scribe.analysis.length_mm or 0.0) > length_mm + _FORECAST_MM
        if scribe.position.cycles > max(cycles, 0) and (grown or scribe.position.cycles > _FORECAST_CYCLES * cycles):
            self._foresee()

    def _foresee(self) -> None:
        scribe = self._scribe
        now = scribe.position.cycles, scribe.analysis.length_mm or 0.0
        if now == self._foreseen:
            return
        self._foreseen = now
        if self._planned:
            self._planned.renew()
        elif scribe.analysed > 1:
            scribe.advance(0, now[0], scribe.time_s, foresee=True)

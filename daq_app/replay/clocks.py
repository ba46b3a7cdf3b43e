"""A log's time and cycle count, made to run on through restarts; and the cycles that it skips."""

import numpy as np

from daq_app.arrays import Floats, Ints, Rows
from daq_app.formats.notes import Notes
from daq_app.replay.survey import Survey

_CALENDAR_S = 1e8
"""A time beyond this is a date, and the test's time counts from the first row."""
_JITTER_ROWS = 3
_PAUSE_ROWS, _PAUSE_CYCLES = 20, 2


class _Rising:
    """A column that never falls. A row without a value has that of the row before."""

    def __init__(self) -> None:
        self.raw = np.nan
        self.value = self.offset = 0.0

    def filled(self, values: Floats) -> tuple[Floats, Floats, Ints]:
        """The values, the one before each, and where they fall."""
        values = np.concatenate([[self.raw], values])
        if (missing := np.isnan(values))[1:].any():
            values = values[np.maximum.accumulate(np.where(missing, 0, np.arange(len(values))))]
        self.raw = float(values[-1])
        return values[1:], values[:-1], np.flatnonzero(values[1:] < values[:-1])

    def joined(self, values: Floats, falls: Ints, lifts: Floats) -> Floats:
        values = values + self.offset
        if len(falls):
            steps = np.zeros(len(values))
            steps[falls] = lifts
            values += np.cumsum(steps)
            self.offset += float(lifts.sum())
        if len(falls) or not values[0] >= self.value:
            values = np.fmax.accumulate(np.fmax(values, self.value))
        self.value = float(values[-1])
        return values


class Clocks:
    def __init__(self, survey: Survey, cycle_s: float, interval_s: float | None, notes: Notes) -> None:
        """`cycle_s` paces a log that has no time. `interval_s` is what its header states."""
        self.counted = "cycle" in survey.names and not survey.count_is_stuck
        self.timed = "time_s" in survey.names
        self.interval_s = interval_s or cycle_s / survey.rows_per_cycle
        if self.timed and survey.interval_s > 0:
            self.interval_s = survey.interval_s
        self.skipped = 0.0
        self.skips = 0
        self._survey, self._cycle_s, self._notes = survey, cycle_s, notes
        self._time, self._count = _Rising(), _Rising()
        self._rows = 0
        if "cycle" in survey.names and not self.counted:
            notes.say("The cycle count stands still while the force goes up and down, so cycles are counted afresh.")

    @property
    def time_s(self) -> float:
        return self._time.value

    @property
    def file_time_s(self) -> float:
        """The last row's, as the file has it."""
        return self._time.raw

    @property
    def cycles(self) -> int:
        return int(np.ceil(self._count.value))

    def feed(self, rows: Rows) -> Rows:
        """With `time_s`; and if the log is `counted`, with `cycle` and `skipped`, the cycles left out so far."""
        lines = rows["line"]
        rows = dict(rows)
        counts = rows.pop("cycle", None)
        if self.counted:
            rows |= self._counts(np.full(len(lines), np.nan) if counts is None else counts, lines)
        if self.timed:
            rows["time_s"] = self._times(rows["time_s"] if "time_s" in rows else np.full(len(lines), np.nan), lines)
        else:
            if self._survey.forced:
                numbers = self._rows + np.arange(len(lines))
                rows["time_s"] = numbers * self.interval_s + rows.get("skipped", 0.0) * self._cycle_s
            else:
                rows["time_s"] = rows["cycle"] * self._cycle_s
            self._time.value = float(rows["time_s"][-1])
        self._rows += len(lines)
        return rows

    def _counts(self, given: Floats, lines: Ints) -> Rows:
        counts, before, falls = self._count.filled(given)
        anew = (counts[falls] <= 1) | (counts[falls] < before[falls] / 2)
        self._tell("The cycle count starts again, and is carried on", lines[falls[anew]])
        self._tell("The cycle count steps back, and is held until it has caught up", lines[falls[~anew]])
        last = np.floor(self._count.value)
        # A count that starts again from 0 is one of cycles done, and the one that was in hand is done too.
        counts = self._count.joined(counts, falls, anew * (np.floor(before[falls]) + (counts[falls] < 1)))
        steps = np.diff(np.floor(counts), prepend=last)
        skipped = np.full(len(counts), self.skipped)
        if skips := int(np.count_nonzero(steps > 1)):
            skipped += np.cumsum(np.maximum(steps - 1, 0))
            self.skipped, self.skips = float(skipped[-1]), self.skips + skips
        return {"cycle": counts, "skipped": skipped}

    def _times(self, given: Floats, lines: Ints) -> Floats:
        if np.isnan(self._time.raw) and len(known := given[~np.isnan(given)]) and not 0 <= known[0] < _CALENDAR_S:
            self._time.offset = -float(known[0])
            self._notes.say(f"The time starts at {known[0]:,.3f} s, which is 0 s in the run.")
        times_s, before_s, falls = self._time.filled(given)
        back_s = before_s[falls] - times_s[falls]
        anew = back_s > _JITTER_ROWS * self.interval_s
        self._tell("The time starts again or goes back, and is carried on", lines[falls[anew]])
        self._tell("The time steps back a little, and is held until it has caught up", lines[falls[~anew]])
        if self._survey.forced and not self.counted:
            pause_s = max(_PAUSE_ROWS, _PAUSE_CYCLES * self._survey.rows_per_cycle) * self.interval_s
            self._tell("The time jumps, and any cycles meanwhile are not counted", lines[times_s - before_s > pause_s])
        return self._time.joined(times_s, falls, anew * (back_s + self.interval_s))

    def _tell(self, what: str, lines: Ints) -> None:
        if len(lines):
            self._notes.count(what, int(lines[0]), times=len(lines))

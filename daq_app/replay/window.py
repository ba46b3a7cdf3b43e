"""A log's waveforms: the last of them for the panel, and those that the record keeps."""

import numpy as np

from daq_app.arrays import Floats, Ints, Rows
from daq_app.record.waveforms import LAST_CYCLES, WaveformKeeper
from daq_app.record.writer import Recorder

_MOST_ROWS = 500_000
_LEAST_BATCH = 256
_BATCHES_A_CHUNK = 50
_PAUSE_ROWS = 20
_TRACE_CYCLES, _TRACE_POINTS = 10, 2000


class Window:
    """The newest rows as the file has them. `interval_s` is the time from the row before, which need not be even."""

    def __init__(
        self, channels: tuple[str, ...], recorder: Recorder, interval_s: float, rows_per_cycle: float, keep_all: bool
    ) -> None:
        self.names = channels
        self.stop = self._first = self._unbroken_from = 0
        self._pause_s = _PAUSE_ROWS * interval_s
        self.keeper = WaveformKeeper(self, recorder, 1 / interval_s, keep_all, self._time_of)
        self._cycle_rows = round(rows_per_cycle)
        self._values = np.empty((len(channels), 0), np.float32)
        self._time_s = np.empty(0)
        self._cycles = 0

    @property
    def start(self) -> int:
        """The oldest row held that no pause in the logging parts from the newest."""
        return max(self._first, self._unbroken_from)

    def put(self, rows: Rows) -> None:
        """The rows after those fed, for `feed` to go through."""
        time_s = rows["time_s"]
        kept = min(
            len(self._time_s),
            _MOST_ROWS,
            2 * LAST_CYCLES * self._cycle_rows + len(time_s) // _BATCHES_A_CHUNK + 2 * _LEAST_BATCH,
        )
        values = np.empty((len(self.names), kept + len(time_s)), np.float32)
        values[:, :kept] = self._values[:, len(self._time_s) - kept :]
        rows = rows | {"interval_s": np.diff(time_s, prepend=self._time_s[-1:] if kept else time_s[0])}
        for row, name in zip(values, self.names, strict=True):
            row[kept:] = rows.get(name, np.nan)
        self._time_s = np.concatenate([self._time_s[len(self._time_s) - kept :], time_s])
        self._values, self._first = values, self.stop - kept

    def batches(self) -> Ints:
        """Where each batch of the rows that were put ends. A batch is kept whole or not at all."""
        end = self._first + len(self._time_s)
        size = max(2 * self._cycle_rows, _LEAST_BATCH, (end - self.stop) // _BATCHES_A_CHUNK)
        pauses = np.flatnonzero(np.diff(self._time_s[self.stop - self._first :]) > self._pause_s) + self.stop + 1
        return np.union1d(np.arange(self.stop + size, end, size), np.append(pauses, end))

    def feed(self, stop: int, cycles: int) -> None:
        start, self.stop = self.stop, stop
        if start > self._first and self._time_of(start) - self._time_of(start - 1) > self._pause_s:
            self._unbroken_from = start
        self.keeper.feed(start, stop, self._cycles, cycles)
        self._cycles = cycles

    def span(self, start: int, stop: int) -> Floats:
        return self._values[:, start - self._first : stop - self._first].astype(np.float64)

    def trace(self) -> Rows:
        count = min(self.stop - self.start, _TRACE_CYCLES * self._cycle_rows)
        last = slice(len(self._time_s) - count, None, max(1, count // _TRACE_POINTS))
        rows = {name: values[last] for name, values in zip(self.names, self._values, strict=True)}
        rows.pop("interval_s", None)
        return (
            rows | {"time_s": self._time_s[last], "command_N": np.full_like(rows["force_N"], np.nan)} if count else {}
        )

    def _time_of(self, sample: int) -> float:
        return float(self._time_s[sample - self._first])

"""What the beginning of a log shows: its channels, its pace, and how large a turn of the force is a reversal."""

import math

import numpy as np

from daq_app.analysis.reversals import ReversalDetector
from daq_app.arrays import Floats, Rows, join_rows, row_count
from daq_app.loading.plan import Plan
from daq_app.replay.columns import Chunk

_WINDOW_ROWS = 200_000
_GATE_SHARE, _LARGEST_GATE_SHARE, _TURN_SHARE = 0.02, 0.15, 0.25
"""Of the span of the force: the usual gate, the most that noise may make it, and a turn that is beyond doubt."""
_GATE_SIGMAS = 8
_SIGNAL_SIGMAS = 30
"""White noise spans about 9."""
_PLANNED_SHARE = 0.1
"""A force that moves by this share of the test's range is no idle load cell."""
_SMOOTH_ROWS = 16
"""In a cycle. With fewer, the waveform itself would pass for noise."""
_SIGMA_PER_QUARTILE = 1 / (0.3186 * math.sqrt(924))
"""White noise over the lower quartile of its sixth difference, which a smooth waveform hardly enters."""
_SPIKES = 5
_FIRST_ROWS, _FIRST_TURNS = 200, 4
_STUCK_TURNS = 20


class Survey:
    """It judges the latest rows, and keeps the verdict of those in which the force had its widest span."""

    def __init__(self, plan: Plan) -> None:
        self.names: set[str] = set()
        self.rows = 0
        self.span_N = self.gate_N = 0.0
        self.per_cycle = self.peaks_only = self.count_is_stuck = False
        self.rows_per_cycle = 2.0
        self.interval_s = math.nan
        self._planned_N = float(np.ptp(plan.force_range_N))
        self._window: Rows = {}
        self._moving = False
        self._turns = 0

    @property
    def forced(self) -> bool:
        return "force_N" in self.names

    @property
    def has_forces(self) -> bool:
        return bool(self._window)

    @property
    def sampled(self) -> bool:
        return self.forced and not (self.per_cycle or self.peaks_only)

    @property
    def ready(self) -> bool:
        """A log that is being written can be analysed from here on."""
        if not self.forced or self.per_cycle:
            return bool(self.names)
        return self._moving and (self._turns >= _FIRST_TURNS or self.rows >= _FIRST_ROWS)

    @property
    def short(self) -> bool:
        return self.rows < _WINDOW_ROWS

    @property
    def complete(self) -> bool:
        return self.ready and not self.short

    def feed(self, chunk: Chunk) -> None:
        rows = chunk.rows
        self.names |= rows.keys() - {"line"}
        self.rows += row_count(rows)
        if "force_N" not in rows or (self._window and chunk.per_cycle != self.per_cycle):
            return
        self.per_cycle = chunk.per_cycle
        known = ~np.isnan(rows["force_N"])
        new = {
            name: rows[name][known] if name in rows else np.full(known.sum(), np.nan)
            for name in ("force_N", "time_s", "cycle")
        }
        if window := join_rows([self._window, new]):
            self._window = {name: values[-max(_WINDOW_ROWS, int(known.sum())) :] for name, values in window.items()}
            self._judge(self._window)

    def _judge(self, window: Rows) -> None:
        force_N = window["force_N"]
        spikes = min(_SPIKES, len(force_N) // 1000)
        low_N, high_N = np.partition(force_N, [spikes, -1 - spikes])[[spikes, -1 - spikes]]
        if (span_N := float(high_N - low_N)) < self.span_N:
            return
        self.span_N = span_N
        steps_N = np.diff(force_N)
        self.peaks_only = len(steps_N) > 2 and bool(np.mean(steps_N[1:] * steps_N[:-1] < 0) > 0.9)
        turns = ReversalDetector(_TURN_SHARE * span_N).feed(0, force_N[np.newaxis]).samples
        self._turns = len(turns)
        self.rows_per_cycle = float(np.median(turns[2:] - turns[:-2]) if len(turns) > 2 else len(force_N))
        noise_N = _noise_N(force_N, steps_N)
        self._moving = span_N > _PLANNED_SHARE * self._planned_N or span_N > _SIGNAL_SIGMAS * noise_N
        self._moving |= self.peaks_only and len(force_N) > _SMOOTH_ROWS
        if self.per_cycle or self.peaks_only:
            self.gate_N, self.rows_per_cycle = 0.0, 2.0
        else:
            by_noise_N = _GATE_SIGMAS * noise_N if self.rows_per_cycle >= _SMOOTH_ROWS and len(force_N) > 6 else 0.0
            self.gate_N = min(max(_GATE_SHARE * span_N, by_noise_N), _LARGEST_GATE_SHARE * span_N)
        intervals_s = np.diff(window["time_s"])
        if (intervals_s > 0).any():
            # A clock that is printed with too few digits stands still for some rows.
            ticking = np.mean(intervals_s[intervals_s >= 0] > 0)
            self.interval_s = float(np.median(intervals_s[intervals_s > 0]) * ticking)
        counts = window["cycle"]
        self.count_is_stuck = len(turns) >= _STUCK_TURNS and not np.fmax.reduce(counts) > np.fmin.reduce(counts)


def _noise_N(force_N: Floats, steps_N: Floats) -> float:
    """A standard deviation. Where most rows repeat the one before, it comes from the converter's step."""
    if len(force_N) <= 6 or not steps_N.any():
        return math.inf
    sigma_N = float(np.quantile(np.abs(np.diff(force_N, 6)), 0.25)) * _SIGMA_PER_QUARTILE
    if np.mean(steps_N == 0) > 0.5:
        return max(sigma_N, float(np.abs(steps_N[steps_N != 0]).min()) / 4)
    return sigma_N

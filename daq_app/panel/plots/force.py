"""The last seconds of force, over the command."""

import numpy as np

from daq_app.panel import theme
from daq_app.panel.plots.base import Plot
from daq_app.panel.plots.scales import extent, keep_peaks, widened
from daq_app.panel.snapshot import Snapshot

POINTS = 1200
CYCLES_SHOWN = 10


class ForcePlot(Plot):
    def __init__(self) -> None:
        super().__init__("Force", "Time (s)", "Force (kN)")
        self.command = self.curve(theme.FORECAST)
        self.measured = self.curve(theme.MEASURED)
        self.set_key(("━", theme.MEASURED, "measured"), ("━", theme.FORECAST, "command"))
        self.set_spans((-1, 0), (-1, 1))

    def present(self, snapshot: Snapshot) -> None:
        waveform = snapshot.waveform
        if self.unchanged(waveform, snapshot.status.live):
            return
        if waveform is None:
            self.measured.setData([], [])
            self.command.setData([], [])
            self.note.set("no live signal" if snapshot.status.live else "no stored waveform")
            return
        samples = waveform.samples
        ago_s = samples["time_s"] - samples["time_s"][-1]
        per_second = snapshot.status.cycles_per_second
        shown_s = CYCLES_SHOWN / per_second if per_second > 0 else 1.0
        start = int(np.searchsorted(ago_s, -shown_s))
        for curve, column in ((self.command, "command_N"), (self.measured, "force_N")):
            kept = start + keep_peaks(samples[column][start:], POINTS)
            curve.setData(ago_s[kept], samples[column][kept] / 1000)
        low_N, high_N = extent(samples["force_N"][start:], samples["command_N"][start:])
        self.set_spans((-shown_s, 0), widened(self.y_span, low_N / 1000, high_N / 1000))
        self.note.set("live" if waveform.cycle is None else f"stored, to cycle {waveform.cycle:,}")

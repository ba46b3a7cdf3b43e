"""The last seconds of force, over the command."""

import numpy as np

from daq_app.panel import theme
from daq_app.panel.plots.base import Plot
from daq_app.panel.plots.scales import extent, keep_peaks, widened
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.units import Units

POINTS = 1200
CYCLES_SHOWN = 8
"""Of the ten that arrive: the playout holds some back."""


class ForcePlot(Plot):
    traces = True

    def __init__(self, units: Units) -> None:
        super().__init__("Force", "Time (s)", f"Force ({units.force.name})")
        self._unit_N = units.force.size
        self.command = self.curve("command", theme.FORECAST)
        self.measured = self.curve("measured", theme.MEASURED)
        self.set_spans((-1, 0), (-1, 1))

    def present(self, snapshot: Snapshot) -> None:
        waveform = snapshot.waveform
        if self.unchanged(waveform, snapshot.status.live):
            return
        unknown = waveform is not None and np.isnan(waveform.samples.get("command_N", np.nan)).all()
        command = [] if snapshot.status.listening or unknown else [("━", theme.FORECAST, "command")]
        self.set_key(("━", theme.MEASURED, "measured"), *command)
        if waveform is None:
            self.measured.setData([], [])
            self.command.setData([], [])
            self.note.set("no live signal" if snapshot.status.live else "no stored waveform")
            return
        samples = {"command_N": np.full(len(waveform.samples["time_s"]), np.nan)} | waveform.samples
        ago_s = samples["time_s"] - samples["time_s"][-1]
        per_second = snapshot.status.cycles_per_second
        shown_s = CYCLES_SHOWN / per_second if per_second > 0 else 1.0
        start = int(np.searchsorted(ago_s, -shown_s))
        for curve, column in ((self.command, "command_N"), (self.measured, "force_N")):
            kept = start + keep_peaks(samples[column][start:], POINTS)
            curve.setData(ago_s[kept], samples[column][kept] / self._unit_N)
        low_N, high_N = extent(samples["force_N"][start:], samples["command_N"][start:])
        self.set_spans((-shown_s, 0), widened(self.y_span, low_N / self._unit_N, high_N / self._unit_N))
        self.note.set("live" if waveform.cycle is None else f"stored, to cycle {waveform.cycle:,}")

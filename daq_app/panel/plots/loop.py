"""Force against notch strain: the hysteresis loops."""

from daq_app.panel import theme
from daq_app.panel.plots.base import Plot
from daq_app.panel.plots.scales import extent, keep_peaks, widened
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.widgets import Text

POINTS = 2000


class LoopPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Force–strain loop", "Notch strain (mm/mm)", "Force (kN)")
        self.measured = self.curve(theme.MEASURED)
        self.energy = Text(theme.SMALL_PX, theme.MUTED)
        self.column.insertWidget(2, self.energy)
        self.view.setRange(xRange=(0, 0.005), yRange=(-1, 1), padding=0)

    def present(self, snapshot: Snapshot) -> None:
        void = snapshot.history.gauge_void_cycle is not None
        waveform = snapshot.history.last_gauged if void else snapshot.waveform
        energy = snapshot.status.loop_energy_MJ_per_m3
        self.energy.set("" if energy is None else f"Last loop ΔW {energy:.3f} MJ/m³, predicted")
        if self.unchanged(waveform, void):
            return
        if waveform is None or "strain" not in waveform.samples:
            self.measured.setData([], [])
            self.note.set("")
            self.set_key(("", theme.MUTED, "no valid strain signal"))
            return
        strain, force_kN = waveform.samples["strain"], waveform.samples["force_N"] / 1000
        kept = keep_peaks(force_kN, POINTS)
        self.measured.setData(strain[kept], force_kN[kept])
        stored = waveform.cycle is not None
        x_span, y_span = (None, None) if stored else (self.x_span, self.y_span)
        self.set_spans(widened(x_span, *extent(strain)), widened(y_span, *extent(force_kN)))
        self.note.set("gauge void" if void else "stored" if stored else "live")
        self.set_key(("━", theme.MEASURED, f"stored, to cycle {waveform.cycle:,}" if stored else "measured"))

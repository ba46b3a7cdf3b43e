"""Force against notch strain or, where there is none, against displacement: the hysteresis loops."""

from functools import partial

from daq_app.panel import theme
from daq_app.panel.card import PastSlider
from daq_app.panel.plots.base import Plot
from daq_app.panel.plots.scales import extent, keep_peaks, widened
from daq_app.panel.snapshot import Heading, Remote, Snapshot, Waveform
from daq_app.panel.units import Units
from daq_app.panel.widgets import Text

POINTS = 1200


class LoopPlot(Plot):
    traces = True

    def __init__(self, heading: Heading, units: Units, remote: Remote) -> None:
        length = units.length
        self._units = units
        self._columns = {
            "strain": (f"Notch strain ({length.name}/{length.name})", 1.0),
            "displacement_mm": (f"Displacement ({length.name})", length.size),
        }
        self._column = "strain" if heading.notch_gauge else "displacement_mm"
        title = "Force–strain loop" if heading.notch_gauge else "Force–displacement loop"
        super().__init__(title, self._columns[self._column][0], f"Force ({units.force.name})")
        self.measured = self.curve("measured", theme.MEASURED)
        self.energy = Text(theme.SMALL_PX, theme.MUTED)
        self.past = PastSlider(partial(remote.look_back, "waveform"))
        self.column.insertWidget(1, self.energy)
        self.column.addWidget(self.past)
        self._was_live = False
        self.view.setRange(xRange=(0, 0.005), yRange=(-1, 1), padding=0)

    def present(self, snapshot: Snapshot) -> None:
        history, energy = snapshot.history, snapshot.status.loop_energy_MJ_per_m3
        self.past.set_count(history.waveform_count)
        past = snapshot.past_waveform if self.past.in_past else None
        void_from = history.gauge_void_cycle if snapshot.heading.notch_gauge else None
        self.energy.set("" if energy is None else f"Last ΔW {self._units.energy.text(energy)}, predicted")
        self.energy.setVisible(energy is not None and past is None)
        waveform = past or (snapshot.waveform if void_from is None else history.last_gauged)
        if self.unchanged(waveform, void_from):
            return
        void = void_from is not None and past is not None and (past.cycle or 0) > void_from
        column = "strain" if snapshot.heading.notch_gauge and not void else "displacement_mm"
        self.note.set("past" if past else "gauge void" if void_from is not None else "")
        if waveform is None or column not in waveform.samples:
            self.measured.setData([], [])
            self.set_key(("", theme.MUTED, "no valid signal"))
        else:
            self._draw(waveform, column)

    def _draw(self, waveform: Waveform, column: str) -> None:
        title, size = self._columns[column]
        across, force = waveform.samples[column] / size, waveform.samples["force_N"] / self._units.force.size
        kept = keep_peaks(force, POINTS)
        self.measured.setData(across[kept], force[kept])
        live = waveform.cycle is None
        x_span, y_span = (self.x_span, self.y_span) if live and self._was_live else (None, None)
        self._was_live = live
        self.x_axis.set_title(title)
        self.set_spans(widened(x_span, *extent(across)), widened(y_span, *extent(force)))
        self.set_key(("━", theme.MEASURED, "live" if live else f"stored, to cycle {waveform.cycle:,}"))

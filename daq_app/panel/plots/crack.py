"""Crack length against cycles, with the forecast fan."""

import numpy as np
import pyqtgraph as pg

from daq_app.arrays import row_count
from daq_app.panel import theme
from daq_app.panel.plots.base import DASHED, DOTTED, Band, Plot
from daq_app.panel.plots.scales import extent
from daq_app.panel.snapshot import Snapshot


class CrackPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Crack growth", "Cycles, N", "Crack length, a (mm)", end_label_px=34)
        self.band: Band = self.add(Band(theme.FORECAST))
        self.median = self.curve(theme.FORECAST, 2, DASHED)
        self.initiation = self.add(pg.InfiniteLine(pen=pg.mkPen(theme.MARK, width=2, style=DOTTED)))
        self.measured = self.curve(theme.MEASURED, 2)
        self.newest = self.add(pg.ScatterPlotItem(size=9, pen=pg.mkPen(theme.TEXT), brush=theme.MEASURED))

    def present(self, snapshot: Snapshot) -> None:
        history, status = snapshot.history, snapshot.status
        # The fan arrives with every frame; it is drawn with the history, which grows about once a second.
        if self.unchanged(history.crack, history.forecast, status.fan is None, history.fracture_cycle):
            return
        empty = np.empty(0)
        cycle, length_mm = history.crack.get("cycle", empty), history.crack.get("length_mm", empty)
        self.measured.setData(cycle, length_mm)
        self.newest.setData(cycle[-1:], length_mm[-1:])
        key = [("━", theme.MEASURED, "measured")]

        fan = status.fan if history.fracture_cycle is None else None
        if fan:
            key += [("╍", theme.FORECAST, "forecast"), ("■", theme.FORECAST_BAND, "90 % band")]
        fan = fan or {"length_mm": [], "p05": [], "p50": [], "p95": []}
        self.band.set(fan["p05"], fan["length_mm"], fan["p95"], fan["length_mm"])
        self.median.setData(np.array(fan["p50"]), np.array(fan["length_mm"]))

        self.initiation.setVisible(status.initiation_cycle is not None)
        if status.initiation_cycle is not None:
            self.initiation.setPos(status.initiation_cycle)
            key.append(("┇", theme.MARK, "initiation"))
        self.set_key(*key)
        self.note.set("" if row_count(history.crack) else "no crack reading")
        start_mm = snapshot.heading.start_length_mm
        self.fit(
            extent([0, 10, status.cycles], cycle, fan["p95"]),
            extent([start_mm - 0.1, start_mm + 1], length_mm, fan["length_mm"]),
        )

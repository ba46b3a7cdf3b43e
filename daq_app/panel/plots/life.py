"""Remaining life as it was forecast over the test and, after fracture, as it really was."""

import numpy as np

from daq_app.arrays import row_count
from daq_app.panel import theme
from daq_app.panel.plots.base import DASHED, Band, Plot
from daq_app.panel.plots.scales import extent
from daq_app.panel.snapshot import Snapshot


class LifePlot(Plot):
    def __init__(self) -> None:
        super().__init__("Remaining life", "Cycles, N", "Remaining (cycles)", end_label_px=34)
        self.band: Band = self.add(Band(theme.FORECAST))
        self.median = self.curve("forecast", theme.FORECAST, 2)
        self.actual = self.curve("actual", theme.MEASURED, 2, DASHED)

    def present(self, snapshot: Snapshot) -> None:
        forecast, broke_at = snapshot.history.forecast, snapshot.history.fracture_cycle
        if self.unchanged(forecast, broke_at):
            return
        cycle, low, median, high = (forecast.get(name, np.empty(0)) for name in ("cycle", "p05", "p50", "p95"))
        self.band.set(cycle, low, cycle, high)
        self.median.setData(cycle, median)
        key = [("━", theme.FORECAST, "forecast"), ("■", theme.FORECAST_BAND, "90 % band")]
        life = [] if broke_at is None else [0.0, float(broke_at)]
        self.actual.setData(np.array(life), np.array(life[::-1]))
        if life:
            key.append(("╍", theme.MEASURED, "actual"))
        self.set_key(*key)
        self.note.set("" if row_count(forecast) else "no forecast")
        self.fit(extent([0, 10], cycle, life), extent([0, 10], high, median, life))

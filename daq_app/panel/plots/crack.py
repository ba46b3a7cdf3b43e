"""Crack length against cycles: the best estimate, the readings behind it, and the forecast fan."""

import numpy as np
import pyqtgraph as pg

from daq_app.arrays import Floats, Rows, row_count
from daq_app.panel import theme
from daq_app.panel.plots.base import DASHED, Band, KeyEntry, Plot
from daq_app.panel.plots.scales import extent
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.units import Units

_NO_FAN: dict[str, list[float]] = {"length_mm": [], "p05": [], "p50": [], "p95": []}


class CrackPlot(Plot):
    def __init__(self, units: Units) -> None:
        super().__init__("Crack growth", "Cycles, N", f"Crack length, a ({units.length.name})", end_label_px=34)
        self._unit_mm = units.length.size
        self.band: Band = self.add(Band(theme.FORECAST))
        self.sigma: Band = self.add(Band(theme.MEASURED))
        self.median = self.curve("forecast", theme.FORECAST, 2, DASHED)
        self.initiation = self.mark()
        self.compliance = self.points("compliance", theme.MUTED, "s", 4)
        self.optical = self.points("optical", theme.GOOD, "o", 6, hollow=True)
        self.measured = self.curve("best estimate", theme.MEASURED, 2)
        self.corrected = self.curve("corrected", theme.REFERENCE)
        self.manual = self.points("manual", theme.TEXT, "d", 11)
        self.newest = self.add(pg.ScatterPlotItem(size=9, pen=theme.TEXT.qt, brush=theme.MEASURED.qt))

    def present(self, snapshot: Snapshot) -> None:
        history, status = snapshot.history, snapshot.status
        others: tuple[tuple[pg.GraphicsObject, Rows, KeyEntry], ...] = (
            (self.optical, history.optical, ("○", theme.GOOD, "optical")),
            (self.manual, history.manual, ("◆", theme.TEXT, "manual")),
            (self.compliance, history.compliance, ("▪", theme.MUTED, "compliance")),
            (self.corrected, history.corrected, ("─", theme.REFERENCE, "corrected")),
        )
        # The fan arrives with every frame; it is drawn with the history, which grows about once a second.
        tables = (history.crack, history.forecast, *(rows for _, rows, _ in others))
        if self.unchanged(*tables, status.fan is None, history.fracture_cycle):
            return
        cycle, length = self._lengths(history.crack)
        self.measured.setData(cycle, length)
        self.newest.setData(cycle[-1:], length[-1:])
        spread = 2 * history.crack.get("sigma_mm", np.nan) / self._unit_mm
        self.sigma.set(cycle, length - spread, cycle, length + spread)
        key: list[KeyEntry] = [("━", theme.MEASURED, "best ± 2σ")]
        for item, rows, entry in others:
            at, read = self._lengths(rows)
            seen = np.isfinite(read)
            item.setData(at[seen], read[seen])
            key += [entry] if seen.any() else []

        fan = (status.fan if history.fracture_cycle is None else None) or _NO_FAN
        ahead = np.array(fan["length_mm"]) / self._unit_mm
        self.band.set(fan["p05"], ahead, fan["p95"], ahead)
        self.median.setData(np.array(fan["p50"]), ahead)
        if len(ahead):
            key.append(("╍", theme.FORECAST, "forecast, 90 %"))

        initiation = None if snapshot.heading.precracked else status.initiation_cycle
        self.initiation.setVisible(initiation is not None)
        if initiation is not None:
            self.initiation.setPos(initiation)
            key.append(("┇", theme.MARK, "initiation"))
        self.set_key(*key)
        self.note.set("" if row_count(history.crack) else "no crack reading")
        start = (snapshot.heading.start_length_mm + np.array([-0.1, 1])) / self._unit_mm
        self.fit(
            extent([0, 10, status.cycles], cycle, fan["p95"]),
            extent(start, length, ahead, self._lengths(history.manual)[1]),
        )

    def _lengths(self, rows: Rows) -> tuple[Floats, Floats]:
        return rows.get("cycle", np.empty(0)), rows.get("length_mm", np.empty(0)) / self._unit_mm

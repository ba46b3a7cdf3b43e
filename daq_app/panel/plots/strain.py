"""Each loop's measured notch strain range against Neuber's."""

import numpy as np
import pyqtgraph as pg

from daq_app.panel import theme
from daq_app.panel.plots.base import DOTTED, Plot
from daq_app.panel.plots.scales import extent, stepped
from daq_app.panel.snapshot import Snapshot

AGREEMENT_LIMIT = 0.0045
"""Measured on keyhole specimens: Neuber's rule matches the gauge up to this strain range and overestimates above it."""
CELLS = 200
"""Along each axis. Loops that fall in one cell are drawn once."""


class StrainPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Notch strain range", "Neuber Δε (mm/mm)", "Measured Δε (mm/mm)")
        self.equal = self.curve(theme.REFERENCE)
        self.limit = self.add(pg.InfiniteLine(AGREEMENT_LIMIT, pen=pg.mkPen(theme.MARK, width=2, style=DOTTED)))
        self.points = self.add(pg.ScatterPlotItem(size=5, pen=None, brush=theme.MEASURED))
        self.equal.setZValue(1)
        self.set_key(
            ("●", theme.MEASURED, "loops"), ("─", theme.REFERENCE, "1:1"), ("┇", theme.MARK, f"Δε = {AGREEMENT_LIMIT}")
        )

    def present(self, snapshot: Snapshot) -> None:
        loops, void_cycle = snapshot.history.loops, snapshot.history.gauge_void_cycle
        if self.unchanged(loops, void_cycle):
            return
        pairs = np.column_stack([loops.get(f"strain_range_{kind}", np.empty(0)) for kind in ("neuber", "measured")])
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
        span = stepped(self.x_span, *extent([0, 1.2 * AGREEMENT_LIMIT], pairs.ravel()))
        cells = np.round(pairs * CELLS / span[1])
        _, distinct = np.unique(cells[:, 0] * (CELLS + 1) + cells[:, 1], return_index=True)
        self.points.setData(pairs[distinct, 0], pairs[distinct, 1])
        self.equal.setData(np.array(span), np.array(span))
        self.set_spans(span, span)
        self.note.set("no data" if not len(pairs) else f"to cycle {void_cycle:,}" if void_cycle else "")

"""Each loop's measured notch strain range against those of Neuber's rule and of ESED."""

import numpy as np
import pyqtgraph as pg

from daq_app.arrays import Floats, Rows
from daq_app.panel import theme
from daq_app.panel.plots.base import DOTTED, Plot
from daq_app.panel.plots.scales import extent, stepped
from daq_app.panel.snapshot import Snapshot
from daq_app.setup.fatigue_test import NEUBER_AGREEMENT_LIMIT

CELLS = 200
"""Along each axis. Loops that fall in one cell are drawn once."""


class StrainPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Notch strain range", "Predicted Δε (mm/mm)", "Measured Δε (mm/mm)")
        self.equal = self.curve(theme.REFERENCE)
        mark = pg.mkPen(theme.MARK, width=2, style=DOTTED)
        self.limit = self.add(pg.InfiniteLine(NEUBER_AGREEMENT_LIMIT, pen=mark))
        self.esed = self.add(pg.ScatterPlotItem(size=6, pen=None, brush=theme.FORECAST, symbol="t1"))
        self.neuber = self.add(pg.ScatterPlotItem(size=5, pen=None, brush=theme.MEASURED))
        self.equal.setZValue(1)
        self.set_key(
            ("●", theme.MEASURED, "Neuber"),
            ("▲", theme.FORECAST, "ESED"),
            ("─", theme.REFERENCE, "1:1"),
            ("┇", theme.MARK, f"{NEUBER_AGREEMENT_LIMIT}"),
        )

    def present(self, snapshot: Snapshot) -> None:
        loops, void_cycle = snapshot.history.loops, snapshot.history.gauge_void_cycle
        if self.unchanged(loops, void_cycle):
            return
        neuber, esed = _pairs(loops, "neuber"), _pairs(loops, "esed")
        span = stepped(self.x_span, *extent([0, 1.2 * NEUBER_AGREEMENT_LIMIT], neuber.ravel()))
        for points, pairs in ((self.neuber, neuber), (self.esed, esed)):
            cells = np.round(pairs * CELLS / span[1])
            _, distinct = np.unique(cells[:, 0] * (CELLS + 1) + cells[:, 1], return_index=True)
            points.setData(pairs[distinct, 0], pairs[distinct, 1])
        self.equal.setData(np.array(span), np.array(span))
        self.set_spans(span, span)
        self.note.set("no data" if not len(neuber) else f"to cycle {void_cycle:,}" if void_cycle else "")


def _pairs(loops: Rows, rule: str) -> Floats:
    """A row of predicted and measured range for each loop that has both."""
    if f"strain_range_{rule}" not in loops:
        return np.empty((0, 2))
    pairs = np.column_stack([loops[f"strain_range_{rule}"], loops["strain_range_measured"]])
    known: Floats = pairs[np.isfinite(pairs).all(axis=1)]
    return known

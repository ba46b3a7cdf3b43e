"""Each loop's measured notch strain range against those of Neuber's rule and of ESED."""

import numpy as np

from daq_app.arrays import Floats, Rows
from daq_app.panel import theme
from daq_app.panel.plots.base import Plot
from daq_app.panel.plots.scales import extent, stepped
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.units import Units
from daq_app.setup.fatigue_test import NEUBER_AGREEMENT_LIMIT


class StrainPlot(Plot):
    def __init__(self, units: Units) -> None:
        ratio = f"{units.length.name}/{units.length.name}"
        super().__init__("Notch strain range", f"Predicted Δε ({ratio})", f"Measured Δε ({ratio})")
        self.equal = self.curve("", theme.REFERENCE)
        self.mark(NEUBER_AGREEMENT_LIMIT)
        self.esed = self.points("ESED", theme.FORECAST, "t1")
        self.neuber = self.points("Neuber", theme.MEASURED, size=5)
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
            points.setData(pairs[:, 0], pairs[:, 1])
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

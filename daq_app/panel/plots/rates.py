"""Growth rate against ΔK, with the Paris law through the points so far."""

import numpy as np

from daq_app.panel import theme
from daq_app.panel.plots.axis import LogAxis
from daq_app.panel.plots.base import Band, KeyEntry, Plot
from daq_app.panel.plots.scales import extent
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.units import Units
from daq_app.panel.widgets import tooltip


class RatesPlot(Plot):
    def __init__(self, units: Units) -> None:
        self._units = units
        self._k_title = f"ΔK ({units.intensity.name})"
        super().__init__("Growth rate", self._k_title, f"da/dN ({units.length.name}/cycle)", axis=LogAxis)
        self.band: Band = self.add(Band(theme.FORECAST))
        self.invalid = self.points("not valid", theme.MUTED, "x", 7)
        self.valid = self.points("rate", theme.MEASURED, size=5)
        self.line = self.curve("fit", theme.FORECAST, 2)
        self.set_spans((1.0, 2.0), tuple(np.log10(np.array([1e-6, 1e-3]) / units.length.size)))

    def present(self, snapshot: Snapshot) -> None:
        rates = snapshot.rates
        if self.unchanged(rates):
            return
        if rates is None or not (shown := (rates.rate_mm > 0) & (rates.delta_k > 0)).any():
            for item in (self.valid, self.invalid, self.line):
                item.setData([], [])
            self.band.set([], [], [], [])
            self.note.set("")
            self.set_key(("", theme.MUTED, "too little growth yet"))
            return
        k_size, unit_mm = self._units.intensity.size, self._units.length.size
        x, y = np.log10(rates.delta_k[shown] / k_size), np.log10(rates.rate_mm[shown] / unit_mm)
        valid = rates.valid[shown]
        self.valid.setData(x[valid], y[valid])
        self.invalid.setData(x[~valid], y[~valid])
        key: list[KeyEntry] = [("●", theme.MEASURED, "valid" if rates.size_checked else "rates")] * int(valid.any())
        key += [] if valid.all() else [("✕", theme.MUTED, "not valid")]
        fit_x = fit_y = low = high = np.empty(0)
        if paris := rates.paris:
            delta_k = np.geomspace(*extent(rates.delta_k[rates.fitted]), 30)
            fit_x = np.log10(delta_k / k_size)
            fit_y, low, high = np.log10(np.array([paris.rate_mm(delta_k), *paris.rate_limits_mm(delta_k)]) / unit_mm)
            coefficient = paris.coefficient_mm * k_size**paris.exponent / unit_mm
            key.append(("━", theme.FORECAST, f"C = {coefficient:.2e}".replace("e-0", "e-").replace("-", "−")))
        self.line.setData(fit_x, fit_y)
        self.band.set(fit_x, low, fit_x, high)
        self.set_key(*key)
        self.key.setToolTip(tooltip("\n".join(rates.notes)))
        self.note.set(f"m = {paris.exponent:.2f} ± {paris.exponent_margin:.2f}" if paris else "no fit yet")
        self.x_axis.set_title(("" if rates.equivalent_exponent is None else "Equivalent ") + self._k_title)
        self.set_spans(
            (np.floor(20 * x.min() - 0.3) / 20, np.ceil(20 * x.max() + 0.3) / 20),
            (np.floor(3 * y.min() - 0.3) / 3, np.ceil(3 * y.max() + 0.3) / 3),
        )

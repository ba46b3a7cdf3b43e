"""Axes with round ticks far enough apart to read."""

import math
from typing import Any

import pyqtgraph as pg

from daq_app.panel import theme
from daq_app.panel.plots.scales import round_step
from daq_app.panel.widgets import font


class Axis(pg.AxisItem):  # type: ignore[misc]
    """Numbers are written out in full."""

    def __init__(self, side: str, title: str) -> None:
        super().__init__(side, pen=theme.BORDER.qt, textPen=theme.MUTED.qt, tickPen=theme.GRID.qt)
        self.enableAutoSIPrefix(False)
        self.set_title(title)
        self.setStyle(tickFont=font(theme.SMALL_PX), maxTickLevel=0, tickAlpha=255, hideOverlappingLabels=False)
        self.setStyle(tickTextOffset=6)
        self.setGrid(255)

    def set_title(self, title: str) -> None:
        if title != self.labelText:
            self.setLabel(title, color=str(theme.MUTED), **{"font-size": f"{theme.SMALL_PX}px"})

    def boundingRect(self) -> Any:
        """With room for the labels at both ends, which pyqtgraph otherwise leaves out."""
        across, up = (0, 10) if self.orientation == "left" else (40, 0)
        return super().boundingRect().adjusted(-across, -up, across, up)

    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:
        if high == low or size_px <= 0:
            return []
        digits = len(f"{max(abs(low), abs(high)):,.0f}") + max(0, -math.floor(math.log10(abs(high - low) / 5)))
        apart_px = 28 if self.orientation == "left" else max(52, 8 * digits + 14)
        return [(round_step(abs(high - low) * apart_px / size_px), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        places = max(0, -math.floor(math.log10(spacing) + 1e-9))
        return ["0" if abs(value) < spacing / 2 else f"{value:,.{places}f}".replace("-", "−") for value in values]

    def value_text(self, position: float) -> str:
        """For the cursor."""
        return f"{position:,.0f}" if abs(position) >= 10_000 else f"{position:,.5g}"


class LogAxis(Axis):
    """Positions are logarithms to base ten."""

    def tickValues(self, low: float, high: float, size_px: float) -> list[tuple[float, list[float]]]:
        low, high = max(min(low, high), -30), min(max(low, high), 30)
        if high <= low or size_px <= 0:
            return []
        apart = (high - low) * (22 if self.orientation == "left" else 34) / size_px
        if high - low < 0.6:
            step = round_step(10**high * (1 - 10**-apart))
            ticks = [math.log10(step * count) for count in range(math.ceil(10**low / step), int(10**high / step) + 1)]
        else:
            steps = (1, 1.5, 2, 3, 5, 7) if apart < 0.125 else (1, 2, 5) if apart < 0.3 else (1,)
            decades = range(math.floor(low), math.ceil(high) + 1, math.ceil(apart))
            ticks = [decade + math.log10(step) for decade in decades for step in steps]
        return [(1, [tick for tick in ticks if low <= tick <= high])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self.value_text(value) for value in values]

    def value_text(self, position: float) -> str:
        if position > -1:
            return f"{10**position:.4g}"
        mantissa, exponent = f"{10**position:.2e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}".replace("-", "−")

"""The loops that were counted: their strain at the notch, and their forces."""

import numpy as np

from daq_app.report.findings import Findings
from daq_app.report.page import Block, Grid, Matrix, Plot, Text, absent
from daq_app.report.plots.run import strain_figure
from daq_app.report.plots.style import as_uri
from daq_app.report.text import whole
from daq_app.setup.fatigue_test import NEUBER_AGREEMENT_LIMIT


def strain(found: Findings) -> list[Block]:
    strains = found.strains
    measured, modelled = (np.isfinite(strains.largest[name]).any() for name in ("measured", "neuber"))
    if not found.run.length("loops"):
        return absent("No loop was counted.")
    if not measured:
        return absent("No strain was measured, so there is nothing to set against Neuber's rule.")
    caption = "The strain range at the notch, until a crack started or the gauge failed."
    blocks: list[Block] = [Plot(as_uri(strain_figure(strains)), caption)]
    if not modelled:
        return blocks + absent("Neuber's rule needs an uncracked notch and the material's cyclic curve.")
    limit = f"{100 * NEUBER_AGREEMENT_LIMIT:g} %"
    sums = zip(
        (f"Up to {limit}", f"Above {limit}"), strains.cycles, strains.measured_sum, strains.neuber_sum, strict=True
    )
    table = [
        [name, whole(cycles), f"{100 * gauge / cycles:.3f}", f"{100 * neuber / cycles:.3f}", f"{gauge / neuber:.3f}"]
        for name, cycles, gauge, neuber in sums
        if neuber > 0
    ]
    header = ("Δε by Neuber", "Cycles", "Mean by the gauge (%)", "Mean by Neuber (%)", "Gauge ÷ Neuber")
    remark = f"On keyhole specimens, Neuber's rule matches the gauge up to {limit} and overestimates above it."
    return [
        *blocks,
        Grid(header, table, "lrrrr"),
        *[Text(remark, "remark")] * (found.test.specimen.geometry == "keyhole"),
    ]


def rainflow(found: Findings) -> list[Block]:
    if (counted := found.rainflow) is None:
        return absent("No loop was counted.")
    unit, size_N = ("kN", 1000) if counted.ranges_N.width >= 100 else ("N", 1)
    cycles = counted.cycles[::-1]
    shades = np.log1p(cycles) / np.log1p(max(cycles.max(), 1))
    matrix = Matrix(
        across=[f"{mean_N / size_N:g}" for mean_N in counted.means_N.centres],
        down=[f"{range_N / size_N:g}" for range_N in counted.ranges_N.centres[::-1]],
        cells=[list(zip(map(_count, row), shade, strict=True)) for row, shade in zip(cycles, shades, strict=True)],
        row_totals=[_count(total) for total in cycles.sum(axis=1)],
        unit=unit,
    )
    remark = (
        f"{_count(cycles.sum())} cycles of the measured force, by rainflow counting. Classes are named by their "
        f"middles, and are {counted.ranges_N.width / size_N:g} {unit} wide in range and "
        f"{counted.means_N.width / size_N:g} {unit} in mean. Loops left open count as halves, once the test has ended."
    )
    return [matrix, Text(remark, "remark")]


def _count(cycles: float) -> str:
    return f"{cycles:,.1f}".removesuffix(".0") if cycles else ""

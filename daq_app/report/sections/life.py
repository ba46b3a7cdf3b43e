"""How long the specimen lasted, against what was predicted before the test and forecast during it."""

import math

import numpy as np

from daq_app.report.findings import Findings
from daq_app.report.lives import AGREEMENT, Stage
from daq_app.report.page import Block, Grid, Plot, Text, absent
from daq_app.report.plots.forecast import hindsight_figure
from daq_app.report.plots.style import as_uri
from daq_app.report.text import DASH, whole

STAGE_HEADER = ("Stage", "Predicted (cycles)", "Measured (cycles)", "Predicted ÷ measured", f"Within {AGREEMENT:g}×")
RUN_OUT = "A run-out is a stage that had not ended when the record did. Its cycles are a lower limit, and not a life."

_MOST_FORECASTS = 1500
_SHARES = (0.1, 0.25, 0.5, 0.75, 0.9)
_ENDS = {
    "toughness": "where K reaches the toughness",
    "stop": "the length at which the test was to stop",
    "range": "where the solution for K ends",
    "arrest": "where the crack stops growing",
}


def stage_row(stage: Stage) -> list[str]:
    predicted = "endless" if stage.predicted == math.inf else whole(stage.predicted)
    measured = whole(stage.measured)
    if stage.outcome != "reached":
        measured = stage.outcome if stage.measured is None else f"> {measured} ({stage.outcome})"
    if stage.ratio is None:
        return [stage.name, predicted, measured, DASH, DASH]
    agrees = 1 / AGREEMENT <= stage.ratio <= AGREEMENT
    return [stage.name, predicted, measured, f"{stage.ratio:#.3g}".rstrip("."), "yes" if agrees else "no"]


def lives(found: Findings) -> list[Block]:
    blocks: list[Block] = [Grid(STAGE_HEADER, [stage_row(stage) for stage in found.stages], "lrrrr")]
    if any(stage.outcome == "run-out" for stage in found.stages):
        blocks.append(Text(RUN_OUT, "remark"))
    if isinstance(prediction := found.prediction, str):
        return blocks + absent(f"There is no prediction. {prediction}")
    models = "; ".join(f"{key.replace('_', ' ')}: {value}" for key, value in prediction.models.items())
    basis = f"Predicted from the test file alone, with {models}."
    if growth := prediction.growth:
        basis += f" Predicted growth ends at a = {growth.final_length_mm:.2f} mm, {_ENDS[growth.end]}."
    return [*blocks, Text(basis, "remark"), *(Text(warning, "caution") for warning in prediction.warnings)]


def forecast(found: Findings) -> list[Block]:
    rows = found.run.sample("forecast", _MOST_FORECASTS, ("cycle", "p05", "p50", "p95"))
    known = np.isfinite(sum(rows.values()))
    rows = {name: values[known] for name, values in rows.items()}
    if not known.any():
        return absent("No forecast was made during this run.")
    whole_life = next(stage for stage in found.stages if stage.kind == "total")
    end = whole_life.measured if whole_life.outcome == "reached" else None
    caption = "Where each forecast put the end of the test, which a limit on cycles or blocks may bring forward."
    blocks: list[Block] = [Plot(as_uri(hindsight_figure(rows, end)), caption)]
    if not end:
        cycle, low, middle, high = (whole(values[-1]) for values in rows.values())
        last = f"The last, at cycle {cycle}, gave {middle} cycles more (90 %: {low} to {high})."
        return [*blocks, Text(f"With no fracture or stop length, the forecasts cannot be judged. {last}")]
    table, held = [], 0
    standing = np.searchsorted(rows["cycle"], np.multiply(_SHARES, end), side="right") - 1
    for at in np.unique(standing[standing >= 0]):
        cycle, low, middle, high = (values[at] for values in rows.values())
        left = end - cycle
        held += (inside := low <= left <= high)
        cells = f"{100 * cycle / end:.0f} %", whole(cycle), whole(middle), f"{whole(low)} to {whole(high)}", whole(left)
        table.append([*cells, f"{100 * (middle / left - 1):+z.0f} %", "yes" if inside else "no"])
    if table:
        header = ("Life used", "At cycle", "Forecast left", "90 % band", "Actually left", "Error", "In the band")
        blocks.append(Grid(header, table, "rrrrrrr", f"The band held the actual end at {held} of {len(table)} checks"))
    return blocks

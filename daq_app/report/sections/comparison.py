"""Several runs side by side."""

import math
from statistics import geometric_mean

from daq_app.mechanics.rates import CONFIDENCE
from daq_app.report.findings import Findings
from daq_app.report.lives import AGREEMENT
from daq_app.report.page import Block, Grid, Plot, Section, Text, absent
from daq_app.report.plots.comparison import agreement_figure, all_rates_figure, cracks_figure, plotted
from daq_app.report.plots.style import as_uri
from daq_app.report.sections.crack import fit_facts
from daq_app.report.sections.life import RUN_OUT, STAGE_HEADER, stage_row
from daq_app.report.text import DASH, whole


def comparison(runs: list[Findings]) -> list[Section]:
    return [
        Section("Runs compared", _overview(runs)),
        Section("Comparison of predicted and measured lives", _lives(runs)),
        Section("Comparison of crack lengths", _cracks(runs)),
        Section("Comparison of growth rates", _rates(runs)),
    ]


def _overview(runs: list[Findings]) -> list[Block]:
    table = [
        [
            str(number),
            found.name + " (simulated)" * found.run.simulated,
            found.test.specimen.id or DASH,
            found.test.name,
            found.test.material.name or DASH,
            whole(found.run.status.cycles),
            found.outcome,
        ]
        for number, found in enumerate(runs, start=1)
    ]
    return [Grid(("No.", "Run", "Specimen", "Test", "Material", "Cycles", "Outcome"), table, "lwwwwrw")]


def _lives(runs: list[Findings]) -> list[Block]:
    stages = [(number, stage) for number, found in enumerate(runs, start=1) for stage in found.stages]
    blocks = absent("No stage has both a predicted and a measured number of cycles, so there is no plot.")
    if any(plotted(stage) for _, stage in stages):
        caption = "Above the line, the prediction is too long, and so on the unsafe side."
        blocks = [Plot(as_uri(agreement_figure(runs)), caption)]
    for kind in ("initiation", "growth", "total"):
        if ratios := [stage.ratio for _, stage in stages if stage.kind == kind and stage.ratio]:
            agreeing = sum(abs(math.log(ratio)) <= math.log(AGREEMENT) for ratio in ratios)
            mean = f"; predicted ÷ measured has a geometric mean of {geometric_mean(ratios):.3g}" * (len(ratios) > 1)
            blocks.append(
                Text(f"{kind.capitalize()}: {agreeing} of {len(ratios)} within a factor of {AGREEMENT:g}{mean}.")
            )
    blocks.append(
        Grid(("No.", *STAGE_HEADER), [[str(number), *stage_row(stage)] for number, stage in stages], "llrrrr")
    )
    if any(stage.outcome == "run-out" for _, stage in stages):
        blocks.append(Text(f"{RUN_OUT} It enters no mean and no count.", "remark"))
    return blocks


def _cracks(runs: list[Findings]) -> list[Block]:
    if not any(len(found.crack["cycle"]) for found in runs):
        return absent("No run measured a crack length.")
    return [Plot(as_uri(cracks_figure(runs)), "Each run's best estimate, or its corrected curve where it has one.")]


def _rates(runs: list[Findings]) -> list[Block]:
    reductions = {n: found.reduction for n, found in enumerate(runs, start=1) if not isinstance(found.reduction, str)}
    if not reductions:
        return absent("No run gives a growth rate.")
    blocks: list[Block] = [Plot(as_uri(all_rates_figure(runs)), "Open points are not valid by ASTM E647.")]
    if fits := {number: facts for number, reduction in reductions.items() if (facts := fit_facts(reduction))}:
        table = [[str(number), *facts.values()] for number, facts in fits.items()]
        header = ("No.", *next(iter(fits.values())))
        blocks.append(Grid(header, table, "lrrrrr", f"Fits of da/dN = C·ΔKᵐ, with {100 * CONFIDENCE:.0f} % limits"))
    return blocks

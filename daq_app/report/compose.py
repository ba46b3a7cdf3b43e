"""Runs to pages."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from daq_app.errors import InputError
from daq_app.report.files import Output, folder_of, writing
from daq_app.report.findings import Findings, examine
from daq_app.report.page import Block, Facts, Page, Section, Text, render
from daq_app.report.sections import crack, events, life, loops, setup
from daq_app.report.sections.comparison import comparison
from daq_app.report.stream import Progress, quietly, within
from daq_app.report.text import DASH, duration, moment, whole

REPORT, COMPARISON = "report.html", "comparison.html"

_SECTIONS = {
    "Predicted and measured life": life.lives,
    "Specimen": setup.specimen,
    "Material": setup.material,
    "Loading": setup.loading,
    "Crack length": crack.length,
    "Growth rate": crack.rates,
    "Strain against Neuber's rule": loops.strain,
    "How the forecast fared": life.forecast,
    "Rainflow matrix": loops.rainflow,
    "Pictures of the crack": crack.pictures,
    "Equipment and calibrations": setup.calibrations,
    "Events and gaps": events.events,
    "Test file": setup.test_file,
}


def write_report(paths: Sequence[Path], out: Path | None = None, progress: Progress = quietly) -> Output:
    """Of several runs, the first's report begins with the comparison, which is also a page of its own.

    With `out`, only the one page is written.
    """
    paths = list(
        {folder_of(path).resolve() / ("run.h5" if path.is_dir() else path.name): path for path in paths}.values()
    )
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such run.")
    if out is not None and out.is_dir():
        out /= REPORT
    if out is not None and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: give a file name that ends in .html, or a folder that exists.")
    with writing(folder_of(paths[0]) if out is None else out.parent) as output:
        share = 0.6 / len(paths)
        runs = [examine(path, within(progress, at * share, (at + 1) * share)) for at, path in enumerate(paths)]
        if len(runs) == 1:
            pages = {out.name if out else REPORT: _run_page(runs[0], within(progress, 0.6, 1))}
        else:
            progress(0.6, "comparing the runs")
            compared = _comparison_page(runs)
            pages = {out.name: compared} if out else _both_pages(runs[0], compared, within(progress, 0.7, 1))
        for name, page in pages.items():
            with output.open(name) as file:
                file.write(render(page))
    return output


def _both_pages(first: Findings, compared: Page, progress: Progress) -> dict[str, Page]:
    own = _run_page(first, progress)
    where = Text(f"Sections 1 to {len(compared.sections)} compare this run, No. 1, with others. The rest is its own.")
    sections, simulated = [*compared.sections, *own.sections], compared.simulated
    return {REPORT: replace(own, lead=[*own.lead, where], sections=sections, simulated=simulated), COMPARISON: compared}


def _comparison_page(runs: list[Findings]) -> Page:
    simulated = [str(number) for number, found in enumerate(runs, start=1) if found.run.simulated]
    which = "every run here" if len(simulated) == len(runs) else f"No. {', '.join(simulated)}"
    notice = f"SIMULATED: {which} came from the simulator, and not from a real specimen." if simulated else ""
    return Page("Fatigue test report", f"Comparison of {len(runs)} runs", notice, {}, [], comparison(runs))


def _run_page(found: Findings, progress: Progress) -> Page:
    sections = []
    for number, (title, make) in enumerate(_SECTIONS.items()):
        progress(number / len(_SECTIONS), title[0].lower() + title[1:])
        sections.append(Section(title, make(found)))
    notice = "SIMULATED: this run came from the simulator, and not from a real specimen." * found.run.simulated
    return Page("Fatigue test report", found.test.name, notice, _headlines(found), _lead(found), sections)


def _headlines(found: Findings) -> dict[str, str]:
    status = found.run.status
    result, cycles = ("In progress", "Cycles so far") if status.live else ("Run-out: not broken", "Cycles applied")
    if found.broke:
        result, cycles = "Fracture", "Cycles to fracture"
    elif not status.live and not status.cycles:
        result = "Never loaded"
    elif not status.live and found.imported:
        result, cycles = "No fracture in the data", "Cycles in the data"
    elif status.state in ("faulted", "interrupted"):
        result = f"{status.state.capitalize()}: a run-out"
    headlines = {"Result": result, cycles: whole(status.cycles)}
    if status.initiation_cycle:
        headlines["Crack started at cycle"] = whole(status.initiation_cycle)
    if len(lengths_mm := (found.corrected or found.crack)["length_mm"]):
        headlines[f"Last crack length{', corrected' * bool(found.corrected)}"] = f"{lengths_mm[-1]:.2f} mm"
    return headlines


def _lead(found: Findings) -> list[Block]:
    run, test, status = found.run, found.test, found.run.status
    first = run.read("events", 0, 1, ("wall_time_s",))["wall_time_s"]
    rig, versions = (json.loads(str(run.setup.get(name, "{}"))) for name in ("rig", "versions"))
    trouble = [f"{kind} ({count:,})" for kind in events.TROUBLE if (count := found.event_counts[kind])]
    what = {
        "Specimen": test.specimen.id or DASH,
        "Material": test.material.name or DASH,
        "Rig": rig.get("name", DASH),
        "Run": found.name,
        "Recorded by": f"fatigue-daq {versions.get('fatigue-daq', '')}",
    }
    when = {
        "Began": moment(first[0]) if len(first) else DASH,
        "As it stood at" if status.live else "Ended": moment(status.wall_time_s),
        "Test time": duration(status.time_s),
        "Whole blocks": whole(status.blocks),
        "Outcome": found.outcome,
        "Events to look at": ", ".join(trouble) or "none",
    }
    if not found.imported:
        return [Facts({"Test": what, "Course": when})]
    when = {"Imported": when.pop("Began")} | {name: when[name] for name in ("Outcome", "Events to look at")}
    caution = "This run was imported: its dates are those of the import, and the test may have gone on after its data."
    return [Facts({"Test": what, "Course": when}), Text(caution, "caution")]

"""What happened during a run, and what was not recorded."""

from collections import Counter

from daq_app.report.findings import Findings
from daq_app.report.page import Block, Grid, Text, absent
from daq_app.report.stream import chunks
from daq_app.report.text import counted, duration, moment, whole

LOSSES = ("gap", "recovery")
TROUBLE = ("fault", "limit", "warning", *LOSSES)

_MOST_OF_A_KIND = 100
_MOST_STEPS = 12
_HEADER = ("Date and time", "Test time", "Cycle", "Kind", "Text")


def events(found: Findings) -> list[Block]:
    """The first and the last of a kind that is frequent, so that none crowds out another."""
    totals, seen = found.event_counts, Counter[str]()
    rows: list[list[str]] = []
    for chunk in chunks(found.run, "events", ("wall_time_s", "time_s", "cycle", "kind", "text")):
        for wall_time_s, time_s, cycle, kind, text in zip(*chunk.values(), strict=True):
            seen[kind] += 1
            if not _most(kind) / 2 < seen[kind] <= totals[kind] - _most(kind) / 2:
                rows.append([moment(wall_time_s), duration(time_s), whole(cycle), kind, text])
    gaps, lost = [row for row in rows if row[3] in LOSSES], found.run.status.lost_samples
    blocks: list[Block] = [Text(f"{counted(lost, 'sample')} lost.", "caution")] if lost else []
    if gaps:
        blocks.append(Grid(_HEADER, gaps, "lrrlw", "Gaps in the record"))
    elif not lost:
        blocks.append(Text("The record has no gap, and no sample was lost."))
    if not (others := [row for row in rows if row[3] not in LOSSES]):
        return blocks + absent("No other event was recorded." if gaps else "No event was recorded.")
    flagged = frozenset(number for number, row in enumerate(others) if row[3] in TROUBLE)
    blocks.append(Grid(_HEADER, others, "lrrlw", "Events", flagged))
    if left_out := [
        f"{count - _most(kind):,} of the kind “{kind}”" for kind, count in totals.items() if count > _most(kind)
    ]:
        remark = f"Left out between the first and the last: {', '.join(left_out)}. The export lists every event."
        blocks.append(Text(remark, "remark"))
    return blocks


def _most(kind: str) -> int:
    return _MOST_STEPS if kind == "step" else _MOST_OF_A_KIND

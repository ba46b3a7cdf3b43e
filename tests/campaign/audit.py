"""What must hold of a record, whatever has happened to its runner. Each function raises AssertionError."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from daq_app.record.reader import Run
from daq_app.record.tables import schema
from tests.campaign.victim import RANGE_N, RATE_HZ, STEEPEST_N

Tables = dict[str, dict[str, np.ndarray]]

_LONGEST_TURN_S = 0.1  # four half cycles
_AROUND_EVENT_S = 1.7  # a start or an unloading takes 1 s, behind 0.45 s of queued command


def read_all(run: Run) -> Tables:
    tables = {name: run.read(name) for name in schema(run.channels, run.simulated)}
    for name, rows in tables.items():
        assert {len(column) for column in rows.values()} == {run.length(name)}, f"{name} is ragged"
    return tables


def assert_kept(before: Tables, after: Tables) -> None:
    for name, rows in before.items():
        for column, values in rows.items():
            kept = after[name][column][: len(values)]
            np.testing.assert_array_equal(kept.ravel(), values.ravel(), f"{name}/{column} has changed")


def assert_no_silent_gap(run: Run, tables: Tables) -> None:
    events, spans, turns = tables["events"], tables["waveforms/spans"], tables["reversals"]
    gaps = np.round(events["time_s"][events["kind"] == "gap"] * RATE_HZ)
    ends = spans["start_sample"] + spans["count"]
    assert (spans["start_sample"][1:] >= ends[:-1]).all(), "samples are recorded twice"
    assert set(ends[:-1][spans["start_sample"][1:] > ends[:-1]]) <= set(gaps), "samples are missing with no event"
    assert spans["count"].sum() == run.length("waveforms/samples"), "the spans do not cover the samples"
    assert spans["count"].sum() + run.status.lost_samples == run.checkpoint.get("sample", 0), "samples are unaccounted"
    assert (np.diff(turns["time_s"]) > 0).all(), "reversals are out of order"
    assert (turns["cycle"] == np.arange(len(turns["cycle"])) // 2 + 1).all(), "the cycle count leaps"
    if len(turns["cycle"]):
        assert abs(turns["cycle"][-1] - run.status.cycles) <= 1, "the status and the reversals disagree"
    told_s = events["time_s"][np.isin(events["kind"], ("start", "gap", "fault", "limit", "end"))]
    for at in np.flatnonzero(np.diff(turns["time_s"]) > _LONGEST_TURN_S):
        from_s, to_s = turns["time_s"][at : at + 2]
        near = (told_s > from_s - _AROUND_EVENT_S) & (told_s < to_s + _AROUND_EVENT_S)
        assert near.any(), f"no reversal from {from_s} to {to_s} s, and no event says why"


def assert_safe(tally_N: np.ndarray) -> None:
    least_N, most_N, step_N, _ = tally_N
    assert RANGE_N[0] - 1e-6 <= least_N <= most_N <= RANGE_N[1] + 1e-6, f"a command of {least_N} to {most_N} N"
    assert step_N <= STEEPEST_N, f"a step of {step_N} N in the command"


def helpers_of(run: Path) -> list[Path]:
    """The processes that name the run on their command line: its seals and merges. Only Linux can tell."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            if bytes(run) in path.read_bytes().split(b"\0"):
                found.append(path.parent)
    return found

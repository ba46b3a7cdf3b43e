"""Seeded kills and faults, ten to a run. All 200: python -m tests.campaign.blows FOLDER

The seed picks the blows and their delays. Where exactly a kill lands is up to the operating system.
"""

import argparse
import json
import math
import multiprocessing
import shutil
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from random import Random

import cv2

from daq_app.link.address import LINK_FILE
from daq_app.record.reader import open_run
from daq_app.record.recovery import recover
from daq_app.runner.warm import warm_up
from tests.campaign import audit
from tests.campaign.victim import LOADING, RATE_HZ, WHOLE_RIG, Life, Witness, live
from tests.cases import write_test
from tests.runner.bench import Stepped

KILLS = ("running", "resuming", "sealing", "merging", "recovering")
FAULTS = {  # whether each may stop the test, and may leave load on
    'kind = "overrun"': (False, False),
    'kind = "underflow"': (True, False),
    'kind = "dropped-link", device = "daq"': (True, False),
    'kind = "dropped-link", device = "frame"': (True, True),
    'kind = "dropped-link", device = "crack_gauge"': (False, False),
    'kind = "dropped-link", device = "camera"': (False, False),
    'kind = "stuck"': (True, False),
    'kind = "saturated"': (True, False),
    'kind = "stuck", channel = "displacement"': (False, False),
    'kind = "saturated", channel = "strain"': (False, False),
    'kind = "interlock"': (True, True),
    'kind = "stalled-disk", duration = "3 s"': (True, False),
    'kind = "full-disk"': (True, False),
    'kind = "missed-trigger"': (False, False),
}
_PATIENCE_S = 240.0
_FORK = multiprocessing.get_context("fork")


def _wait(condition, what):
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.01)


class Trial:
    """One run, and what is done to it."""

    def __init__(self, folder: Path, seed: str):
        folder.mkdir(parents=True)
        write_test(folder, LOADING)
        self.run = folder / "run"
        self.chance = Random(seed)
        self.tables = {}
        self.witness = Witness(folder / "witness")

    def blow(self, name: str) -> dict:
        self.witness = witness = Witness(self.run.with_name("witness"))
        sample = open_run(self.run).checkpoint.get("sample", 0) if self.tables else 0
        killed = self._kill(name) if name in KILLS else self._suffer(name)
        _wait(lambda: not audit.helpers_of(self.run), "an orphan to end")
        audit.assert_safe(witness.tally_N)
        before, run = self.tables, self.audit()
        assert not run.status.live, "a dead runner is shown as live"
        if before and run.checkpoint.get("sample", 0) > sample:
            new = self.tables["events"]["kind"][len(before["events"]["kind"]) :]
            assert {"gap", "resume"} <= set(new), "the test went on with no event for the gap"
        found = {"blow": name if name in KILLS else "fault", "killed": killed, "step_N": witness.tally_N[2]}
        if name == "running":
            assert run.status.state == "interrupted"
            found["lost_s"] = (witness.sample[0] - run.checkpoint.get("sample", 0)) / RATE_HZ
        return found

    def audit(self):
        run = open_run(self.run)
        before, self.tables = self.tables, audit.read_all(run)
        audit.assert_kept(before, self.tables)
        audit.assert_no_silent_gap(run, self.tables)
        return run

    def close(self) -> None:
        assert recover(self.run, leftovers=f"{LINK_FILE}*").problems == []
        assert [path.name for path in self.run.iterdir()] == ["run.h5"]
        self.audit()

    def _start(self, life: Life):
        process = _FORK.Process(target=live, args=(self.run, life, self.witness, self.chance.randrange(10**6)))
        process.start()
        return process

    def _kill(self, when: str) -> bool:
        """Whether the kill came before the process had ended by itself."""
        delay = self.chance.random()
        if when == "running":
            process = self._start(Life(speed=1.0))
            return self._strike(process, lambda: self.witness.read_s[0] > 0.5 + 2 * delay, 0.05 * delay)
        if when == "resuming":
            was = self.run.stat().st_mtime_ns
            return self._strike(self._start(Life(speed=1.0)), lambda: self.run.stat().st_mtime_ns != was, 0.1 * delay)
        if when == "recovering" and (self.run / "run.h5").exists():
            self._strike(self._start(Life(speed=5.0)), lambda: self.witness.read_s[0] > 1, 0)
        old = self._drafts()
        if when == "recovering":
            process = _FORK.Process(target=recover, args=(self.run,))
            process.start()
        else:
            process = self._start(Life(speed=1.0, sealing=True) if when == "sealing" else Life(seconds=2))
        return self._strike(process, lambda: self._drafts() - old, 0.1 * delay)

    def _drafts(self) -> set:
        """The HDF5 files that are being written, or were left half written."""
        try:
            return {(path, path.stat().st_mtime_ns) for path in self.run.rglob("*.h5.tmp")}
        except OSError:
            return set()

    def _strike(self, process, moment, delay_s: float) -> bool:
        try:
            _wait(lambda: moment() or not process.is_alive(), "the moment to kill")
            time.sleep(delay_s)
        finally:
            process.kill()
            process.join()
        assert process.exitcode in (0, -9), "the process failed by itself"
        return process.exitcode == -9

    def _suffer(self, fault: str) -> bool:
        assert not self._strike(self._start(Life(seconds=4, fault=fault)), lambda: False, 0)
        run, (stops, holds_load) = open_run(self.run), FAULTS[fault]
        assert run.status.state == ("faulted" if stops else "finished"), run.status.reason
        assert holds_load or abs(self.witness.force_N[0]) < 50, f"{self.witness.force_N[0]} N were left on"
        return False


def _trial(folder: Path, seed: int, numbered: tuple[int, list[str]]) -> list[dict]:
    number, names = numbered
    trial, found = Trial(folder / str(number), f"{seed}/{number}"), []
    name = ""
    try:
        for name in names:
            found.append(trial.blow(name))
        trial.close()
        shutil.rmtree(trial.run.parent)
    except Exception:
        found.append({"blow": "failed", "failure": f"{trial.run}, {name}: {traceback.format_exc(-1)}"})
    print(f"run {number}: {json.dumps(found)}", file=sys.stderr, flush=True)
    return found


def campaign(folder: Path, blows: int, seed: int, lanes: int) -> dict:
    """Every process is forked from this one, which has loaded all that a runner needs."""
    folder.mkdir(parents=True)
    cv2.setNumThreads(0)  # its pool of threads does not survive a fork
    bench = Stepped(folder, LOADING, WHOLE_RIG).play(4)
    warm_up(bench.control.parts.test, bench.control.parts.rig, bench.control.parts.plan)
    chance, names = Random(seed), []
    faults = chance.sample(list(FAULTS), len(FAULTS)) * math.ceil(blows / len(FAULTS))
    while len(names) < blows:  # the first of each ten makes the record
        rest = [*KILLS, "running", faults.pop(), faults.pop(), faults.pop()]
        names += ["running", *chance.sample(rest, len(rest))]
    runs = [names[at : min(at + 10, blows)] for at in range(0, blows, 10)]
    with ProcessPoolExecutor(lanes, _FORK) as pool:
        found = [each for run in pool.map(partial(_trial, folder, seed), enumerate(runs)) for each in run]
    return {
        "blows": Counter(each["blow"] for each in found),
        "killed": Counter(each["blow"] for each in found if each.get("killed")),
        "most_lost_s": max(each.get("lost_s", 0) for each in found),
        "largest_step_N": max(each.get("step_N", 0) for each in found),
        "failures": [each["failure"] for each in found if "failure" in each],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new one; the runs that fail are left in it")
    parser.add_argument("--blows", type=int, default=200)
    parser.add_argument("--seed", type=int, default=6)
    parser.add_argument("--lanes", type=int, default=4, help="runs at a time")
    options = parser.parse_args()
    result = campaign(options.folder.absolute(), options.blows, options.seed, options.lanes)
    print(json.dumps(result, indent=2))
    sys.exit(1 if result["failures"] or result["most_lost_s"] > 1 else 0)

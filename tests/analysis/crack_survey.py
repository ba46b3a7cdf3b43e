"""The best estimate beside the simulator's truth: `python -m tests.analysis.crack_survey TEST [RIG] [SEED...]`."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from daq_app.record.reader import open_run
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test


def errors_mm(rows, truth):
    """The truth is recorded with each reading, and is looked up by cycle."""
    return rows["length_mm"] - np.interp(rows["cycle"], truth["cycle"], truth["length_mm"])


def survey(test_file, rig_file, seed):
    test = load_test(test_file)
    with tempfile.TemporaryDirectory() as folder:
        began_s = time.process_time()
        status = Runner(test, load_rig(rig_file), Path(folder, "run"), speed=np.inf, seed=seed).run()
        speed = status.time_s / (time.process_time() - began_s)
        run = open_run(Path(folder, "run"))
        best, truth, events, optical = map(run.read, ("crack/best", "truth", "events", "crack/optical"))
    print(f"{Path(test_file).name}, seed {seed}: {status.reason}; {speed:.0f} times real time by processor time")
    if len(error_mm := np.abs(errors_mm(best, truth))):
        print(
            f"  {len(error_mm)} rows: {np.mean(error_mm < 0.05):.1%} within 0.05 mm, worst {error_mm.max():.3f} mm, "
            f"{np.mean(error_mm < 2 * best['sigma_mm']):.1%} within 2 sigma (median {np.median(best['sigma_mm']):.3f})"
        )
    if (seen := optical["confidence"] > 0).any():
        low, middle, high = np.percentile(errors_mm(optical, truth)[seen], (5, 50, 95))
        print(
            f"  {seen.sum()} tips seen, {optical['used'].sum()} used; error {low:+.3f}, {middle:+.3f}, {high:+.3f} mm"
        )
    if (cycle := status.initiation_cycle) is not None:
        extension_mm = np.interp(cycle, truth["cycle"], truth["length_mm"]) - test.specimen.notch_depth_mm
        print(f"  initiation dated to a true extension of {extension_mm:.3f} mm")
    for kind, cycle, text in zip(events["kind"], events["cycle"], events["text"], strict=True):
        if kind in ("warning", "fault") and cycle:
            print(f"  {kind} at {cycle:.0f}: {text}")


if __name__ == "__main__":
    files = [word for word in sys.argv[1:] if not word.isdecimal()]
    for number in [int(word) for word in sys.argv[1:] if word.isdecimal()] or [1]:
        survey(files[0], files[1] if files[1:] else None, number)

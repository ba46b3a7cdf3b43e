import json
import subprocess

import numpy as np
import pytest
from typer.testing import CliRunner

from daq_app import open_run
from daq_app.cli import app
from daq_app.errors import InputError
from daq_app.link.client import send
from daq_app.shipped import shipped
from tests.cases import argv, table, wait_until, write_test
from tests.replay.logs import sine, text

HEADER = "Time (s),Cycle,Force (kN)"
QUICK = """block = [{ kind = "cycles", min = "2 kN", max = "19 kN", count = 100 }]
[stop]
cycles = 500
"""


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_a_log_that_goes_bad_keeps_what_came_before_and_cannot_be_resumed(tmp_path, monkeypatch):
    monkeypatch.setattr("daq_app.formats.limits.HEAD_BYTES", 4000)
    log, run = tmp_path / "log.csv", tmp_path / "run"
    log.write_text(text(HEADER, *sine([*range(1, 30), 100])) + "x" * 1_100_000 + "\n")
    done = command("import", write_test(tmp_path), log, "--out", run, "--json")
    status = json.loads(done.stdout)
    assert (done.exit_code, status["state"], status["cycles"]) == (3, "faulted", 100)
    assert "line 1202" in done.stderr
    assert table(run, "skips") == {"cycle": 100, "count": 70, "row": 58}
    assert any("skips cycles" in said for said in table(run, "events")["text"])
    with pytest.raises(InputError, match="imported"):
        command("resume", run, "--yes", "--headless")

    command("import", tmp_path / "test.toml", run / "run.h5", "--out", tmp_path / "again")
    np.testing.assert_equal(table(tmp_path / "again", "loops"), table(run, "loops"))


def test_a_refusal_leaves_nothing_behind(tmp_path):
    (tmp_path / "log.csv").write_text("Time (s),Position (mm)\n0,1.5\n1,2\n")
    with pytest.raises(InputError, match="no measured force"):
        command("import", write_test(tmp_path), tmp_path / "log.csv", "--out", tmp_path / "new/run")
    assert not (tmp_path / "new").exists()


def test_a_followed_log_is_a_live_run_that_stops_but_does_not_hold(tmp_path):
    log, run = tmp_path / "log.csv", tmp_path / "run"
    with subprocess.Popen(argv("import", write_test(tmp_path), log, "--out", run, "--follow", "--headless")) as process:
        try:
            wait_until(lambda: (run / "link.json").exists() and open_run(run).status.reason == "waiting for log.csv")
            log.write_text(text(HEADER, *sine(range(1, 21))))
            wait_until(lambda: open_run(run).status.cycles == 20)
            with pytest.raises(InputError, match="only reads a log"):
                command("hold", run)
            assert send(run, "reading", length_mm=21.0).ok
            with log.open("a") as file:
                file.write(text("", *sine(range(21, 31))))
            command("stop", run)
            assert process.wait(120) == 0
        finally:
            process.kill()
    status = open_run(run).status
    assert (status.state, status.cycles, status.crack_length_mm) == ("finished", 30, 21.0)


def test_a_run_of_our_own_is_analysed_afresh_and_left_as_it_was(tmp_path):
    test, old, same, changed = write_test(tmp_path, QUICK), *(tmp_path / name for name in ("old", "same", "changed"))
    command("run", test, "--out", old, "--headless", "--speed", "max")
    before = {path: path.read_bytes() for path in old.rglob("*")}
    command("import", test, old, "--out", same)
    for name in (
        "reversals",
        "loops",
        "truth",
        "images",
        *(f"crack/{kind}" for kind in ("best", "potential_drop", "optical")),
    ):
        np.testing.assert_equal(table(same, name), table(old, name), name)
    assert table(same, "forecast")["p50"] == pytest.approx(table(old, "forecast")["p50"], rel=0.01)
    assert list(table(same, "events")["text"][1:-1]) == list(table(old, "events")["text"])
    assert command("status", same, "--json").stdout == command("status", old, "--json").stdout

    test.write_text(test.read_text().replace("kt = 3.65", "kt = 4.5"))
    rig = tmp_path / "rig.toml"
    rig.write_text(shipped("rigs/simulated.toml").read_text("utf-8").replace('"8 mm"', '"4 mm"'), "utf-8")
    command("import", test, old, "--out", changed, "--rig", rig)
    assert open_run(changed).simulated
    assert open_run(changed).status.damage > 1.5 * open_run(old).status.damage
    assert json.loads(open_run(changed).setup["calibrations"])["potential_drop"]["probe_distance_mm"] == 4
    with pytest.raises(InputError, match="never changed"):
        command("import", test, old, "--out", old / "inner")
    assert {path: path.read_bytes() for path in old.rglob("*")} == before


def test_predict_says_that_a_sampled_history_is_reduced_to_its_turning_points(tmp_path):
    (tmp_path / "signal.txt").write_text(text("", sine(range(1, 4))[2]))
    test = write_test(tmp_path, 'block = [{ kind = "history", file = "signal.txt", peak = "15 kN" }]')
    assert "6 of the 120 points" in command("predict", test).stderr

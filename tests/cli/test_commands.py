import signal
import subprocess
import sys

import pytest

from tests.cases import KEYHOLE, STEADY, argv, cli, status_of, table, wait_until, write_test


@pytest.fixture
def live(tmp_path):
    """A runner in its own process, and its folder."""
    run = tmp_path / "run"
    with subprocess.Popen(argv("run", write_test(tmp_path), "--out", run, "--headless", "--speed", 5)) as runner:
        try:
            wait_until(lambda: status_of(run).get("cycles"))
            yield runner, run
        finally:
            runner.kill()


def test_hold_continue_and_stop_work_from_another_terminal(live):
    runner, run = live
    assert cli("hold", run).returncode == 0
    held = status_of(run)
    assert held["state"] == "holding"
    assert status_of(run)["cycles"] == held["cycles"]
    assert cli("continue", run).returncode == 0
    wait_until(lambda: status_of(run)["cycles"] > held["cycles"])
    assert cli("stop", run).returncode == 0
    assert status_of(run)["state"] == "finished"
    assert runner.wait(60) == 0
    kinds = [kind for kind in table(run, "events")["kind"] if kind not in ("step", "warning")]
    assert kinds == ["start", "hold", "continue", "stop", "end"]
    assert cli("stop", run).returncode == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_unloads_and_closes_the_record(live):
    runner, run = live
    runner.send_signal(signal.SIGINT)
    runner.send_signal(signal.SIGINT)
    assert runner.wait(60) == 0
    assert status_of(run)["reason"] == "stopped by Ctrl-C"
    assert abs(table(run, "waveforms/samples")["force_N"][-1]) < 30


def test_a_killed_runner_reads_as_interrupted(live):
    runner, run = live
    runner.kill()
    runner.wait()
    assert status_of(run)["state"] == "interrupted"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (KEYHOLE + STEADY.replace("10 kN", "10 mm"), ["loading.block[1].max", "mm"]),
        (KEYHOLE.replace("thickness", "thikness") + STEADY, ["thikness", "thickness"]),
        (KEYHOLE + 'block = [{ kind = "history", file = "gone.txt", peak = "9 kN" }]', ["gone.txt"]),
        (KEYHOLE + STEADY.replace("10 kN", "120 kN"), ["120 kN", "100 kN"]),
    ],
    ids=["unit", "key", "history", "capacity"],
)
def test_a_bad_test_file_is_refused_before_anything_starts(tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    done = cli("run", tmp_path / "bad.toml", "--out", tmp_path / "run", "--headless")
    assert done.returncode == 2
    assert all(word in done.stderr for word in ["bad.toml", *words])
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "run").exists()


def test_an_existing_run_is_never_overwritten(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/run.h5").write_text("mine")
    assert cli("run", write_test(tmp_path), "--out", tmp_path / "run", "--headless").returncode == 2
    assert [path.read_text() for path in (tmp_path / "run").iterdir()] == ["mine"]


def test_new_writes_files_that_run_and_never_overwrites_them(tmp_path):
    assert cli("new", tmp_path).returncode == 0
    run = tmp_path / "run"
    command = argv("run", tmp_path / "test.toml", "--rig", tmp_path / "rig.toml", "--out", run, "--headless", "--wait")
    with subprocess.Popen(command) as runner:
        try:
            waiting = wait_until(lambda: (status := status_of(run)).get("reason") == "waiting for Start" and status)
            assert waiting["cycles"] == 0
            cli("continue", run)
            wait_until(lambda: status_of(run)["cycles"])
        finally:
            runner.kill()
    assert cli("new", tmp_path).returncode == 2

"""The real runner and record, in real time, on devices that do not wait for them."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest

from daq_app.record.reader import open_run
from tests.benchmarks.harness import judge
from tests.benchmarks.paced_rig import noise
from tests.cases import STEADY, argv, cli, wait_until, write_test

psutil = pytest.importorskip("psutil")

SECONDS = int(os.environ.get("PACE_SECONDS", "600"))
CRAPPY_PYTHON = os.environ.get("CRAPPY_PYTHON", sys.executable)

_FREQUENCY_HZ = 20
_TRIAL_S = 5
_RATES_HZ = [3_200_000 // 2**halvings for halvings in range(9)]
_CHECK_ROWS = 1 << 19
_RIG = """
name = "Paced rig"
frame = {{ driver = "plugin", plugin = "paced" }}
[daq]
driver = "plugin"
plugin = "paced"
sample_rate = "{rate_hz} Hz"
read_interval = "{read_ms} ms"
settings = {{ channels = {channels}, rate_hz = {rate_hz} }}
"""
_CAMERA = """
[camera]
driver = "plugin"
plugin = "paced"
interval = "200 ms"
settings = {{ pictures = '{pictures}' }}
"""


@pytest.fixture(autouse=True)
def _installed_paced_rig(tmp_path, monkeypatch):
    package = tmp_path / "site/paced-1.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: paced\nVersion: 1\n")
    entry = "[fatigue_daq.{}]\npaced = tests.benchmarks.paced_rig:{}\n"
    (package / "entry_points.txt").write_text("".join(entry.format(n.lower(), n) for n in ("Daq", "Frame", "Camera")))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(package.parent), str(Path(__file__).parents[2])]))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # an installed program has its bytecode


def _run_command(folder, rig, seconds):
    test = write_test(folder, f'{STEADY}[recording]\nwaveforms = "all"\n[stop]\ncycles = {seconds * _FREQUENCY_HZ}\n')
    (folder / "rig.toml").write_text(rig)
    return argv("run", test, "--rig", folder / "rig.toml", "--out", folder / "run", "--headless", "--yes")


def _samples_proven(run, channels):
    """How many samples of each channel run.h5 holds, from the first with no gap. Fails unless each is right."""
    with h5py.File(run / "run.h5") as file:
        spans, samples = file["waveforms/spans"], file["waveforms/samples"]
        assert np.array_equal(spans["start_sample"], spans["row"])
        total = len(samples["force_N"])
        for start in range(0, total, _CHECK_ROWS):
            rows = slice(start, min(start + _CHECK_ROWS, total))
            count = rows.stop - start
            assert np.array_equal(samples["force_N"][rows], samples["command_N"][rows] + noise(0, start, count))
            for channel in range(1, channels):
                assert np.array_equal(samples[f"input{channel}_V"][rows], noise(channel, start, count))
    return total


def _simulated_pictures(folder):
    """So that the search for the tip has a notch to look at."""
    (folder / "rig.toml").write_text(
        'frame.driver = "simulated"\ndaq.driver = "simulated"\ncamera = { driver = "simulated", interval = "1 s" }\n'
    )
    test = write_test(folder, f"{STEADY}[stop]\ncycles = 400\n")
    done = cli("run", test, "--rig", folder / "rig.toml", "--out", folder / "seen", "--headless", "--speed", "max")
    assert done.returncode == 0, done.stderr
    np.save(folder / "pictures.npy", open_run(folder / "seen").read("images")["pixels"])
    return folder / "pictures.npy"


@pytest.mark.timeout(3600)
def test_32_channels_pictures_and_a_panel_lose_nothing(tmp_path):
    rig = _RIG.format(channels=32, rate_hz=50_000, read_ms=10) + _CAMERA.format(pictures=_simulated_pictures(tmp_path))
    run, used = tmp_path / "run", {}
    with psutil.Popen(_run_command(tmp_path, rig, SECONDS), stdout=subprocess.DEVNULL) as runner:
        wait_until(lambda: (run / "link.json").exists() or runner.poll() is not None)
        with psutil.Popen(argv("watch", run)) as panel:
            while (run / "link.json").exists() and runner.poll() is None:
                with suppress(psutil.Error):
                    for name, process in (("runner", runner), ("panel", panel)):
                        times = process.cpu_times()
                        used[f"{name}'s CPU"] = times.user + times.system
                        used[f"{name}'s children's CPU"] = times.children_user + times.children_system
                time.sleep(1)
            attached, ended, load = panel.poll() is None, time.monotonic(), psutil.getloadavg()[1]
            panel.terminate()
    used["closing"] = time.monotonic() - ended
    record = open_run(run)
    status, pictures = record.status, record.read("images", columns=["time_s"])["time_s"]
    proven = _samples_proven(run, 32)
    size_MB = (run / "run.h5").stat().st_size / 1e6
    print(f"{status.reason}; {proven:,} samples a channel proven, {size_MB:.0f} MB, load average {load:.1f}")
    shutil.rmtree(run)
    judge("32 channels at 50 kS/s", used, status.lost_samples, "samples lost", most=0)
    judge("Pictures kept", {}, round((len(pictures) - 1) / np.ptp(pictures), 1), "a second", least=5)
    assert (status.state, attached) == ("finished", True)
    assert proven == round(status.time_s * 50_000) >= SECONDS * 50_000


def _we_keep(folder, rate_hz):
    command = _run_command(folder, _RIG.format(channels=8, rate_hz=rate_hz, read_ms=10), _TRIAL_S)
    subprocess.run(command, stdout=subprocess.DEVNULL, check=False)
    status = open_run(folder / "run").status
    print(f"  ours at {rate_hz:,}: {status.reason}")
    if status.state != "finished" or status.lost_samples:
        return False
    return _samples_proven(folder / "run", 8) == round(status.time_s * rate_hz)


def _crappy_keeps(folder, rate_hz):
    command = [CRAPPY_PYTHON, "-m", "tests.benchmarks.crappy_stream", str(rate_hz), str(_TRIAL_S), "out.h5"]
    stored, right = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.split()[-2:]
    print(f"  Crappy at {rate_hz:,}: {int(stored) / (rate_hz * _TRIAL_S):.1%} stored")
    return (int(stored), right) == (rate_hz * _TRIAL_S, "True")


@pytest.mark.timeout(3600)
def test_four_times_crappys_rate(tmp_path):
    if subprocess.run([CRAPPY_PYTHON, "-c", "import crappy, tables"], capture_output=True, check=False).returncode:
        pytest.skip("Crappy and PyTables are not installed")
    best_hz = {}
    for rate_hz in _RATES_HZ:
        for keeps in (_we_keep, _crappy_keeps):
            if keeps not in best_hz:
                (folder := tmp_path / "trial").mkdir()
                if keeps(folder, rate_hz):
                    best_hz[keeps] = rate_hz
                shutil.rmtree(folder)
    ours_hz, crappy_hz = best_hz.get(_we_keep, 0), best_hz[_crappy_keeps]
    work = f"8 channels: ours {ours_hz:,} S/s, Crappy {crappy_hz:,} S/s, load average {psutil.getloadavg()[1]:.1f}"
    judge(work, {}, ours_hz / crappy_hz, least=4)

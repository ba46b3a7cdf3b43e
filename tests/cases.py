"""Small test and rig files, and the command run as a user runs it."""

import json
import subprocess
import sys
import time

import h5py

KEYHOLE_KEYS = """\
geometry = "keyhole"
width = "64.8 mm"
thickness = "8.2 mm"
notch_depth = "19.5 mm"
notch_radius = "2.35 mm"
kt = 3.65"""
KEYHOLE = f"""
name = "Small case"

[specimen]
id = "K-1"
{KEYHOLE_KEYS}

[material]
base = "sae-0030"

[loading]
frequency = "20 Hz"
"""
STEADY = 'block = [{ kind = "cycles", min = "1 kN", max = "10 kN", count = 100 }]\n'


def write_test(folder, loading=STEADY, name="test.toml"):
    path = folder / name
    path.write_text(KEYHOLE + loading, encoding="utf-8")
    return path


def argv(*arguments):
    return [sys.executable, "-m", "daq_app", *map(str, arguments)]


def cli(*arguments, **options):
    return subprocess.run(argv(*arguments), capture_output=True, text=True, timeout=280, check=False, **options)


def status_of(run):
    done = cli("status", run, "--json")
    return json.loads(done.stdout) if done.returncode == 0 else {}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return result


def table(run, name):
    """A table of run.h5, read with nothing but h5py."""
    with h5py.File(run / "run.h5") as file:
        return {key: (data.asstr() if data.dtype.kind in "OS" else data)[:] for key, data in file[name].items()}

"""Damages sound files at random. For a long run: `python -m tests.formats.fuzz SECONDS [FILE...]`."""

import contextlib
import random
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from daq_app.errors import InputError
from daq_app.formats import delimited, open_log
from daq_app.formats.history import read_history
from daq_app.formats.summary import Summary
from daq_app.setup import load_test
from daq_app.shipped import shipped
from tests.formats.binaries import rpc, tdms, xlsx

PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t ,;|"#.-e0()[]\0\xff\xb3'),
    b"1,234",
    b"1e999",
    b"nan",
    b"9" * 400,
    b" mm",
]


def sound_files():
    log = "MTS793|MPT|DEU|1|2|,|.|:|49\nZeit\tKraft\ns\tkN\n1,5\t2\n2,5\t3\n\nPoints:\t2\nWeg (mm)\n1\n2\n"
    return [
        log.encode(),
        log.encode("utf-16"),
        b'Title\n\n"Time","Force (kN)",id\n0:00:01,"1.5",a\n0:00:02,-2e3,b\n',
        b"# cycles a_mm\n0 9.0\n100 9.5 # note\n",
        b"1,5\n-2,25\n3\n",
        rpc(np.arange(24).reshape(2, 12)),
        tdms([("Rig", "Load", np.arange(4.0), {"unit_string": "kN"})]),
        xlsx(data=[["N", "a (mm)"], [1, 2.5], [2, "3,5"]]),
        shipped("tests/demo.toml").read_bytes(),
    ]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at = rng.randrange(len(data) + 1)
        end = rng.choice([at, at + 1, at + 1, at + rng.randrange(40), len(data)] if rng.random() < 0.5 else [at + 1])
        piece = rng.choice([rng.choice(PIECES), rng.randbytes(1), b"", data[at:end][:80] * 3, rng.choice(PIECES) * 99])
        data = data[:at] + piece + data[end:]
    return data


def inspect(path):
    summary = Summary()
    for chunk in open_log(path).chunks():
        summary.feed(chunk)
    assert all(np.isfinite([extent.low, extent.high]).all() for extent in summary.finish() if extent.count)


def try_one(path, files, seed):
    """Raises whatever is neither a result nor a message for the user."""
    rng = random.Random(seed)
    path.write_bytes(damaged(sound := rng.choice(files), rng))
    with contextlib.suppress(InputError), warnings.catch_warnings(action="error"):
        (load_test if b"[specimen]" in sound else rng.choice([inspect, read_history]))(path)


if __name__ == "__main__":
    files = sound_files() + [Path(name).read_bytes()[:3000] for name in sys.argv[2:]]
    start, seed, failures, longest_s = time.monotonic(), 0, 0, 0.0
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < start + float(sys.argv[1]):
            now = time.process_time()
            delimited._COMPILED_FROM_BYTES = 10**9 * (seed % 2)
            try:
                try_one(Path(folder) / "file", files, seed := seed + 1)
            except Exception as error:
                failures += 1
                print(f"seed {seed}: {error!r}"[:200])
            longest_s = max(longest_s, time.process_time() - now)
    print(f"{seed:,} files, {failures} failures, the longest in {longest_s:.2f} s of CPU time")

"""Every released format opens, whole. A sample is never made again: a new version adds its own beside it."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from daq_app import open_run
from daq_app.setup import thaw, thaw_rig
from tests.cases import cli, table

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture(params=sorted(SAMPLES.glob("format-*.zip")), ids=lambda path: path.stem)
def sample(request, tmp_path):
    """A finished run of 4 blocks of 50 cycles, and the journal of one that was killed in cycle 22."""
    shutil.unpack_archive(request.param, tmp_path)
    return tmp_path


def test_every_stored_value_of_a_finished_run_is_read(sample):
    run, stored = open_run(sample / "finished"), {}
    with h5py.File(sample / "finished/run.h5") as file:
        file.visititems(lambda name, item: stored.update({name: None} if "units" in item.attrs else {}))
        columns = [name.rsplit("/", 1) for name in stored if not name.startswith(("setup", "record", "overview"))]
    assert len(columns) > 80
    for path, column in columns:
        np.testing.assert_array_equal(run.read(path)[column], table(sample / "finished", path)[column])
    assert (run.status.state, run.status.cycles, run.simulated) == ("finished", 200, True)
    test = thaw(run.setup)
    assert (test.specimen.id, test.loading.block[1].levels_N.max()) == ("S-1", 22_000)
    assert thaw_rig(run.setup).daq.sample_rate_hz == 400


def test_an_interrupted_run_is_read_and_recovered(sample):
    folder = sample / "interrupted"
    assert (open_run(folder).status.state, open_run(folder).status.cycles) == ("interrupted", 21)
    assert cli("recover", folder).returncode == 0
    assert table(folder, "reversals")["force_N"] == pytest.approx(np.tile([20_000, 2000], 21), abs=300)


def test_an_interrupted_run_goes_on_in_a_format_that_has_a_sample(sample):
    assert cli("resume", sample / "interrupted", "--yes", "--headless", "--speed", "max").returncode == 0
    with h5py.File(sample / "interrupted/run.h5") as file:
        assert (SAMPLES / f"format-{file.attrs['format_version']}.zip").exists()
        assert file["reversals/cycle"][-1] == 200

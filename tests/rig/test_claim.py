import subprocess
import sys

import pytest

from daq_app.errors import InputError
from daq_app.rig import claim as claims
from daq_app.rig.checkup import check_up
from daq_app.rig.claim import addresses, claim
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from daq_app.shipped import shipped
from tests.cases import write_test

HOLDER = """
import sys
from pathlib import Path
from daq_app.rig import claim
from daq_app.setup import load_rig
claim.LOCKS = Path(sys.argv[1])
with claim.claim(load_rig(sys.argv[2]), "the run in runs/k-7"):
    print(flush=True)
    sys.stdin.read()
"""


def test_a_rig_in_use_is_not_opened_by_run_or_check_until_its_holder_is_killed(tmp_path, acme_rig):
    rig, test = acme_rig(), load_test(write_test(tmp_path))
    command = [sys.executable, "-c", HOLDER, claims.LOCKS, tmp_path / "rig.toml"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match=r"rig.toml, daq: .* in use by the run in runs/k-7 \(process \d+\)"):
            Runner(test, rig, tmp_path / "run").run()
        (failed,) = [finding.text for finding in check_up(test, rig) if finding.level == "failed"]
        assert "runs/k-7" in failed
        assert sys.modules["acme_drivers"].calls == []
        assert not (tmp_path / "run").exists()
        holder.kill()
    assert not [finding for finding in check_up(test, rig) if finding.level == "failed"]


def test_a_refused_claim_keeps_none_of_its_devices(acme_rig):
    first, other = acme_rig(), acme_rig('"COM7"', '"COM8"')
    only_camera = first.model_copy(update={"daq": None, "frame": None, "crack_gauge": None})
    with claim(only_camera, "one"):
        with pytest.raises(InputError, match=r"camera: .* by one"), claim(other, "two"):
            pass
        with claim(other.model_copy(update={"camera": None}), "three"):
            pass


def test_simulated_rigs_claim_nothing():
    assert addresses(load_rig()) == {}


@pytest.mark.parametrize(
    ("old", "one", "other", "same"),
    [
        ('resource = "GPIB0::7::INSTR"', 'resource = "GPIB0::7::INSTR"', 'resource = "GPIB::7"', True),
        ('resource = "GPIB0::7::INSTR"', 'resource = "ASRL3::INSTR"', 'port = "com3"', True),
        ('resource = "GPIB0::7::INSTR"', 'port = "COM3"', 'port = "COM4"', False),
        ('device = "cDAQ1"', 'device = "cDAQ1"', 'device = "CDAQ1"\nserver = "127.0.0.1:31763"', True),
        ('device = "cDAQ1"', 'device = "cDAQ1"', 'device = "cDAQ1"\nserver = "127.0.0.1:40000"', False),
    ],
)
def test_an_address_is_known_however_it_is_spelt(tmp_path, old, one, other, same):
    found = []
    for new in (one, other):
        (tmp_path / "rig.toml").write_text(shipped("rigs/mts.toml").read_text().replace(old, new))
        found.append(addresses(load_rig(tmp_path / "rig.toml")))
    assert (found[0] == found[1]) == same

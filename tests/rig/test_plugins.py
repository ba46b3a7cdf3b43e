import re

import pytest

from daq_app.errors import InputError
from daq_app.loading.steps import plan_loading
from daq_app.rig import build_rig
from daq_app.setup import freeze_rig, load_test, thaw_rig
from tests.cases import write_test
from tests.rig.acme import install


@pytest.fixture
def build(tmp_path, acme_rig):
    test = load_test(write_test(tmp_path))
    return lambda *edits: build_rig(test, thaw_rig(freeze_rig(acme_rig(*edits))), plan_loading(test))


def test_an_installed_driver_gets_its_own_keys_also_from_a_record(build):
    devices = build()
    models = {table: device.open()["model"] for table, device in devices.by_table().items()}
    assert models == {
        "daq": "Acme DAQ",
        "frame": "Acme frame on COM7",
        "crack_gauge": "Acme gauge",
        "camera": "Acme eye",
    }
    assert devices.simulation is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"acme"', '"acne"', 'frame.plugin: no installed package offers "acne" in fatigue_daq.frame. Installed: acme,'),
        ('"acme"', '"broken"', "frame.plugin: acme_gone:Frame cannot be imported: ModuleNotFoundError"),
        ('"acme"', '"half"', "frame.plugin: acme_drivers:HalfFrame does not keep the contract: it has no engage."),
        ('port = "COM7"', 'port = "COM7", baud = 1', "unexpected keyword argument 'baud'"),
        ('"COM7"', '"LPT1"', "frame.settings: LPT1 is not a serial port."),
        ('{ port = "COM7" }', "7", "frame.settings: must be a table, not 7."),
        ("settings =", "setings =", "frame.setings: unknown key. Did you mean settings?"),
    ],
)
def test_a_driver_that_cannot_be_built_is_refused_with_its_place(build, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build(old, new)


def test_two_packages_with_one_name_are_refused(build, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(install(tmp_path / "other", name="rival"))
    with pytest.raises(InputError, match="share this name"):
        build()

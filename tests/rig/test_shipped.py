import pytest

from daq_app.loading.steps import plan_loading
from daq_app.rig import build_rig
from daq_app.setup import check_fit, freeze_rig, load_rig, load_test, thaw_rig
from daq_app.shipped import shipped
from tests.cases import write_test


@pytest.mark.parametrize(("name", "frame"), [("mts", "AnalogFrame"), ("instron", "Instron"), ("listen", "ListenFrame")])
def test_a_shipped_rig_builds_its_devices_also_from_a_record(tmp_path, name, frame):
    """They are not opened: the addresses are those of real instruments."""
    test, rig = load_test(write_test(tmp_path)), load_rig(shipped(f"rigs/{name}.toml"))
    check_fit(test, rig)
    recorded = thaw_rig(freeze_rig(rig))
    assert recorded.model_dump() == rig.model_dump()
    assert not recorded.simulated
    assert type(build_rig(test, recorded, plan_loading(test)).frame).__name__ == frame


def test_the_lines_that_listen_toml_offers_are_valid(tmp_path):
    text = shipped("rigs/listen.toml").read_text(encoding="utf-8")
    (tmp_path / "rig.toml").write_text(text.replace("# stop =", "stop =").replace("# interlock =", "interlock ="))
    frame = load_rig(tmp_path / "rig.toml").frame
    assert (frame.stop.active, frame.interlock.active) == ("high", "low")

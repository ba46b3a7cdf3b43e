import sys

import pytest

from daq_app.loading.steps import plan_loading
from daq_app.rig.checkup import check_up, disk_finding
from daq_app.rig.disk import longest_s, record_bytes_per_s
from daq_app.setup import load_rig, load_test
from tests.cases import STEADY, write_test

CAMERA = '[camera]\ndriver = "plugin"'


@pytest.fixture
def test(tmp_path):
    return load_test(write_test(tmp_path))


def at_level(findings, level):
    return {finding.subject: finding.text for finding in findings if finding.level == level}


def test_every_device_is_named_and_read_and_the_frame_is_sent_nothing(test, acme_rig):
    pictures = []
    findings = check_up(test, acme_rig(CAMERA, CAMERA + '\nscale = "0.1 mm/px"'), show=pictures.append)
    assert [picture.shape for picture in pictures] == [(100, 200)]
    assert {finding.level for finding in findings if finding.subject != "disk"} == {"ok"}
    said = {(finding.subject, finding.text) for finding in findings}
    assert said >= {
        ("test", "1 kN to 10 kN, within the frame's -100 kN to 100 kN"),
        ("daq", "Acme DAQ"),
        ("daq.force_N", "reads 12 ± 0"),
        ("frame", "Acme frame on COM7"),
        ("crack_gauge", "reads forward 400.00 µV, reverse -400.00 µV"),
        ("camera", "took a picture of 200 × 100 pixels, mean grey 100 of 255"),
        ("camera.scale", "at 0.1 mm/px it shows 20 × 10 mm"),
        ("crack_gauge.baseline", "400.00 µV across the crack, and 0.00 µV of thermal EMF"),
    }
    assert at_level(findings, "ok")["daq.strain"].startswith("reads 2.5e-05")
    closed = ["close Acme eye", "close Acme gauge", "close Acme frame on COM7", "close Acme DAQ"]
    assert sys.modules["acme_drivers"].calls == closed


def test_every_failure_is_reported_at_once(test, acme_rig, tmp_path):
    rig = acme_rig('"COM7" }', '"COM7", fault = "oil hot" }\nmax_force = "5 kN"', "0.0004", '"high"')
    findings = check_up(test, rig, tmp_path)
    failed = at_level(findings, "failed")
    assert list(failed) == ["test", "frame", "crack_gauge", "disk"]
    assert "10 kN is above this frame's 5 kN" in failed["test"]
    assert failed["frame"] == "not ready: oil hot"
    assert "ValueError" in failed["crack_gauge"]
    assert "already exists" in failed["disk"]
    assert "took a picture" in at_level(findings, "ok")["camera"]


def test_a_force_limit_that_the_loading_reaches_is_pointed_out(tmp_path, acme_rig):
    path = write_test(tmp_path)
    path.write_text(path.read_text() + '\n[limits.force]\nmax = "9 kN"\naction = "hold"\n')
    findings = check_up(load_test(path), acme_rig())
    assert at_level(findings, "ok")["limits.force"] == "max 9 kN; then hold"
    assert "1 kN to 10 kN, reaches this limit" in at_level(findings, "warning")["limits.force"]


def test_without_the_daq_the_other_devices_are_still_reached(test, acme_rig):
    findings = check_up(test, acme_rig("12.0", "12.0, absent = true"))
    assert at_level(findings, "failed") == {"daq": "No Acme DAQ answers. Plug it in."}
    assert at_level(findings, "ok").keys() >= {"frame", "crack_gauge", "camera"}
    assert "close Acme DAQ" in sys.modules["acme_drivers"].calls


@pytest.mark.parametrize(
    ("edits", "subject", "level", "words"),
    [
        (("12.0", "-2000.0"), "daq.force_N", "warning", "carries -2 kN"),
        (("12.0", "150000.0"), "daq.force_N", "failed", "outside the frame's range"),
        (("12.0", '"nan"'), "daq.force_N", "failed", "no number"),
        (("0.0004", '"nan"'), "crack_gauge", "failed", "no number"),
        ((CAMERA, CAMERA + "\nsettings = { grey = 2 }"), "camera", "warning", "check the light"),
        ((), "camera.scale", "warning", "That is the default"),
        (('"acme"', '"gone"'), "rig", "failed", "no installed package"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(test, acme_rig, edits, subject, level, words):
    assert words in at_level(check_up(test, acme_rig(*edits)), level)[subject]


def test_a_bad_bridge_does_not_hide_the_force(test, acme_rig):
    findings = check_up(test, acme_rig('"acme"\nsettings = { force', '"loose"\nsettings = { force'))
    assert at_level(findings, "failed") == {"daq.bridges": "The bridge is open."}
    assert at_level(findings, "ok")["daq.force_N"] == "reads 12 ± 0"


def test_a_record_cannot_go_under_a_file(test, tmp_path):
    assert "not a folder" in at_level(check_up(test, load_rig(), tmp_path / "test.toml" / "run"), "failed")["disk"]


@pytest.mark.parametrize(
    ("seconds", "free_MB", "level"),
    [
        (1e5, 99, "failed"),
        (1e5, 150, "warning"),
        (1e5, 201, "ok"),
        (None, 3, "failed"),
        (None, 90, "warning"),
        (None, 700, "ok"),
    ],
)
def test_the_disk_must_hold_the_record_and_its_merge(seconds, free_MB, level):
    assert disk_finding(1000, seconds, free_MB * 1e6).level == level


def test_all_waveforms_cost_four_bytes_a_sample_and_the_nearer_count_ends_the_test(test, tmp_path):
    text = STEADY + '[stop]\ncycles = 900\nblocks = 4\n[recording]\nwaveforms = "all"'
    full, rig, plan = load_test(write_test(tmp_path, text)), load_rig(), plan_loading(test)
    lean_rate, full_rate = (record_bytes_per_s(each, rig, plan, ("force_N", "strain"), 0) for each in (test, full))
    assert full_rate - lean_rate == pytest.approx(2000 * 3 * 4)
    assert (longest_s(test, rig, plan), longest_s(full, rig, plan)) == (None, pytest.approx(400 / 20))


def test_a_force_limit_that_leaves_out_no_load_is_pointed_out(tmp_path, acme_rig):
    path = write_test(tmp_path)
    path.write_text(path.read_text() + '\n[limits.force]\nmin = "0.5 kN"\n')
    assert "will act at the start" in at_level(check_up(load_test(path), acme_rig()), "warning")["limits.force"]

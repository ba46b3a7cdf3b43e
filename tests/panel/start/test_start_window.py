import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)

from PySide6.QtWidgets import QApplication, QLabel, QPushButton

from daq_app.panel.start.recent import recent_runs
from daq_app.setup.draft import Draft
from daq_app.status import Status
from tests.panel.runs import begin

PATIENCE_MS = 120_000
ABSENT_RIG = '[frame]\ndriver = "plugin"\nplugin = "absent"\n[daq]\ndriver = "plugin"\nplugin = "absent"\n'


def words(sheet):
    return " ".join(each.text() for each in sheet.findChildren(QLabel))


def press(window, text):
    next(each for each in window.dialogs.sheet.findChildren(QPushButton) if each.text() == text).click()


def check(qt, window):
    window.bar.buttons["check"].click()
    qt.waitUntil(lambda: not window.checklist.busy, timeout=PATIENCE_MS)
    assert window.checklist.checked is not None


@pytest.fixture
def launch(monkeypatch):
    stand_in = Mock(**{"return_value.under_way.return_value": False})
    monkeypatch.setattr("daq_app.panel.start.window.Launch", stand_in)
    return stand_in


@pytest.mark.parametrize(
    ("answer", "closes", "name"), [("Cancel", False, None), ("Discard", True, None), ("Save", True, "B")]
)
def test_unsaved_work_is_asked_about(window, editor, answer, closes, name):
    before = editor.work.get(("name",))
    editor.work.set(("name",), "B")
    assert not window.close()
    press(window, answer)
    assert window.isHidden() == closes
    assert Draft.read(editor.work.draft.path).get(("name",)) == (name or before)


def test_another_programs_changes_are_not_overwritten_unasked(window, editor):
    editor.work.draft.path.write_text("# theirs\n")
    editor.work.set(("name",), "mine")
    window.bar.buttons["save"].click()
    assert editor.work.draft.path.read_text() == "# theirs\n"
    press(window, "Overwrite")
    assert 'name = "mine"' in editor.work.draft.path.read_text(encoding="utf-8")


def test_a_real_frame_is_started_only_when_checked_and_confirmed(qt, window, editor, launch, tmp_path):
    editor.work.rig_file = tmp_path / "rig.toml"
    editor.work.rig_file.write_text(ABSENT_RIG)
    check(qt, window)
    assert window.checklist.marks["Devices"] == "failed"
    assert not window.bar.buttons["start"].isEnabled()
    window.checklist.checked = replace(window.checklist.checked, findings=[])
    for answer in ("Cancel", "Apply load"):
        launch.assert_not_called()
        qt.waitUntil(window.bar.buttons["start"].isEnabled)
        window.bar.buttons["start"].click()
        assert "between -3 kN and 13.5 kN" in words(window.dialogs.sheet)
        press(window, answer)
    assert launch.call_args.args[0][-4:] == ["--headless", "--rig", str(editor.work.rig_file), "--yes"]


def test_under_displacement_control_steps_are_pasted_and_agreed_to_as_lengths(qt, window, editor):
    editor.work.set(("loading",), {"frequency": "5 Hz", "control": "displacement", "stiffness": "70 kN/mm"})
    table = editor.spot(("loading", "block"))
    table.rows.reload()
    QApplication.clipboard().setText("0.02\t0.15\t100")
    table.paste()
    check(qt, window)
    assert "between 0.02 mm and 0.15 mm" in window.checklist.checked.summary


def test_a_file_changed_since_the_check_is_not_run(qt, window, editor, launch):
    check(qt, window)
    editor.work.draft.set(("loading", "block", 0, "max"), "50 kN").save(editor.work.draft.path)
    window.bar.buttons["start"].click()
    launch.assert_not_called()
    qt.waitUntil(window.bar.buttons["start"].isEnabled, timeout=PATIENCE_MS)
    assert "and 50 kN" in window.checklist.summary.text()
    window.bar.buttons["start"].click()
    assert "--yes" not in launch.call_args.args[0]


@pytest.mark.parametrize(("speed", "cause"), [("1", "a run is never overwritten"), ("0", "'0' is not a speed")])
def test_a_refusal_is_shown_and_no_other_run_is_opened(qt, window, editor, finished, speed, cause):
    editor.work.speed = speed
    check(qt, window)
    if speed == "1":
        shutil.copytree(finished, window.checklist.checked.order.folder)
    window.bar.buttons["start"].click()
    qt.waitUntil(lambda: bool(window.dialogs.sheet or window.panels), timeout=PATIENCE_MS)
    assert not window.panels
    assert cause in words(window.dialogs.sheet)


def test_a_faulted_run_is_offered_for_resuming_and_nothing_starts_unasked(qt, window, tmp_path):
    folder = tmp_path / "tripped"
    begin(folder).close(Status("faulted", "the hydraulics tripped", started=True), {})
    window.home.list_runs(recent_runs([folder], [], []))
    row = window.home.rows[folder]
    assert (row.state.text, row.reason.text, row.resume.isHidden()) == ("▲ Faulted", "the hydraulics tripped", False)
    row.resume.click()
    assert "the hydraulics tripped" in words(window.panels[0].sheet)
    assert not window.panels[0].jobs.busy


def test_recent_runs_give_their_state_and_pass_over_what_is_no_run(finished, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "torn").mkdir()
    (tmp_path / "torn" / "run.h5").write_text("not HDF5")
    entries = recent_runs([finished, tmp_path / "gone"], [tmp_path, tmp_path / "absent"], [])
    assert {each.folder.name: (each.state, each.cycles) for each in entries} == {
        "run": ("finished", 20_000),
        "torn": ("unreadable", 0),
    }


def test_with_no_display_the_command_alone_prints_its_help():
    done = subprocess.run([sys.executable, "-m", "daq_app"], capture_output=True, text=True, check=False)
    assert "Usage: fatigue-daq" in done.stdout + done.stderr


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb and xvfb-run, to show a real window")
def test_a_first_test_from_the_start_screen_to_the_report(tmp_path):
    homes = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"), str(tmp_path))
    walk = [sys.executable, str(Path(__file__).with_name("walk.py"))]
    done = subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1440x900x24 -nolisten tcp", *walk],
        env=os.environ | homes | {"QT_QPA_PLATFORM": "xcb"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr

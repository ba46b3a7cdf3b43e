"""The commands are stood in for by a script that prints what they print."""

import sys

import pytest

from daq_app.panel import child
from tests.panel.snapshots import snapshot

SCRIPT = """
import sys
job, folder, *flags = sys.argv[1:]
if job == "resume":
    sys.exit(f"Refused <b>µ</b> with {' '.join(flags)}")
print("progress 0.42 drawing" if flags == ["--progress"] else "", file=sys.stderr)
print("other words", f"{folder}/report.html", sep="\\n")
"""


@pytest.fixture(autouse=True)
def commands(monkeypatch):
    monkeypatch.setattr(child, "PROGRAM", (sys.executable, "-c", SCRIPT))


def finish(qt, window, shot):
    qt.waitUntil(lambda: bool(window.present(shot) or not window.jobs.busy), timeout=20_000)


def test_progress_is_told_from_complaints(qt):
    job = child.Child("report", "run", "--progress")
    qt.waitUntil(lambda: job.poll() == 0, timeout=20_000)
    job.leave()
    assert (job.progress, job.doing, job.complaints, job.result) == (0.42, "drawing", [], "run/report.html")


def test_a_report_is_offered_once_it_is_written(qt, show, remote, monkeypatch):
    opened = []
    monkeypatch.setattr("daq_app.panel.jobs.QDesktopServices.openUrl", lambda url: opened.append(url) or True)
    window = show(snapshot())
    window.menus.actions["report"].trigger()
    finish(qt, window, snapshot())
    assert not opened
    window.jobs.open.click()
    assert opened[0].toLocalFile() == (remote.folder.absolute() / "report.html").as_posix()


def test_resume_asks_first_and_shows_a_refusal(qt, show):
    from PySide6.QtCore import Qt

    shot = snapshot(state="interrupted")
    window = show(shot)
    window.header.buttons["resume"].click()
    for key in (Qt.Key.Key_Return, Qt.Key.Key_Space):
        qt.keyClick(window.sheet, key)
    assert not window.jobs.busy
    window.sheet.accept.click()
    finish(qt, window, shot)
    assert window.jobs.text.text().endswith("Refused <b>µ</b> with --yes --headless")
    assert not window.jobs.open.isVisible()

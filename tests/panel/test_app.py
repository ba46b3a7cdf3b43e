import os
import signal
import struct
import subprocess
import sys

import pytest

from daq_app.errors import InputError
from daq_app.panel.app import watch
from daq_app.panel.display import has_display, require_qt

SCREEN_NAMES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def test_a_screenshot_needs_no_display(qt, finished, tmp_path):
    code = "import sys, pathlib, daq_app.panel.app as app; app.watch(*map(pathlib.Path, sys.argv[1:]))"
    bare = {name: value for name, value in os.environ.items() if name not in SCREEN_NAMES}
    subprocess.run([sys.executable, "-c", code, finished, tmp_path / "panel.png"], env=bare, check=True)
    png = (tmp_path / "panel.png").read_bytes()
    assert png[1:4] == b"PNG"
    assert struct.unpack(">II", png[16:24]) == (1366, 768)


def test_an_unwritable_screenshot_is_refused(qt, finished, tmp_path):
    with pytest.raises(InputError, match="cannot write the screenshot"):
        watch(finished, tmp_path / "absent" / "panel.png")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_said_plainly(finished, monkeypatch):
    for name in SCREEN_NAMES:
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(InputError, match="no display"):
        watch(finished)


@pytest.mark.parametrize("platform", ["offscreen", "no-such-plugin"])
def test_a_platform_that_shows_nothing_is_no_display(monkeypatch, platform):
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    assert not has_display()


def test_a_qt_that_cannot_load_is_bad_input(monkeypatch):
    monkeypatch.setitem(sys.modules, "PySide6.QtWidgets", None)
    with pytest.raises(InputError, match="cannot load"):
        require_qt()


def test_ctrl_c_closes_the_panel(qt, finished):
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    before = signal.getsignal(signal.SIGINT)
    QTimer.singleShot(0, lambda: signal.raise_signal(signal.SIGINT))
    watch(finished)
    assert not any(window.isVisible() for window in QApplication.topLevelWidgets())
    assert signal.getsignal(signal.SIGINT) is before

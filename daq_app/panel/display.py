"""Whether a window can be opened, found out before Qt has a chance to abort this process."""

import os
import subprocess
import sys

from daq_app.errors import InputError

_PROBE = """
import sys
from PySide6.QtWidgets import QApplication
sys.exit(QApplication([]).platformName() in ("offscreen", "minimal"))
"""


def require_qt() -> None:
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise InputError(f"The panel needs Qt, which cannot load: {error}. Install the missing library.") from error


def offscreen_chosen() -> bool:
    """The user has told Qt to draw into memory."""
    return os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "minimal"))


def has_display() -> bool:
    """True if Qt loads and reaches a screen that a person can see."""
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if offscreen_chosen() or not (named or sys.platform in ("win32", "darwin")):
        return False
    # Qt aborts the process when it cannot reach the screen, so another process tries.
    try:
        probe = subprocess.run([sys.executable, "-P", "-c", _PROBE], capture_output=True, timeout=30, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return probe.returncode == 0

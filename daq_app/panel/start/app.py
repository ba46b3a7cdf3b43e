"""Open the start screen."""

import signal
from pathlib import Path

from PySide6.QtCore import QSize, QStandardPaths

from daq_app.panel.app import application
from daq_app.panel.preferences import users_preferences
from daq_app.panel.start.window import StartWindow

_SIZE = QSize(1366, 768)


def open_start_screen() -> StartWindow:
    application()
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    window = StartWindow(users_preferences(), Path(documents or Path.home(), "fatigue-daq"))
    room = window.screen().availableSize()
    window.resize(_SIZE.boundedTo(room))
    if room.width() > _SIZE.width() and room.height() > _SIZE.height():
        window.show()
    else:
        window.showMaximized()
    return window


def show() -> None:
    """Until its last window is closed."""
    window = open_start_screen()
    # Python runs the handler at a window's next timer tick. Closing asks about unsaved work.
    signal.signal(signal.SIGINT, lambda *_: application().closeAllWindows())
    application().exec()
    window.deleteLater()

"""pytest-qt aborts pytest where Qt cannot load, so pyproject.toml turns it off and it is loaded here if Qt does."""

import pytest

from daq_app.status import Status
from tests.panel.runs import begin, write_life
from tests.panel.snapshots import FakeRemote

try:
    import PySide6.QtWidgets  # noqa: F401

    QT_PROBLEM = ""
except ImportError as error:
    QT_PROBLEM = f"Qt cannot load ({error}); docs/panel.md lists the system libraries that it needs"


def pytest_configure(config):
    if not QT_PROBLEM and not config.pluginmanager.has_plugin("pytest-qt"):
        config.pluginmanager.import_plugin("pytestqt.plugin")


@pytest.fixture
def qt(request):
    """pytest-qt's `qtbot`, or a skip."""
    if QT_PROBLEM:
        pytest.skip(QT_PROBLEM)
    return request.getfixturevalue("qtbot")


@pytest.fixture
def remote():
    return FakeRemote()


@pytest.fixture
def show(qt, remote):
    """Opens a window on a snapshot."""
    from daq_app.panel.window import PanelWindow

    def show(shot, preferences=None):
        window = PanelWindow(shot, remote, preferences)
        qt.addWidget(window)
        with qt.waitExposed(window):
            window.show()
        return window

    return show


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("panel") / "run"
    recorder = begin(folder)
    write_life(recorder)
    recorder.close(Status("finished", "the specimen broke", started=True, cycles=20_000, cycles_per_second=10.0), {})
    return folder

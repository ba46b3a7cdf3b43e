"""pytest-qt aborts pytest where Qt cannot load, so pyproject.toml turns it off and it is loaded here if Qt does."""

import pytest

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

from concurrent.futures import Future

import pytest

from daq_app.errors import InputError


class NoWorker:
    """Spares each test a process. The walk through a first test has the real one."""

    alive = True

    def __init__(self, *, killable):
        pass

    def ask(self, job, *arguments):
        result = Future()
        try:
            if job.__name__ == "check":
                result.set_result(job(*arguments))
        except InputError as error:
            result.set_exception(error)
        return result

    def kill(self):
        pass


@pytest.fixture
def window(qt, tmp_path, monkeypatch):
    from daq_app.panel.preferences import Preferences
    from daq_app.panel.start.window import StartWindow

    for module in ("editor", "checklist"):
        monkeypatch.setattr(f"daq_app.panel.start.{module}.Worker", NoWorker)
    monkeypatch.chdir(tmp_path)
    shown = StartWindow(Preferences(), tmp_path)
    shown.resize(1366, 768)
    shown.show()
    yield shown
    for panel in shown.panels:
        panel.close()
    shown._close_anyway()
    shown.deleteLater()


@pytest.fixture
def editor(window, tmp_path):
    """On the example test, saved as t.toml."""
    from daq_app.setup.draft import Draft

    window.edit(Draft.new(tmp_path).save(tmp_path / "t.toml"))
    return window.editor

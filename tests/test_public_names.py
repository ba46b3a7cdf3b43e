import doctest
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import daq_app
from daq_app import mechanics
from daq_app.cli import app

PAGE = Path(__file__).parents[1] / "docs/python.md"


def test_the_examples_in_the_manual_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CliRunner().invoke(app, ["new", "."], catch_exceptions=False)
    failed, tried = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert tried
    assert not failed


@pytest.mark.parametrize("package", [daq_app, mechanics])
def test_every_public_name_exists_and_is_in_the_manual(package):
    documented = re.findall(r"`(\w+)", PAGE.read_text(encoding="utf-8"))
    for name in package.__all__:
        assert getattr(package, name).__name__ == name
        assert name in documented

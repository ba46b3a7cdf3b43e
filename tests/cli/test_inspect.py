import json

import pytest
from typer.testing import CliRunner

from daq_app.cli import app

LOG = "Time (s);Force 1 (kN);Force 2 (kN);[bold]Note\n0,5;1,5;7;\n1,5;-2,5;;\npaused\n"


@pytest.fixture
def inspect(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return lambda *options: CliRunner().invoke(app, ["inspect", str(tmp_path / "log.csv"), *options])


def test_json_holds_the_channels_and_nothing_else(inspect):
    result = inspect("--json")
    assert json.loads(result.stdout) == {
        "format": "text",
        "channels": [
            {"name": "Time", "unit": "s", "role": "time", "count": 2, "min": 0.5, "max": 1.5},
            {"name": "Force 1", "unit": "kN", "role": "force", "count": 2, "min": -2.5, "max": 1.5},
            {"name": "Force 2", "unit": "kN", "role": "force", "count": 1, "min": 7, "max": 7},
            {"name": "[bold]Note", "unit": "", "role": None, "count": 0, "min": None, "max": None},
        ],
    }
    assert "line 4, 'paused'" in result.stderr
    assert '--column "force=Force 1"' in result.stderr


def test_the_option_that_a_note_names_settles_it(inspect):
    result = inspect("--column", "force=Force 1")
    assert result.exit_code == 0
    assert [line.split()[:4] for line in result.stdout.splitlines()[4:6]] == [
        ["Force", "1", "kN", "force"],
        ["Force", "2", "kN", "1"],
    ]
    assert "could be the force" not in result.stderr

import json

import cv2
import numpy as np
import pytest
from typer.testing import CliRunner

from daq_app.cli import app
from daq_app.errors import InputError
from tests.analysis.optical.pictures import simulated


def measure(*words):
    return CliRunner().invoke(app, ["measure", "--scale", "25 um/px", *map(str, words)], catch_exceptions=False).stdout


@pytest.fixture
def folder(tmp_path):
    cv2.imwrite(str(tmp_path / "2.png"), simulated(0))
    cv2.imwrite(str(tmp_path / "9.tif"), simulated(3).astype(np.uint16) * 16)
    cv2.imwrite(str(tmp_path / "10.JPG"), cv2.cvtColor(simulated(6), cv2.COLOR_GRAY2BGR))
    (tmp_path / "notes.txt").write_text("specimen 4")
    (tmp_path / "empty").mkdir()
    (tmp_path / "empty" / "nothing.dat").touch()
    return tmp_path


def test_a_folder_is_measured_in_the_order_of_its_numbers(folder):
    bare, *cracked = json.loads(measure(folder, "--json", "--overlay", folder))["pictures"]
    assert (bare["extension_mm"], bare["confidence"]) == (None, 0)
    assert [each["extension_mm"] for each in cracked] == pytest.approx([3, 6], abs=0.05)
    assert len(list(folder.glob("*.overlay.png"))) == 3
    lines = measure(folder).splitlines()
    assert len(lines) == 3
    assert "not seen: no crack" in lines[0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.png"], "missing.png: cannot be read"),
        (["notes.txt"], "notes.txt: is damaged"),
        (["empty/nothing.dat"], "nothing.dat: is damaged"),
        (["empty"], "holds no pictures"),
        (["2.png", "--root", "5"], "--root"),
        (["2.png", "--root", "900,5"], "800 by 300"),
        (["2.png", "--root", "nan,5"], "--root"),
        (["2.png", "--scale", "0.01"], "no unit"),
        (["2.png", "--scale", "0 mm/px"], "above zero"),
        (["2.png", "--heading", "nan"], "--heading"),
        (["2.png", "--overlay", "notes.txt"], "--overlay"),
    ],
)
def test_bad_input_is_named(folder, monkeypatch, words, message):
    monkeypatch.chdir(folder)
    with pytest.raises(InputError, match=message):
        measure(*words)

import json

import numpy as np
import pytest

from tests.analysis.panels import STEADY, panel
from tests.analysis.test_curve_forecast import LAW, LIFE, STOP, curve
from tests.cases import cli


@pytest.fixture
def folder(tmp_path):
    panel(tmp_path, STEADY + STOP + LAW)
    for name, end, unit, size_mm in (("a", 100_000, "mm", 1), ("b", 50_000, "in", 25.4), ("whole", LIFE, "m", 1000)):
        rows = np.column_stack([curve(end).cycle, curve(end).length_mm / size_mm])
        np.savetxt(tmp_path / f"{name}.csv", rows, delimiter=",", header=f"cycles,crack length ({unit})", comments="")
    return tmp_path


def test_json_has_each_curve_as_typed_in_the_order_given(folder):
    words = "forecast panel.toml ./b.csv a.csv --earlier whole.csv --json --plot fan.png"
    done = cli(*words.split(), cwd=folder)
    found = json.loads(done.stdout)
    assert [each["curve"] for each in found] == ["./b.csv", "a.csv"]
    assert [list(each["remaining_cycles"]) for each in found] == [["p05", "p50", "p95"]] * 2
    assert [each["remaining_cycles"]["p50"] for each in found] == pytest.approx([LIFE - 5e4, LIFE - 1e5], rel=0.05)
    assert (folder / "fan.png").read_bytes().startswith(b"\x89PNG")


def test_every_bad_curve_is_named(folder):
    (folder / "wide.csv").write_text("cycles,crack length (mm)\n0,9\n1000,200\n")
    (folder / "back.csv").write_text("cycles,crack length (mm)\n0,9\n1000,15\n2000,11\n")
    done = cli("forecast", "panel.toml", "wide.csv", "a.csv", "back.csv", "--json", cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert [line[:8] for line in done.stderr.splitlines()] == ["wide.csv", "back.csv"]

import json

import pytest
from typer.testing import CliRunner

from daq_app import InputError
from daq_app.cli import app
from daq_app.shipped import shipped
from tests.cases import STEADY, cli, write_test


def predict(*arguments):
    return CliRunner().invoke(app, ["predict", *map(str, arguments)], catch_exceptions=False)


def test_json_is_alone_on_standard_output_and_warnings_are_on_both(shared):
    done = cli("predict", shared / "examples/keyhole-transmission.toml", "--json")
    answer = json.loads(done.stdout)
    assert answer["cycles_per_block"] == 854
    blocks = [answer[stage]["blocks"] for stage in ("initiation", "growth", "total")]
    assert blocks == pytest.approx([41.8, 150.3, 192.1], rel=0.005)
    assert done.stderr.count("Warning: ") == len(answer["warnings"]) > 0


def test_a_cracked_panel_has_no_initiation(shared):
    answer = json.loads(predict(shared / "examples/virkler.toml", "--json").stdout)
    assert (answer["initiation"], answer["growth"]["final_length_mm"]) == (None, 49.8)


def test_there_are_no_hours_without_a_frequency(shared):
    assert "Hours" in predict(shared / "examples/virkler.toml").stdout
    assert "Hours" not in predict(shared / "examples/notched-man-ten.toml").stdout


@pytest.mark.parametrize("forces", ['min = "-2 kN", max = "-1 kN"', 'min = "1 N", max = "10 N"'])
def test_an_endless_life_is_said_to_be_so_in_strict_json(tmp_path, forces):
    test = write_test(tmp_path, f'block = [{{ kind = "cycles", {forces}, count = 100 }}]')
    total = json.loads(predict(test, "--json", "--compare").stdout, parse_constant=pytest.fail)["total"]
    assert total["endless"]
    assert (total["cycles"] is None) == ("-1 kN" in forces)
    assert "endless" in predict(test, "--compare").stdout


@pytest.mark.parametrize("test", sorted(shipped("tests").glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_test_has_a_life_and_alternatives(test):
    assert "Ratio" in predict(test, "--compare").stdout


def test_the_plot_is_a_png_and_a_bad_place_for_it_is_bad_input(tmp_path):
    test = write_test(tmp_path, STEADY)
    predict(test, "--compare", "--plot", tmp_path / "life.png")
    assert (tmp_path / "life.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="cannot be written"):
        predict(test, "--plot", tmp_path / "missing/life.png")


def test_no_growth_stage_has_no_plot(tmp_path):
    with pytest.raises(InputError, match="no growth stage"):
        predict(shipped("tests/polymer.toml"), "--plot", tmp_path / "life.png")

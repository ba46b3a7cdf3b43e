import json

import numpy as np
import pytest
from typer.testing import CliRunner

from daq_app.cli import app
from daq_app.errors import InputError


def reduce(*arguments):
    return CliRunner().invoke(app, ["reduce", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def ct1(shared):
    return shared / "examples/compact-ct1.toml", shared / "data/ct-crack-growth/ct1.txt"


@pytest.mark.parametrize(("method", "count"), [("polynomial", 136), ("secant", 141)])
def test_the_compact_record_gives_the_published_rate(ct1, method, count):
    done = reduce(*ct1, "--dk-min", 30.17, "--dk-max", 57.89, "--method", method, "--json")
    answer = json.loads(done.stdout)
    assert answer["paris"]["coefficient"] * 40 ** answer["paris"]["exponent"] == pytest.approx(5.34e-4, rel=0.03)
    assert len(answer["points"]) == count
    assert set(answer["points"][0]) >= {"cycle", "length_mm", "delta_k", "rate_mm", "valid"}
    assert all(point["valid"] == (point["rate_mm"] > 0) for point in answer["points"])
    assert "size rule was not checked" in done.stderr


def test_virklers_curves_give_the_constants_of_their_test_file(shared):
    fits = [
        json.loads(reduce(shared / "examples/virkler.toml", path, "--json").stdout)["paris"]
        for path in sorted((shared / "data/virkler").glob("*.csv"))
    ]
    assert np.mean([fit["exponent"] for fit in fits]) == pytest.approx(2.897, rel=0.02)
    rates_mm = [fit["coefficient"] * 14 ** fit["exponent"] for fit in fits]
    assert np.mean(rates_mm) == pytest.approx(8.55e-8 * 14**2.897, rel=0.03)


def test_the_text_has_the_law_and_the_picture_is_written(ct1, tmp_path):
    assert "95 % limits" in reduce(*ct1, "--plot", tmp_path / "rates.png").stdout
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "cause"),
    [(("--dk-min", 200), "run from 27"), (("--dk-min", 50, "--dk-max", 40), "below"), (("--unit", "mm"), "role")],
)
def test_options_that_leave_nothing_to_fit_are_refused(ct1, options, cause):
    with pytest.raises(InputError, match=cause):
        reduce(*ct1, *options)

import json

import numpy as np
import pytest

from daq_app.cli.fit_notch import fit_notch
from daq_app.errors import InputError
from tests.analysis.notched import disc

MPA_PER_KN = 2e3 * (2 * 74 + 20) / (4 * 54**2)
FACTORS = {1.5: 4.030, 3: 3.271, 6: 2.501}
"""The check values at d = 0.22 mm."""
HEADER = "radius (mm),force (kN),life (cycles)\n"


def rows(scatter_lg=0.0):
    """Radius, force and life on the line σ(d) = 2000 − 250·lg N."""
    noise = np.random.default_rng(4).normal
    return [
        (radius, (2000 - 250 * lg) / factor / MPA_PER_KN, round(10 ** (lg + noise(0, scatter_lg))))
        for radius, factor in FACTORS.items()
        for lg in (3.8, 4.2, 4.6, 5.0, 5.4)
    ]


def table(values, header=HEADER):
    return header + "".join(",".join(map(str, row)) + "\n" for row in values)


@pytest.fixture
def fit(tmp_path, capsys):
    def run(text, plot=None, encoding="utf-8"):
        (tmp_path / "results.csv").write_text(text, encoding=encoding)
        fit_notch(disc(tmp_path), tmp_path / "results.csv", plot, as_json=True)
        printed = capsys.readouterr()
        return json.loads(printed.out) | {"stderr": printed.err}

    return run


def test_exact_lives_give_back_the_distance_and_the_line(fit):
    found = fit(table(rows()))
    assert [found[key] for key in ("critical_distance_mm", "intercept_MPa", "slope_MPa")] == pytest.approx(
        [0.22, 2000, 250], rel=0.005
    )


def test_scattered_lives_give_a_band_around_the_distance_and_a_picture(fit, tmp_path):
    found = fit(table(rows(0.08)), tmp_path / "nomogram.png")
    low_mm, high_mm = found["critical_distance_band_mm"]
    assert 0.15 < low_mm < 0.22 < high_mm < 0.3
    assert (found["scatter_lg"], found["stderr"]) == (pytest.approx(0.08, rel=0.4), "")
    assert (tmp_path / "nomogram.png").read_bytes().startswith(b"\x89PNG")


def test_other_units_orders_and_a_european_spreadsheet_give_the_same_fit(fit):
    text = table(
        [(life, "A", force * 1e3, radius / 25.4) for radius, force, life in rows()], "Cycles,id,Load [N],radius_in\n"
    )
    found = fit(text.replace(",", ";").replace(".", ","), encoding="utf-16")
    assert found["critical_distance_mm"] == pytest.approx(0.22, rel=0.005)


def test_results_that_do_not_fix_the_distance_say_so(fit):
    assert "do not fix d" in fit(HEADER + "3,8,9000\n3,6,90000\n3.1,8,20000\n3.1,6,50000\n")["stderr"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "this file is empty"),
        ("force (kN),life\n8,900\n", "there is no column for radius"),
        ("radius,force (kN),life\n3,8,900\n", '"radius" has no unit'),
        ("radius (mm),force (kN),life (h)\n3,8,900\n", "not a unit of cycle"),
        ("radius (kN),force (kN),life\n3,8,900\n", "not a unit of length"),
        (HEADER + "3,8,900\n", "at least 4 results"),
        (HEADER + "\n3,8,>1e6\n3,7,900\n3,6,9000\n", "line 3: the life must be a number"),
        ("# C45\n" + HEADER + "#N/A,8,900\n3,7,900\n3,6,9000\n", "line 3: the radius"),
        (HEADER + "3,8,12,000\n", "4 cells"),
        (HEADER + "3,8,12.000\n", "thousands separator"),
        (HEADER + "3,8,100\n3,7,200\n3,6,400\n3,5,900\n", "2 radii"),
        (HEADER + "3,9,9000\n3,2,200\n4,9,9000\n4,2,200\n", "do not fall"),
        (HEADER + "30,8,100\n3,7,200\n3,6,400\n3,5,900\n", "notch depth"),
    ],
)
def test_bad_results_are_refused_with_the_cause(fit, text, message):
    with pytest.raises(InputError, match=message):
        fit(text)

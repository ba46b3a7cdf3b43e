import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.analysis.curve import curve_of_readings, read_curve
from daq_app.errors import InputError
from daq_app.formats import ReadOptions
from tests.analysis.panels import panel

CYCLES = 1000.0 * np.arange(12)
A_MM = 9 + 0.5 * np.arange(12)
HEADER = "cycles,crack length (mm)\n"


@pytest.fixture
def read(tmp_path):
    def read_(*columns, header=HEADER, **options):
        path = tmp_path / "curve.csv"
        rows = "".join(",".join(f"{value:.6f}" for value in row) + "\n" for row in zip(*columns, strict=True))
        path.write_text(header + rows, encoding="utf-8")
        return read_curve(path, panel(tmp_path), **options)

    return read_


@pytest.mark.parametrize(
    ("header", "columns", "said"),
    [
        (HEADER, (CYCLES, A_MM), None),
        ("crack length (in),cycles\n", (A_MM / 25.4, CYCLES), None),
        ("cycles,crack extension (mm)\n", (CYCLES, A_MM - 9), "--length-is a"),
        ("cycles,Δa (mm)\n", (CYCLES, A_MM - 9), "--length-is a"),
        ("cycles,2a (mm)\n", (CYCLES, 2 * A_MM), "halved"),
        ("cycles,crack length 2a (mm)\n", (CYCLES, 2 * A_MM), "halved"),
        ("cycles,crack length\n", (CYCLES, A_MM), "--unit crack_length"),
        ("", (A_MM, CYCLES), "--column"),
        (HEADER, (CYCLES[::-1], A_MM[::-1]), "sorted"),
        (HEADER, (np.repeat(CYCLES, 2), np.repeat(A_MM, 2)), "averaged"),
    ],
)
def test_every_layout_gives_a_and_says_what_was_assumed(read, header, columns, said):
    curve = read(*columns, header=header)
    assert (curve.cycle, curve.length_mm) == (pytest.approx(CYCLES), pytest.approx(A_MM, abs=1e-4))
    assert said in " ".join(curve.notes) if said else not curve.notes


def test_options_settle_what_the_header_leaves_open(read):
    options = ReadOptions(units={"crack_length": "in"})
    curve = read(CYCLES, 2 * A_MM / 25.4, header="cycles,crack length\n", options=options, length_is="2a")
    assert (curve.length_mm, curve.notes) == (pytest.approx(A_MM, abs=1e-4), ())


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        (HEADER, (CYCLES, A_MM + 62), "line 10.*past the specimen's width"),
        (HEADER, (CYCLES, A_MM - 9), "--length-is extension"),
        ("cycles,crack length\n", (CYCLES, A_MM / 25.4), "--unit crack_length"),
        ("cycles,total crack length (mm)\n", (CYCLES, 2 * A_MM), "a or 2a"),
        ("cycles,crack growth (mm)\n", (CYCLES, A_MM), "named as an extension"),
        (HEADER, (CYCLES, A_MM[::-1]), "does not shorten"),
        (HEADER, (CYCLES, np.append(A_MM[:-1], 11)), "does not shorten"),
        (HEADER, (CYCLES % 6000, A_MM), "goes back from 5,000 to 0"),
        ("blocks,crack length (mm)\n", (CYCLES, A_MM), "--column cycle"),
        ("cycles,crack length (2a)\n", (CYCLES, 2 * A_MM), "--length-is 2a"),
        (HEADER, (CYCLES - 1000, A_MM), "negative"),
    ],
)
def test_what_cannot_be_this_crack_is_refused(read, header, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(*columns, header=header)


@pytest.mark.parametrize("typed_mm", [21.5, 10.1])
def test_one_mistyped_reading_is_left_out(read, typed_mm):
    curve = read(CYCLES, np.where(CYCLES == 5000, typed_mm, A_MM))
    assert curve.length_mm == pytest.approx(np.delete(A_MM, 5))
    assert "cycle 5,000" in curve.notes[0]


def test_a_dense_noisy_table_is_thinned_to_points_better_than_its_readings(read):
    cycle = 10.0 * np.arange(3000)
    curve = read(cycle, 9 + cycle / 3000 + np.random.default_rng(1).normal(0, 0.02, 3000))
    assert np.diff(curve.length_mm[:-1]).min() >= 0.25
    assert curve.cycle[-1] == cycle[-1]
    assert np.std(curve.length_mm - 9 - curve.cycle / 3000) < 0.014


@given(st.lists(st.tuples(st.integers(0, 300), st.floats(9, 20)), min_size=1))
def test_any_readings_give_a_rising_curve_that_ends_at_the_last_cycle(rows):
    cycle, length_mm = np.array(rows).T
    curve = curve_of_readings({"cycle": cycle, "length_mm": length_mm}, "run")
    assert (np.diff(curve.cycle) > 0).all()
    assert (np.diff(curve.length_mm) >= 0).all()
    assert curve.cycle[-1] == cycle.max()

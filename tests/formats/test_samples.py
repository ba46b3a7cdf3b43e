"""Real exports, against plain parsing that is told each file's layout."""

import csv
import re

import numpy as np
import pytest

from daq_app.formats import read_table

TRACKING = "instron-wavematrix/english/04-07-2025_FR3_140ms_Rearfoot_100Cycle.steps.tracking.csv"
TRENDS = "instron-wavematrix/english-trends-edited/15-10.csv"

# The file, its separator, the first line of its table, the cells in a row, and the role and unit of each column.
EXPORTS = [
    ("mts-793/hkust_aluminium_english.dat", "\t", 6, 3, "time:s displacement:mm force:N"),
    ("mts-793/upc_cyclic_english_decimal_comma.dat", "\t", 8, 4, "time:Sec displacement:mm force:kgf cycle:segments"),
    ("mts-793/bam_german_specimen.dat", "\t", 16, 8, ":d time:s :kN force:kN displacement:mm :mm :mm :mm"),
    ("mts-testsuite/excerpt_decimal_comma.txt", "\t", 9, 3, "cycle:CycleCount displacement:mm force:N"),
    ("mts-testsuite/excerpt_french.txt", "\t", 9, 8, ":MPa force:N time:sec strain:% displacement:mm :mm :mm strain:%"),
    ("instron-bluehill/excerpt_italian_semicolon.csv", ";", 6, 3, "time:sec displacement:mm force:N"),
    (
        "instron-bluehill/bluehill_cyclic_compression.csv",
        *(",", 13, 6, "time:sec displacement:mm force:N strain:mm/mm :MPa cycle:"),
    ),
    (
        "instron-bluehill/bluehill_universal_results_table.csv",
        *(",", 11, 7, ": time:s displacement:mm force:kN :mm strain:% :MPa"),
    ),
    (TRACKING, ",", 2, 13, "time:s :s cycle: : : : : displacement:mm force:N :J :m/s :m/s²"),
    (
        TRENDS,
        ",",
        2,
        14,
        "cycle: : : time:s :Hz displacement:mm displacement:mm force:kN force:kN strain:% strain:% :% : :",
    ),
]


def plain_rows(path, separator, first_line, cells):
    lines = path.read_text(encoding="latin-1").splitlines()[first_line - 1 :]
    rows = [row for row in csv.reader(lines, delimiter=separator) if len(row) == cells]
    rows = [row for row in rows if re.fullmatch(r"[-+0-9.,eE]+", "".join(row))]
    return np.array([[float(cell.replace(",", ".") or "nan") for cell in row] for row in rows])


@pytest.mark.parametrize(("file", "separator", "first_line", "cells", "columns"), EXPORTS)
def test_every_number_unit_and_role_of_a_text_export(shared, file, separator, first_line, cells, columns):
    path = shared / "data/machine-exports" / file
    table, expected = read_table(path), plain_rows(path, separator, first_line, cells)
    assert (table.format, table.loss) == (file.split("/")[0], "")
    assert len(table) == len(expected) + 2 * ("bam" in file)
    for column, wanted, values in zip(table.columns, columns.split(), expected.T, strict=False):
        assert f"{column.role or ''}:{column.unit}" == wanted
        np.testing.assert_array_equal(column.values[: len(values)], values)


def test_a_last_block_with_other_columns_goes_to_those_columns(shared):
    table = read_table(shared / "data/machine-exports/mts-793/bam_german_specimen.dat")
    last = {column.name: column.values[-1] for column in table.columns}
    assert (last["Ch 1 Kraft"], last["1944 B"], last["1944 A"]) == (-147.20456, -0.058055308, -0.056270771)
    assert np.isnan(last["Laufzeit"])


def test_segments_are_half_cycles_and_kgf_becomes_newtons(shared):
    table = read_table(shared / "data/machine-exports/mts-793/upc_cyclic_english_decimal_comma.dat")
    assert table.require("cycle").converted()[0] == 99
    assert table.require("force").converted()[0] == pytest.approx(-87.4238, abs=1e-4)


def test_trends_give_each_cycle_s_extremes_and_no_samples(shared):
    table = read_table(shared / "data/machine-exports" / TRENDS)
    assert table.find("force") is None
    extremes_N = [table.require("force", extreme).converted()[0] for extreme in ("max", "min")]
    assert extremes_N == pytest.approx([2132.275701, -2033.467591])


def test_rpc_channels_match_the_statistics_that_their_writer_left_in_the_header(shared):
    path = shared / "data/machine-exports/rpc3/SignalExample.rsp"
    stated = re.findall(rb"NCODE_STAT1_CHAN_\d\0+([^\0]+)", path.read_bytes())
    table = read_table(path)
    assert (table.format, len(table), table.interval_s) == ("rpc3", 2048, 0.004)
    for column, statistics in zip(table.columns, stated, strict=True):
        high, low, mean = map(float, statistics.split(b",")[:3])
        values = column.values
        assert (values.max(), values.min(), values.mean()) == pytest.approx((high, low, mean), abs=high / 2**14)


def test_tdms_channels_are_the_bytes_in_the_file(shared):
    path = shared / "data/machine-exports/tdms/ucl_DG1_u1.tdms"
    table = read_table(path)
    assert (table.format, len(table), len(table.columns)) == ("tdms", 1101, 10)
    assert [column.role for column in table.columns[:4]] == ["time", "force", "displacement", None]
    stored = path.read_bytes()
    assert all(value.tobytes() in stored for value in table.require("force").values[::50])
    assert np.diff(table.require("time").values) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("files", "layout"),
    [
        ("virkler/*.csv", {"delimiter": ",", "skiprows": 1}),
        ("hysteresis-s355/*.csv", {"delimiter": ",", "skiprows": 1}),
        ("ct-crack-growth/ct1.txt", {"skiprows": 1}),
        ("sae-keyhole/transmission.txt", {}),
        ("coupon-load-sequences/*seq*.txt", {}),
    ],
)
def test_plain_tables_are_read_as_numpy_reads_them(shared, files, layout):
    paths = sorted((shared / "data").glob(files))
    assert paths
    for path in paths:
        table = read_table(path)
        assert [column.values.tolist() for column in table.columns] == np.loadtxt(path, ndmin=2, **layout).T.tolist()
        assert table.notes == ()

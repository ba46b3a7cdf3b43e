import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.formats import open_log
from tests.formats.binaries import rpc, tdms, xlsx

POINTS = np.arange(24).reshape(2, 12) - 5
LOAD = ("Rig", "Load", np.array([1.0, 2.0]), {"unit_string": "kN", "wf_increment": 0.5})
CURVE = [
    ["Specimen 7"],
    [],
    [None, "Cycles", "Crack length"],
    [None, None, "mm"],
    [None, 0, 9.125],
    [None, 1000, "9,5"],
]


@pytest.mark.parametrize(("kind", "scales"), [("<i2", [0.5, 2]), (">i2", [0.5, 2]), ("<f4", [1, 1])])
def test_rpc_groups_are_joined_without_their_padding(read, kind, scales):
    table = read(rpc(POINTS, kind))
    assert [column.values.tolist() for column in table.columns] == (POINTS.T * scales).T.tolist()
    assert ([column.role for column in table.columns], table.interval_s) == (["force", "displacement"], 0.01)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (rpc(POINTS)[:-10], "cut off: it has"),
        (rpc(POINTS)[:700], "cut off within its header"),
        (rpc(POINTS, CHANNELS=10**9), "CHANNELS"),
        (rpc(POINTS, FRAMES=10**11), "cut off"),
        (rpc(POINTS, FILE_TYPE="HISTOGRAM"), "Only TIME_HISTORY"),
        (xlsx(data=CURVE)[:-100], "workbook is damaged or cut off"),
        (tdms([LOAD])[:40], "no table of numbers|damaged or cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_gets_its_cause(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_tdms_gives_units_and_the_interval_and_says_where_it_is_cut_off(read):
    table = read(tdms([LOAD], [LOAD])[:-3])
    assert (table.require("force").converted().tolist(), table.interval_s) == ([1000, 2000, 1000], 0.5)
    assert "cut off" in table.loss


def test_the_clock_of_another_tdms_group_is_not_the_force_s(read):
    data = tdms([LOAD, ("Oven", "Time", np.array(["1904-01-01T00:01"], "datetime64[us]"), {})])
    assert read(data).find("time") is None
    assert "--sheet" in read(data).notes[0]
    assert read(data, sheet="oven").require("time").converted().tolist() == [60]


def test_a_growing_tdms_file_is_followed(tmp_path):
    data, path = tdms([LOAD], [LOAD]), tmp_path / "log"
    path.write_bytes(b"")
    log, forces = open_log(path), []
    for cut in range(len(data) + 1):
        path.write_bytes(data[:cut])
        forces += [value for chunk in log.chunks(growing=True) for value in chunk.require("force").values]
    assert forces == [1, 2, 1, 2]


def test_a_workbook_s_table_is_found_below_its_title_and_other_sheets_are_named(read):
    data = xlsx(About=[["Width", 40]], Data=CURVE, Spare=[[5, 6]])
    table = read(data)
    assert (table.format, table.require("crack_length").converted().tolist()) == ("xlsx", [9.125, 9.5])
    assert table.notes == ('Sheet "Data" is read, and not "Spare". Change that with --sheet NAME.',)
    assert read(data, sheet="3").columns[1].values.tolist() == [6]
    with pytest.raises(InputError, match="There are: About, Data, Spare"):
        read(data, sheet="Dta")

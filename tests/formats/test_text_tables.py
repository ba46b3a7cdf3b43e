import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.formats import limits, read_table

NAMES = [
    ("Cycles", "Crack length", "Force", "cp1252"),
    ("Zyklen", "Risslänge", "Kraft", "cp1252"),
    ("Nombre de cycles", "Longueur de fissure", "Charge", "cp1252"),
    ("Ciclos", "Longitud de grieta", "Fuerza", "cp1252"),
    ("Cicli", "Lunghezza della cricca", "Carico", "cp1252"),
    ("Liczba cykli", "Długość pęknięcia", "Siła", "cp1250"),
]
CYCLES, LENGTHS_MM = [0, 5529, 1204000], [9.0, 9.25, 10.5]


def curve(table):
    return table.require("cycle").converted().tolist(), table.require("crack_length").converted().tolist()


@st.composite
def saved_tables(draw):
    rows = draw(
        st.lists(st.tuples(st.integers(0, 10**7), st.integers(1, 10**4), st.integers(-(10**5), 10**5)), min_size=1)
    )
    *names, code_page = draw(st.sampled_from(NAMES))
    separator = draw(st.sampled_from([",", ";", "\t", "   ", ", ", "|"]))
    mark = draw(st.sampled_from(".,"))
    quote = '"' if draw(st.booleans()) or (mark in separator) else ""
    names = list(map(draw(st.sampled_from([str, str.upper, str.lower])), names))
    if style := draw(st.sampled_from(["{} ({})", "{} [{}]", "{}_{}", ""])):
        table = [[names[0], style.format(names[1], "mm"), style.format(names[2], "kN")]]
    else:
        table = [names, ["-", "mm", "kN"]]
    table += [[f"{n}", f"{a / 100:.2f}".replace(".", mark), f"{f / 10:.1f}".replace(".", mark)] for n, a, f in rows]
    order = draw(st.permutations(range(3)))
    end = draw(st.sampled_from(["", separator]))
    lines = [separator.join(f"{quote}{row[index]}{quote}" for index in order) + end for row in table]
    lines.insert(draw(st.integers(0, len(lines))), draw(st.sampled_from(["", "  ", separator * 2, "# checked 3 May"])))
    above = draw(st.sampled_from([[], ["Specimen 12, run 3", ""], [f"Width:{separator}40", "Date: 01.02.2024"]]))
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join([*above, *lines, *[""] * draw(st.integers(0, 2))])
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", code_page]))), rows


@settings(max_examples=200)
@given(saved_tables())
def test_a_table_is_the_same_however_it_is_saved(tmp_path_factory, saved):
    (path := tmp_path_factory.getbasetemp() / "saved").write_bytes(saved[0])
    table = read_table(path)
    found = [table.require(role).converted() for role in ("cycle", "crack_length", "force")]
    np.testing.assert_allclose(np.transpose(found), np.array(saved[1]) * [1, 0.01, 100], rtol=1e-12)
    assert not table.loss


@pytest.mark.parametrize(
    "text",
    [
        'cycles,a (mm)\n0,9.0\n"5,529",9.25\n"1,204,000",10.5',
        "N;a/mm\n0;9\n5.529;9,25\n1.204.000;10,5",
        "N;a in mm\n0;9\n5\u00a0529;9,25\n1 204 000;10,5",
        "cycles crack length (mm)\n0 9.0\n5529 9.25\n1204000 10.5",
        "Cycle Length, mm\n0 9.0\n5529 9.25\n1204000 10.5",
        'Length Cycles ""\n(mm)\n9.0 0 ""\n9.25 5529 ""\n10.5 1204000 ""',
        "# cycles a_mm\n0.0e+00 9.0\n5.529e+03 9.25\n1.204e+06 10.5",
        "cycles\t\ta [mm]\n0\t\t9.0\n5529\t\t9.25\n1204000\t10.5",
        "cycles\ta [mm]\n0 9.0\n5529 9.25\n1204000 10.5",
        "cycles  a [mm]\n------  ------\n0       9.0\n5529    9.25\n1204000 10.5",
        'cycles,"crack length\n(mm)"\n0,9.0\n5529,9.25\n1204000,10.5',
        "sep=;\ncycles;length\n0;9 mm\n5529;9,25 mm\n1204000;10,5 mm\n\x1a",
        'id,cycles,a (mm),remark\nA1,0,9.0,start\nA1,5529,9.25,\nA1,1204000,10.5,"broke, at last"',
        "Counter,Microscope\nkcycles,crack length (µm)\n0,9000\n5.529,9250\n1204,10500",
        "Segments,Crack Length (cm)\n0,0.9\n11058,0.925\n2408000,1.05",
        "| cycles | a (mm) |\n|---|---|\n| 0 | 9.0 |\n| 5529 | 9.25 |\n| 1204000 | 10.5 |",
        "W,40\nB,10\nR,0.1\nf,20\ncycles,a (mm)\n0,9.0\n5529,9.25\n1204000,10.5",
        "2024\ncycles,a (mm)\n0,9.0\n5529,9.25\ncycles,a (mm)\n1204000,10.5",
    ],
)
def test_tables_as_people_type_them(read, text):
    assert curve(read(text)) == (pytest.approx(CYCLES), pytest.approx(LENGTHS_MM))


@pytest.mark.parametrize(
    "text",
    [
        "MTS793|MPT|ENU|1|0|.|/|:|1|0|0|A\n\nData Acquisition    Time: 3.5 Sec 1/2/2020 3:07:35 PM\n"
        "Running Time Axial Force Axial Displacement\nSec kN mm\n1.5 2.125 3\n2.5 -1.125 4\n",
        '"MTS793|MPT|ENU|1|1|.|/|:|1|0|0|A"\n\n"Data Acquisition",,,"Time:",3.5,"Sec","1/2/2020"\n'
        '"Time","Axial Force"\n"Sec","kN"\n1.5,2.125\n2.5,-1.125\n',
        "MTS793|MPT|DEU|1|2|,|.|:|49|1|1|A\n\nZeit\tKraft\ns\tkN\n1,500\t2,125\n2,500\t-1,125\n",
        '"Gesamtzeit (s)";"Verstrichene Zykluszeit (s)";"Gesamtzyklen";"Verstrichene Zyklen";"Schritt";'
        '"Kraft(8800 (0,1):Kraft) (kN)";\n1,5;0;1;1;1;2,125;\n2,5;1;1;1;1;-1,125;\n',
        "Total Time (s),Load(8800 (0,1):Load) (kN)\n1.5,2.125\n2.5,-1.125\n",
        "Time,Force (kN)\n0:00:01.5,2.125\n0:00:02.5,-1.125\n",
        "Date,Time (s),Force (kN)\n01/02/2024 10:00,1.5,2.125\n01/02/2024 10:00,2.5,-1.125\n",
        "Results Table 1\n,Maximum Load\n,(kN)\n1,2.125\n2,3.5\nMean,2.8\nStandard deviation,0.9\n\n"
        "Specimen label,3\n\nTime,Extension,Load\n(s),(mm),(kN)\n1.5,0,2.125\n2.5,0,-1.125\n",
    ],
)
def test_machine_logs_in_their_other_layouts(read, text):
    table = read(text)
    assert table.require("time").converted().tolist() == [1.5, 2.5]
    assert table.require("force").converted().tolist() == [2125, -1125]


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("t;F\n1;1,234\n2;2,500", {"decimal": "comma"}, [1.234, 2.5]),
        ("t;F\n1;1,234\n2;2,500", {"decimal": "point"}, [1234, 2500]),
        ("1,234\n2,500", {"decimal": "comma"}, [1.234, 2.5]),
        ("100,12\n200,13", {"decimal": "point"}, [12, 13]),
        ("t;F\n1;1.5\n2;2,5\n3;3.5", {"decimal": "point"}, [1.5, np.nan, 3.5]),
    ],
)
def test_a_doubtful_decimal_mark_is_refused_until_it_is_given(read, text, options, values):
    with pytest.raises(InputError, match=r"line \d: .*--decimal comma"):
        read(text)
    np.testing.assert_array_equal(read(text, **options).columns[-1].values, values)


@pytest.mark.parametrize(
    ("text", "value"),
    [("N;a\n1;9.125\n2;9.250", 9.25), ("N;a\n1000;9,125\n2000;9,250", 9.25), ("N;a\n0,5;1.250", 1250)],
)
def test_a_likely_reading_of_three_digits_is_said(read, text, value):
    table = read(text)
    assert table.columns[1].values[-1] == value
    assert "--decimal" in table.notes[0]


def test_commas_that_both_separate_and_mark_decimals_are_refused(read):
    with pytest.raises(InputError, match="line 2: this row has 3 cells, but line 1 names 2"):
        read("cycles,a (mm)\n0,9,1\n100,9,25\n")


@pytest.mark.parametrize("line", ["paused,by,Anna", "Mean,2.5,7", "3,3.5,1,9", "n/a,n/a,n/a", "3,3."])
def test_a_row_that_is_left_out_is_named(read, line):
    table = read(f"t,F,x\n1,1.5,0\n2,2.5,0\n{line}" + ("" if line == "3,3." else "\n4,4.5,0"))
    assert table.columns[0].values.tolist() in ([1, 2, 4], [1, 2])
    assert table.loss.startswith("Line 4 ")
    assert f"line 4, {line!r}" in table.notes[0]


def test_a_cell_without_a_number_keeps_its_row_and_is_named(read):
    table = read("t,Force\n1,about 3\n2,\n3,#DIV/0!\n4,1.5\n")
    np.testing.assert_array_equal(table.require("force").values, [np.nan, np.nan, np.nan, 1.5])
    assert table.notes == (
        """Not read as a number, in "Force": line 2, 'about 3'.""",
        'No value in "Force": 3 lines (2 and others).',
    )


def test_a_code_page_is_named_and_can_be_given(read):
    data = "Время (s);Сила растяжения (kN)\n1;2,5\n".encode("cp1251")
    assert "--encoding" in read(data).notes[0]
    assert read(data, encoding="cp1251").columns[0].name == "Время"
    with pytest.raises(InputError, match="not an encoding"):
        read(data, encoding="zip")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf", "is empty"),
        (b"Time,Force\ns,N\n", "no table of numbers"),
        (bytes(range(256)) * 20, "binary file"),
        (bytes(5000), "binary file"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
        (b"1" * (limits.LINE_BYTES + 1), "line 1: this line is longer"),
        (b"1\n2\n" + b"x" * (limits.LINE_BYTES + 1) + b"\n", "line 3: this line is longer"),
        ((b"word " * 999 + b"\n") * 201, "no table of numbers in the first"),
        (b"1.5," * (limits.CHANNELS + 1), "2,001 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_gets_its_cause(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)

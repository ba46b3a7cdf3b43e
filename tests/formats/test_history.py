import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.formats import ReadOptions, limits
from daq_app.formats.history import read_history

TEXT = "# Prüfung\n1.5\n\n  −2e1  # a valley\n+.25\n"


def read(folder, data, **options):
    (folder / "h.txt").write_bytes(data)
    return read_history(folder / "h.txt", ReadOptions(**options))[0].values.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_give_the_same_numbers(tmp_path, encoding, line_end):
    assert read(tmp_path, TEXT.replace("\n", line_end).encode(encoding)) == [1.5, -20, 0.25]


@pytest.mark.parametrize(
    "text",
    [
        "# Prüfung\n1.5\n-0.25\n2",
        "1,5\n-0,25\n2\n",
        "1,50\n-0,25\n2,00\n",
        "Last, kN\n1,5\n-0,25\n2,0\n",
        'Haul road, run 3\n\n"1,5"\n"-0,25"\n"2"\n',
        "1,5;\n-0,25;\n2;\n;\n",
        "t (s);Kraft Sollwert (kN);Kraft (kN)\n0;9;1,5\n1;9;-0,25\n2;9;2\n",
        "time level\n0 1.5\n1 -0.25\n2 2\n",
    ],
)
def test_a_history_is_the_same_however_it_is_saved(tmp_path, text):
    assert read(tmp_path, text.encode("cp1252")) == [1.5, -0.25, 2]


@pytest.mark.parametrize("line", ["nan", "inf", "1e999", "1 2", "1_0", "force", "3 kN", "1..5"])
def test_a_point_that_would_not_be_played_is_named(tmp_path, line):
    with pytest.raises(InputError, match=r"h.txt(: L|, l)ine 3\b"):
        read(tmp_path, f"1\r\n\r\n{line}\r\n2\r\n3".encode())


@pytest.mark.parametrize("line", ["1..5", "1.O", "l.5", "n/a"])
def test_a_mistyped_first_point_is_not_taken_for_a_title(tmp_path, line):
    with pytest.raises(InputError, match="Line 1 is not"):
        read(tmp_path, f"{line}\n2\n3\n".encode())


def test_two_unnamed_columns_need_a_choice(tmp_path):
    with pytest.raises(InputError, match='column = "NAME"'):
        read(tmp_path, b"0.1 5\n0.2 -7\n", as_keys=True)
    assert read(tmp_path, b"0.1 5\n0.2 -7\n", columns={"force": "2"}) == [5, -7]


def test_a_file_without_numbers_a_folder_and_an_endless_history_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no table of numbers"):
        read(tmp_path, b"# nothing\n")
    with pytest.raises(InputError, match="a folder"):
        read_history(tmp_path)
    monkeypatch.setattr(limits, "HISTORY_POINTS", 3)
    with pytest.raises(InputError, match="limit of 3 points"):
        read(tmp_path, b"1\n2\n3\n4\n")


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=10))
def test_written_numbers_come_back_exactly(tmp_path_factory, values):
    assert read(tmp_path_factory.getbasetemp(), "\n".join(map(repr, values)).encode()) == values

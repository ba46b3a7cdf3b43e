import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.formats.history import read_history

TEXT = "# Prüfung\n1.5\n\n  −2e1  # a valley\n+.25\n"


def read(folder, data):
    (folder / "h.txt").write_bytes(data)
    return read_history(folder / "h.txt").tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_give_the_same_numbers(tmp_path, encoding, line_end):
    assert read(tmp_path, TEXT.replace("\n", line_end).encode(encoding)) == [1.5, -20, 0.25]


def test_a_comment_in_a_legacy_code_page_is_skipped(tmp_path):
    assert read(tmp_path, "# Prüfung\n1\n2".encode("cp1252")) == [1, 2]


@pytest.mark.parametrize("line", ["nan", "inf", "1e999", "1,5", "1,000", "1 2", "1_0", "force", "3 kN"])
def test_a_bad_line_is_named(tmp_path, line):
    with pytest.raises(InputError, match=f"h.txt, line 3: '{line}' is not a number"):
        read(tmp_path, f"1\r\n\r\n{line}\r\n2".encode())


def test_a_file_without_numbers_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no numbers"):
        read(tmp_path, b"# nothing\n")
    with pytest.raises(InputError, match="a folder"):
        read_history(tmp_path)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=10))
def test_written_numbers_come_back_exactly(tmp_path_factory, values):
    assert read(tmp_path_factory.getbasetemp(), "\n".join(map(repr, values)).encode()) == values

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.formats import delimited, limits, open_log, read_table

HEADER = "Data Acquisition\t\tTime:\t1,5\ts\r\nZeit\tKraft\r\ns\tkN\r\n"
LOG = "MTS793|MPT|DEU|1|2|,|.|:|49|1|1|A\r\n" + "".join(
    (HEADER if row % 7 == 0 else "") + f"{row},5\t-{row},25\r\n" for row in range(30)
)
ODD_CELLS = [
    "",
    " ",
    "nan",
    "-",
    "x y",
    '"7"',
    '""',
    '"a,b"',
    "1e",
    "1e400",
    "1e-300",
    "+.5",
    "5.",
    " 3 ",
    "#",
    "1 2",
    "2 mm",
]


@settings(max_examples=60)
@given(st.lists(st.integers(0, 2 * len(LOG)), max_size=12), st.sampled_from(["utf-8", "utf-16"]))
def test_a_log_that_is_being_written_gives_each_row_once_and_whole(tmp_path_factory, cuts, encoding):
    data, path = LOG.removesuffix("\r\n").encode(encoding), tmp_path_factory.getbasetemp() / "growing"
    path.write_bytes(b"")
    log, chunks = open_log(path), []
    for cut in [*sorted(cuts), len(data)]:
        path.write_bytes(data[:cut])
        chunks += log.chunks(growing=True)
    assert sum(map(len, chunks)) == 29
    chunks += log.chunks()
    assert np.concatenate([chunk.require("force").values for chunk in chunks]).tolist() == [
        -n - 0.25 for n in range(30)
    ]
    assert (log.format, log.notes, log.read_bytes) == ("mts-793", (), len(data))


def test_a_followed_log_that_is_replaced_is_refused(tmp_path):
    (path := tmp_path / "log").write_text(LOG)
    log = open_log(path)
    assert list(log.chunks(growing=True))
    path.write_text(LOG.replace("DEU", "ENU") * 2)
    with pytest.raises(InputError, match="replaced"):
        list(log.chunks(growing=True))


def test_a_long_log_comes_in_bounded_chunks_with_progress(tmp_path):
    rows = np.arange(400_000)
    (path := tmp_path / "log").write_text("Time (s),Force (N)\n" + "".join(f"{n}.5,-{n}.25\n" for n in rows.tolist()))
    log, progress, forces, lines = open_log(path), [], [], []
    for chunk in log.chunks():
        progress.append(log.read_bytes)
        forces.append(chunk.require("force").values)
        lines.append(chunk.lines)
    assert len(set(progress)) > 3
    assert progress[-1] == log.size_bytes
    np.testing.assert_array_equal(np.concatenate(forces), -rows - 0.25)
    np.testing.assert_array_equal(np.concatenate(lines), rows + 2)


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.floats().map(repr) | st.sampled_from(ODD_CELLS), min_size=2, max_size=4), max_size=12),
    st.sampled_from([",.", ";,", "\t,", " ."]),
    st.booleans(),
    st.integers(1, 300),
)
def test_the_compiled_loop_and_any_chunk_size_read_what_python_reads(tmp_path_factory, rows, marks, labelled, size):
    rows = [["t", "F", "x"], *[["1.5", "2.5", "id" if labelled else "3.5"]] * 20, *rows]
    path = tmp_path_factory.getbasetemp() / "compiled"
    path.write_text("".join(marks[0].join(cell.replace(".", marks[1]) for cell in row) + "\n" for row in rows))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "HEAD_BYTES", 200)
        slow = read_table(path)
        patch.setattr(delimited, "_COMPILED_FROM_BYTES", 0)
        patch.setattr(delimited, "_READ_BYTES", size)
        quick = read_table(path)
    assert (quick.lines.tolist(), quick.loss) == (slow.lines.tolist(), slow.loss)
    for ours, theirs in zip(quick.columns, slow.columns, strict=True):
        np.testing.assert_allclose(ours.values, theirs.values, rtol=4.5e-16)

import pytest

from daq_app.formats import ReadOptions, read_table


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file whose name says nothing of its format."""

    def read_saved(content, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "file", ReadOptions(**options))

    return read_saved

import shutil

import pytest

from tests.report.runs import write_broken


@pytest.fixture(scope="session")
def broken(tmp_path_factory):
    return write_broken(tmp_path_factory.mktemp("report") / "broken")


@pytest.fixture
def copy(broken, tmp_path):
    (tmp_path / "copy").mkdir()
    shutil.copy(broken / "run.h5", tmp_path / "copy")
    return tmp_path / "copy"

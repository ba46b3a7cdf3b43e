import sys

import pytest

from daq_app.setup import load_rig
from tests.rig.acme import RIG, install


@pytest.fixture
def acme_rig(tmp_path, monkeypatch):
    """Installs the lab's package. Loads its rig file after replacing `old, new, old, new...` once each."""
    monkeypatch.syspath_prepend(install(tmp_path))
    monkeypatch.setattr("daq_app.rig.claim.LOCKS", tmp_path / "locks")  # tests run side by side

    def load_edited(*edits):
        text = RIG
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "rig.toml").write_text(text)
        return load_rig(tmp_path / "rig.toml")

    yield load_edited
    sys.modules.pop("acme_drivers", None)

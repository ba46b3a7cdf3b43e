import pytest

from daq_app.setup import load_rig, load_test

TEST = """
[specimen]
geometry = "keyhole"
width = "64.8 mm"
thickness = "8.2 mm"
notch_depth = "19.5 mm"
notch_radius = "2.35 mm"
kt = 3.65

[material]
base = "sae-0030"

[loading]
frequency = "15 Hz"
block = [
  { kind = "cycles", min = "1 kN", max = "8 kN", count = 600 },
  { kind = "history", file = "h.txt", peak = "10 kN" },
]

[stop]
blocks = 5
"""

RIG = """
[frame]
driver = "simulated"
capacity = "100 kN"

[daq]
driver = "simulated"
sample_rate = "2 kHz"
"""


def _editor(path, text, load):
    def load_edited(*edits):
        edited = text
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in edited
            edited = edited.replace(old, new)
        path.write_text(edited, encoding="utf-8")
        return load(path)

    return load_edited


@pytest.fixture
def edited_test(tmp_path):
    """Loads a good test file after replacing `old, new, old, new...` in it."""
    (tmp_path / "h.txt").write_text("2\n-4\n1\n-1\n")
    return _editor(tmp_path / "test.toml", TEST, load_test)


@pytest.fixture
def edited_rig(tmp_path):
    return _editor(tmp_path / "rig.toml", RIG, load_rig)

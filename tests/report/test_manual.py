import re
from pathlib import Path

import numpy as np


def test_the_manual_reads_a_run_with_plain_h5py(broken):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    code = re.search(r"### h5py\n\n```python\n(.*?)```", page, re.DOTALL)[1]
    exec(code.replace("runs/k7", broken.as_posix()), found := {})
    assert (found["simulated"], found["unit"], found["length"][-1]) == (True, "mm", 35.5)
    assert (found["events"][-1], found["picture"].shape) == ("The specimen broke", (30, 80))
    np.testing.assert_array_equal(found["first_waveform"], np.float32([0.1, np.nan, 3]))

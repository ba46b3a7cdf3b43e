"""The reference keyhole specimen, for the tests of loops and of notch life."""

import tempfile
from pathlib import Path

import numpy as np

from daq_app.setup import load_test

ELASTIC_MPA_PER_N = 3.65 * 394.1 / 22_240

_TEST = """
name = "Keyhole"
[specimen]
id = "KH"
geometry = "keyhole"
width = "64.8 mm"
thickness = "8.2 mm"
notch_depth = "19.5 mm"
notch_radius = "2.35 mm"
kt = 3.65
{specimen}
[material]
{material}
[models]
{models}
[loading]
frequency = "10 Hz"
block = [{{ kind = "cycles", min = "1 kN", max = "8 kN", count = 10 }}]
"""


def keyhole(material='base = "sae-0030"', specimen="", **models):
    lines = "\n".join(f'{key} = "{value}"' for key, value in models.items())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "test.toml"
        path.write_text(_TEST.format(material=material, specimen=specimen, models=lines), encoding="utf-8")
        return load_test(path)


def reversals(force_N, strain=None):
    count = len(force_N)
    return {
        "cycle": np.arange(count) // 2 + 1,
        "force_N": np.array(force_N, float),
        "strain": np.full(count, np.nan) if strain is None else np.array(strain, float),
    }


def disc(folder, radius_mm=1.5, material="", notch_factor="kt"):
    """Writes the test file of Łukaszewicz and Osipiuk's C45 disc."""
    path = folder / "disc.toml"
    path.write_text(
        f"""
        [specimen]
        geometry = "disc"
        width = "74 mm"
        thickness = "4 mm"
        notch_depth = "20 mm"
        notch_radius = "{radius_mm} mm"
        [material]
        {material}
        [models]
        notch_factor = "{notch_factor}"
        [loading]
        block = [{{ kind = "cycles", min = "0 kN", max = "5 kN", count = 1000 }}]
        """,
        encoding="utf-8",
    )
    return path

"""A centre-cracked panel whose crack follows da/dN = 1e-7·ΔK³, grown without the product's equations."""

import numpy as np

from daq_app.setup import load_test

PANEL = """
name = "Panel"
[specimen]
geometry = "middle-tension"
width = "150 mm"
thickness = "2.5 mm"
initial_crack_length = "9 mm"
[loading]
frequency = "10 Hz"
"""
STEADY = 'block = [{ kind = "cycles", min = "4 kN", max = "24 kN", count = 1000 }]\n'


def panel(folder, rest=STEADY):
    (folder / "panel.toml").write_text(PANEL + rest, encoding="utf-8")
    return load_test(folder / "panel.toml")


def k_per_N(length_mm):
    return np.sqrt(np.pi * length_mm / 1000 / np.cos(np.pi * length_mm / 150)) / (150 * 2.5)


def grown(ranges_N):
    """The length before the first cycle and after each."""
    length_mm = np.linspace(9, 70, 20_001)
    drive = np.cumsum(np.diff(length_mm) / (1e-7 * k_per_N((length_mm[1:] + length_mm[:-1]) / 2) ** 3))
    return np.interp(np.cumsum(np.append(0.0, ranges_N) ** 3), np.append(0.0, drive), length_mm)

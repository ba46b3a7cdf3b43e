"""Test files for crack growth."""

from daq_app.loading.steps import plan_loading
from daq_app.setup import load_test

COMPACT = 'geometry = "compact"\nwidth = "50 mm"\nthickness = "12.5 mm"\nnotch_depth = "15 mm"'
KEYHOLE = (
    'geometry = "keyhole"\nwidth = "64.8 mm"\nthickness = "8.2 mm"\nnotch_depth = "19.5 mm"\n'
    'notch_radius = "2.35 mm"\nkt = 3.65'
)
NOTCHED = 'geometry = "notched"\nnominal_stress_per_force = "20 MPa/kN"\nkt = 3.0'
STEEL = 'base = "sae-0030"'
TO_20_MM = '[stop]\ncrack_length = "20 mm"\n'
WILLENBORG = '[models]\nretardation = "willenborg"\n'


def cycles(low_kN, high_kN, count):
    return f'{{ kind = "cycles", min = "{low_kN} kN", max = "{high_kN} kN", count = {count} }}'


def planned(folder, specimen=COMPACT, block=None, *, material=STEEL, loading="", rest=TO_20_MM):
    path = folder / "test.toml"
    path.write_text(
        f'[specimen]\n{specimen}\n[material]\n{material}\n[loading]\nfrequency = "20 Hz"\n'
        f"block = [{block or cycles(1, 10, 1000)}]\n{loading}\n{rest}",
        encoding="utf-8",
    )
    test = load_test(path)
    return test, plan_loading(test)

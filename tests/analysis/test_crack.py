import math

import pytest

from daq_app.analysis.crack import CrackTracker
from daq_app.setup import load_rig
from drivers.contracts import PotentialReading
from tests.analysis.cracked import NOTCHED, planned

RIG = load_rig()
WIDTH_MM = 4 * RIG.crack_gauge.probe_distance_mm


def track(tmp_path, specimen, ratios):
    test, plan = planned(tmp_path, specimen, rest="")
    tracker = CrackTracker(test, RIG, plan)
    for cycle, ratio in enumerate(ratios):
        volts = 1e-4 * ratio
        reading = PotentialReading(
            forward_V=volts, reverse_V=-volts, reference_forward_V=1e-4, reference_reverse_V=-1e-4, windows=()
        )
        tables = tracker.feed_potential(reading, float(cycle), cycle, 9e3)
    return tracker, tables


@pytest.mark.parametrize(("geometry", "widths"), [("compact", 1), ("edge-bend", 1), ("middle-tension", 2)])
def test_length_agrees_with_a_finite_difference_solution(tmp_path, geometry, widths):
    """With y/W 0.25, V/V0 is 1.246 at a/W 0.3 against 0.2. A centre crack is two edge cracks, back to back."""
    specimen = (
        f'geometry = "{geometry}"\nwidth = "{widths * WIDTH_MM} mm"\nthickness = "5 mm"\n'
        f'notch_depth = "{0.2 * WIDTH_MM} mm"'
    )
    tracker, _ = track(tmp_path, specimen, [1.0] * 30 + [1 + 0.246 * step / 400 for step in range(401)])
    assert tracker.length_mm == pytest.approx(0.3 * WIDTH_MM, rel=0.005)
    assert tracker.initiation_cycle is None


@pytest.mark.parametrize("specimen", [NOTCHED, 'geometry = "plain"\ndiameter = "10 mm"'])
def test_without_a_calibration_readings_are_kept_and_give_no_length(tmp_path, specimen):
    tracker, tables = track(tmp_path, specimen, [1.0] * 1100)
    assert tracker.length_mm is None
    assert tables["crack/potential_drop"]["forward_V"] == [1e-4]
    assert math.isnan(tables["crack/potential_drop"]["length_mm"][0])
    ((kind, text),) = tracker.take_events()
    assert kind == "note"
    assert "no calibration" in text

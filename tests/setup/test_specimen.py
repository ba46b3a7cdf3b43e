import pytest

from daq_app.errors import InputError
from daq_app.setup import freeze, thaw
from tests.analysis.cracked import COMPACT, NOTCHED, planned

PLATE = 'width = "50 mm"\nthickness = "10 mm"\n'
BAR = 'geometry = "bending-torsion"\nwidth = "8 mm"\nheight = "10 mm"\nlever_arm = "49 mm"\n'
ROW = '{{ crack_length = "{} mm", k_per_force = "2 MPa m^0.5/kN" }}'.format


@pytest.mark.parametrize(
    ("table", "stress_per_force", "widest_mm", "precracked"),
    [
        (COMPACT, 230 / (12.5 * 35**2), 50, True),
        (COMPACT.replace("compact", "disc") + '\nnotch_radius = "2 mm"', 230 / (12.5 * 35**2), 50, False),
        (f'geometry = "middle-tension"\n{PLATE}notch_depth = "5 mm"\nkt = 2.5', 1 / 400, 25, False),
        (f'geometry = "edge-bend"\n{PLATE}notch_depth = "20 mm"', 6 * 50 / (10 * 30**2), 50, True),
        (f'{BAR}angle = "0°"\nnotch_depth = "3 mm"', 0.75, 10, True),
        (NOTCHED, 0.02, None, False),
        (f"{NOTCHED}\nk_table = [{ROW(1)}, {ROW(9)}]", 0.02, 9, False),
        (f'geometry = "plain"\n{PLATE}', 1 / 500, None, False),
    ],
)
def test_every_geometry_answers_alike_and_survives_the_record(tmp_path, table, stress_per_force, widest_mm, precracked):
    test, _ = planned(tmp_path, table, rest="")
    specimen = thaw(freeze(test)).specimen
    assert specimen == test.specimen
    assert specimen.stress_per_force_MPa_per_N == pytest.approx(stress_per_force)
    assert (specimen.widest_crack_mm, specimen.precracked) == (widest_mm, precracked)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (f'geometry = "compact"\n{PLATE}', "specimen: give notch_depth"),
        (f'geometry = "middle-tension"\n{PLATE}initial_crack_length = "30 mm"', "not less than half the width"),
        (f'{BAR}angle = "30 deg"\nnotch_depth = "10 mm"', "specimen.notch_depth: 10 mm is not less than the height"),
        (f'{BAR}angle = "120 deg"\nnotch_depth = "3 mm"', "specimen.angle: 120 deg"),
        (f"{NOTCHED}\nk_table = [{ROW(9)}, {ROW(1)}]", "specimen.k_table: needs two rows"),
        (f'geometry = "plain"\n{PLATE}diameter = "5 mm"', "specimen: give just one of"),
    ],
)
def test_mistakes_are_named(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        planned(tmp_path, table, rest="")

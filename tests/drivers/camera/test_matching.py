import pytest

from drivers.camera.matching import Stamp, require_own_frame
from drivers.contracts import DeviceError


@pytest.mark.parametrize(("before", "after"), [(4, 5), (65535, 1), (65535, 65536), (0, 0), (None, None)])
def test_the_next_frame_is_accepted_however_the_camera_counts(before, after):
    require_own_frame(Stamp(before, 10.0, 500.1), [Stamp(after, 70.0, 560.1)], fired_s=559.9)


def test_a_camera_clock_that_wraps_costs_no_picture():
    require_own_frame(Stamp(4, 10.0, 500.1), [Stamp(5, 70.0 - 2**32 / 125e6, 560.1)], fired_s=559.9)


@pytest.mark.parametrize(("counter", "camera_s"), [(4, 70.0), (6, 70.0), (5, 69.0), (None, 69.0), (5, 10.0)])
def test_a_frame_out_of_count_or_older_than_its_trigger_is_refused(counter, camera_s):
    with pytest.raises(DeviceError, match="in doubt"):
        require_own_frame(Stamp(4, 10.0, 500.1), [Stamp(counter, camera_s, 560.1)], fired_s=559.9)

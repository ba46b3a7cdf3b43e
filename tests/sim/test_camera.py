import numpy as np
import pytest

from drivers.contracts import DeviceTimeout
from sim.camera import ROOT_PX
from tests.sim.benches import NOTCH_MM, play, sine, started

PEAK, RISING, VALLEY = 152, 127, 102


def picture(sample, extension_mm, **changes):
    bench = started(initial_length_mm=NOTCH_MM + extension_mm, **changes)
    bench.camera.trigger(sample)
    play(bench, sine(500, 15000, 10))
    taken = bench.camera.fetch(bench.daq.clock)
    assert (taken.sample, taken.pixels.shape, taken.pixels.dtype) == (sample, (300, 800), np.uint8)
    return taken.pixels.astype(float)


def darkening(sample, extension_mm):
    return picture(sample, 0, noise=0) - picture(sample, extension_mm, noise=0)


def test_the_crack_is_drawn_to_scale():
    columns = np.flatnonzero(darkening(PEAK, 8).max(axis=0) > 25)
    assert columns[0] == pytest.approx(ROOT_PX, abs=5)
    assert (columns[-1] - columns[0]) * 0.025 == pytest.approx(8, abs=0.1)


def test_the_crack_opens_with_force():
    assert darkening(PEAK, 8).sum() > 2 * darkening(VALLEY, 8).sum()


def test_a_picture_off_the_peak_is_blurred():
    sharp, blurred = (np.diff(picture(sample, 8, noise=0)[:100, 100:], axis=0).std() for sample in (PEAK, RISING))
    assert blurred < 0.6 * sharp


def test_pictures_are_seeded():
    assert np.array_equal(picture(PEAK, 2), picture(PEAK, 2))
    assert not np.array_equal(picture(PEAK, 2), picture(PEAK, 2, seed=2))


def test_there_is_no_picture_before_its_sample():
    bench = started()
    bench.camera.trigger(500)
    play(bench, np.zeros(100))
    with pytest.raises(DeviceTimeout):
        bench.camera.fetch(bench.daq.clock)

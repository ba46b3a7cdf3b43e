import cv2
import numpy as np
import pytest

from daq_app.analysis.optical import TipFinder, View, view_of
from daq_app.setup.devices.base import SimulatedCamera
from tests.analysis.optical.pictures import SCALE, lit, moved, scratched, simulated


def look(pixels, root_px=None, heading_deg=None):
    return TipFinder(View(SCALE, root_px, heading_deg)).look(pixels)


def following(extension_mm=5):
    finder = TipFinder(View(SCALE))
    sighting = finder.look(simulated(extension_mm))
    assert sighting.seen
    return finder, sighting


def test_readings_match_the_truth_as_the_view_drifts():
    errors_mm, sigmas_mm = [], []
    for seed in range(1, 7):
        finder = TipFinder(View(SCALE))
        assert not finder.look(simulated(0, seed)).seen
        for step, extension_mm in enumerate((0.51, 1.52, 3, 8.01, 15), 1):
            if (sighting := finder.look(simulated(extension_mm, seed, 1000 * step))).seen:
                errors_mm.append(sighting.extension_mm - extension_mm)
                sigmas_mm.append(sighting.sigma_mm)
    assert len(errors_mm) >= 26
    assert abs(np.mean(errors_mm)) < 0.02
    assert np.all(np.abs(errors_mm) < np.minimum(0.05, 3 * np.array(sigmas_mm)))


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("change", [np.asarray, np.invert, np.flipud, lambda pixels: lit(pixels, 0.25, 0.6)])
def test_the_root_is_found_whichever_way_the_crack_grows(turns, change):
    assert look(np.rot90(change(simulated(6)), turns)).extension_mm == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize("turn_deg", [-40, 15, 32])
def test_a_slanted_crack_is_projected_on_the_heading(turn_deg):
    level = look(simulated(6))
    pixels, root_px = moved(simulated(6), level.root_px, turn_deg, margin_px=150)
    assert look(pixels, root_px, turn_deg).extension_mm == pytest.approx(6, abs=0.05)
    slanted, angle = look(pixels, root_px, 0), np.radians(level.angle_deg + turn_deg)
    assert slanted.angle_deg == pytest.approx(np.degrees(angle), abs=0.5)
    assert slanted.extension_mm == pytest.approx(6 / np.cos(np.radians(level.angle_deg)) * np.cos(angle), abs=0.07)


@pytest.mark.parametrize("shift_px", [(2.4, -1.3), (-20, 15), (130.5, 60)])
def test_the_root_follows_the_view(shift_px):
    finder, first = following()
    pixels, root_px = moved(simulated(7), first.root_px, shift_px=shift_px)
    sighting = finder.look(pixels)
    assert sighting.root_px == pytest.approx(root_px, abs=0.3)
    assert sighting.extension_mm == pytest.approx(7, abs=0.05)
    assert finder.extension_at(root_px[0] + 100, 0) == pytest.approx(2.5, abs=0.01)


def covered(pixels, greys):
    pixels[:, 200:] = greys
    return pixels


@pytest.mark.parametrize(
    ("spoilt", "reason"),
    [
        (lambda: simulated(6) // 30, "dark"),
        (lambda: np.full((300, 800), 255, np.uint8), "blank"),
        (lambda: simulated(6)[:9], "small"),
        (lambda: simulated(6, speed_mm_per_s=80), "blurred"),
        (lambda: cv2.GaussianBlur(simulated(6), (0, 0), 4), "blurred"),
        (lambda: simulated(20), "out of view"),
        (lambda: simulated(6, broken=True), ""),
        (lambda: simulated(6)[:, 300:], "not recognised"),
        (lambda: covered(simulated(6), 255), "hidden"),
        (lambda: covered(simulated(6), 20), "hidden"),
        (lambda: simulated(3), "shorter"),
    ],
)
def test_a_spoilt_picture_gives_no_reading_and_does_no_lasting_harm(spoilt, reason):
    finder, _ = following()
    sighting = finder.look(spoilt())
    assert (np.isnan(sighting.extension_mm), sighting.confidence) == (True, 0)
    assert reason in sighting.reason
    assert finder.look(simulated(6.5)).extension_mm == pytest.approx(6.5, abs=0.05)


@pytest.mark.parametrize("greys", [-25, -50, -90, 60])
@pytest.mark.parametrize("turn_deg", [0, 20])
def test_a_scratch_from_the_tip_is_never_read_as_crack(greys, turn_deg):
    finder, clean = following()
    sighting = finder.look(scratched(simulated(5), clean.tip_px, turn_deg, 90, greys))
    assert not sighting.seen or sighting.extension_mm == pytest.approx(5, abs=2 * sighting.sigma_mm)


def test_a_scratch_across_the_crack_changes_nothing():
    finder, clean = following()
    pixels = scratched(simulated(5), np.add(clean.tip_px, (-110, 60)), 40, 250, -50)
    assert finder.look(pixels).extension_mm == pytest.approx(5, abs=0.05)


def test_a_straight_line_from_the_root_counts_once_it_grows():
    bare, finder = simulated(0), TipFinder(View(SCALE))
    root_px = look(bare).root_px
    sightings = [finder.look(scratched(bare, root_px, 0, length_px, -90)) for length_px in (80, 80, 80, 100)]
    assert [each.seen for each in sightings] == [False, False, False, True]
    assert sightings[-1].extension_mm == pytest.approx(2.5, abs=0.07)


def test_without_a_notch_in_view_the_root_must_be_set():
    finder = TipFinder(View(SCALE))
    assert "root is not set" in finder.look(simulated(6)[:, 100:]).reason
    assert np.isnan(finder.extension_at(10, 10))


def test_a_root_set_live_belongs_to_the_last_picture():
    finder, first = following()
    finder.set_view(View(2 * SCALE, (first.root_px[0] + 4, first.root_px[1])))
    pixels, _ = moved(simulated(5), first.root_px, shift_px=(15, 5))
    assert finder.look(pixels).extension_mm == pytest.approx(2 * (5 - 4 * SCALE), abs=0.07)


def test_a_restored_finder_reads_the_same():
    finder, first = following()
    finder.set_view(View(0.03, first.root_px))
    restored = TipFinder(View(SCALE))
    restored.restore(finder.state())
    pixels = simulated(6, time_s=4000)
    assert restored.look(pixels) == finder.look(pixels)


def test_the_rig_file_sets_the_view():
    keys = {"driver": "simulated", "scale": "10 um/px", "root_px": [825, 104.5], "heading_deg": 180}
    assert view_of(SimulatedCamera.model_validate(keys)) == View(pytest.approx(0.01), (825, 104.5), 180)


@pytest.mark.parametrize("seed", range(12))
def test_noise_is_never_a_crack(seed):
    chance = np.random.default_rng(seed)
    shape = chance.integers(32, 150, 2)
    finder = TipFinder(View(SCALE, tuple(chance.uniform(0, 31, 2)), [None, 0, 90, 200][seed % 4]))
    pixels = chance.integers(0, 256, shape, np.uint8)
    assert not any(finder.look(each).seen for each in (pixels, pixels, pixels.T))

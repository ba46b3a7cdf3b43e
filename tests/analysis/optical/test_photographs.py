import cv2
import numpy as np
import pytest

from daq_app.analysis.optical import TipFinder, View
from tests.analysis.optical.pictures import lit, moved, scratched

PUBLISHED_MM = (3.53, 3.88, 4.32, 4.67)
ROOT_A, ROOT_B = (825, 105), (149, 101)

CHANGES = {
    "as taken": lambda pixels, root, step: (pixels, root, None),
    "mirrored": lambda pixels, root, step: (pixels[:, ::-1], (pixels.shape[1] - 1 - root[0], root[1]), None),
    "upright": lambda pixels, root, step: (pixels.T, root[::-1], None),
    "inverted": lambda pixels, root, step: (~pixels, root, None),
    "dimmed": lambda pixels, root, step: (lit(pixels, 1 - 0.1 * step, 0.6), root, None),
    "drifting": lambda pixels, root, step: (*moved(pixels, root, shift_px=(-3.3 * step, 2.6 * step)), None),
    "turned": lambda pixels, root, step: (*moved(pixels, root, 25, margin_px=120), 25 + 180 * (root == ROOT_A)),
    "scratched": lambda pixels, root, step: (
        scratched(scratched(pixels, (780, 150), 65, 90, 30), (200, 160), 35, 150, 50),
        root,
        None,
    ),
}


def sightings(folder, scale, root, change):
    frames = [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in sorted(folder.glob("*.jpg"))]
    changed = [CHANGES[change](pixels, root, step) for step, pixels in enumerate(frames)]
    finder = TipFinder(View(scale, *changed[0][1:]))
    return [finder.look(pixels) for pixels, *_ in changed]


@pytest.mark.parametrize("change", CHANGES)
def test_sequence_a_grows_as_published(shared, change):
    found = sightings(shared / "data/crack-images/sequence_a", 1 / 11.46, ROOT_A, change)
    extensions_mm = [each.extension_mm for each in found]
    assert extensions_mm[1:] == pytest.approx(PUBLISHED_MM, abs=0.4), found
    assert np.all(np.diff(extensions_mm) > 0)


@pytest.mark.parametrize("change", CHANGES)
def test_sequence_b_repeats(shared, change):
    first, second = sightings(shared / "data/crack-images/sequence_b", 1, ROOT_B, change)
    assert first.extension_mm == pytest.approx(second.extension_mm, abs=3), (first, second)
    assert first.extension_mm == pytest.approx(370 - ROOT_B[0], abs=3)  # the tip's column is model-labelled


def test_no_root_is_guessed_in_the_photographs(shared):
    for path in (shared / "data/crack-images").glob("*/*.jpg"):
        assert "root is not set" in TipFinder(View(1)).look(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)).reason

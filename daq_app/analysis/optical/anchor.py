"""Following the notch root from picture to picture, by the look of the surface around it."""

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.optical.view import Greys, NotSeen, Point, is_inside
from daq_app.state import Stateful

_HALF_PX = 64
_NEAR_PX = 24
"""The whole picture is searched only when the root has moved further than this."""
_LEAST_MATCH = 0.35
_RENEW_BELOW = 0.6
"""Every renewal adds its error to the root for good, so the patch is kept for as long as it matches well."""
_LEAST_SHARPNESS = 0.62
"""As a share of the patch's."""


class Anchor(Stateful):
    _saved = ("_patch", "_root_in_patch_px", "_corner_px")

    def __init__(self) -> None:
        self._patch: NDArray[np.uint8] | None = None
        self._root_in_patch_px = [0.0, 0.0]
        self._corner_px = [0.0, 0.0]

    @property
    def root_px(self) -> Point | None:
        """Where it was last found."""
        if self._patch is None:
            return None
        return self._corner_px[0] + self._root_in_patch_px[0], self._corner_px[1] + self._root_in_patch_px[1]

    def drop(self, greys: Greys, root_px: Point) -> None:
        if not is_inside(root_px, greys.shape):
            raise NotSeen("the notch root is outside the picture")
        x, y = round(root_px[0]), round(root_px[1])
        left, top = max(x - _HALF_PX, 0), max(y - _HALF_PX, 0)
        self._patch = greys[top : y + _HALF_PX, left : x + _HALF_PX].astype(np.uint8)
        self._root_in_patch_px = [root_px[0] - left, root_px[1] - top]
        self._corner_px = [float(left), float(top)]

    def follow(self, greys: Greys) -> Point:
        """Call after `drop`."""
        assert self._patch is not None
        patch = self._patch.astype(np.float32)
        (height, width), marks = patch.shape, _marks(patch)
        left, top = (max(round(each) - _NEAR_PX, 0) for each in self._corner_px)
        match, x, y = _locate(marks, greys[top : top + height + 2 * _NEAR_PX, left : left + width + 2 * _NEAR_PX])
        x, y = x + left, y + top
        if match < _RENEW_BELOW or max(abs(x - self._corner_px[0]), abs(y - self._corner_px[1])) > _NEAR_PX:
            match, x, y = _locate(marks, greys)
        if match < _LEAST_MATCH:
            raise NotSeen("the notch is not recognised: the picture is blurred, or the view has changed")
        self._corner_px = [x, y]
        root_px = x + self._root_in_patch_px[0], y + self._root_in_patch_px[1]
        if not is_inside(root_px, greys.shape):
            raise NotSeen("the notch root is outside the picture")

        left, top = round(x), round(y)
        now = greys[max(top, 0) : top + height, max(left, 0) : left + width]
        then = patch[max(-top, 0) :, max(-left, 0) :][: now.shape[0], : now.shape[1]]
        sharpness = (_sharpness(now) / _sharpness(then)).min()
        if sharpness < _LEAST_SHARPNESS:
            raise NotSeen("the picture is blurred")
        if (match < _RENEW_BELOW and sharpness > 0.9) or sharpness > 1 / _LEAST_SHARPNESS:
            self.drop(greys, root_px)
        return root_px


def _marks(greys: Greys) -> Greys:
    """Fine detail at an even strength, so that neither the lamp nor the growing crack leads the match."""
    import cv2

    detail = cv2.GaussianBlur(greys, (7, 7), 1.0) - cv2.blur(greys, (9, 9))
    return np.asarray(detail / (cv2.blur(np.abs(detail), (15, 15)) + 0.5), np.float32)


def _locate(marks: Greys, greys: Greys) -> tuple[float, float, float]:
    """The best correlation, and where the corner of `marks` then lies. Up to half of it may be out of view."""
    import cv2

    if min(greys.shape) < 4:
        return 0.0, 0.0, 0.0
    down, across = marks.shape[0] // 2, marks.shape[1] // 2
    padded = np.pad(_marks(greys), ((down, down), (across, across)))
    match = cv2.matchTemplate(padded, marks, cv2.TM_CCORR_NORMED)
    _, best, _, (x, y) = cv2.minMaxLoc(match)
    if not is_inside((x, y), match.shape, 1):
        return 0.0, 0.0, 0.0
    return best, x - across + _summit(match[y, x - 1 : x + 2]), y - down + _summit(match[y - 1 : y + 2, x])


def _summit(three: NDArray[np.generic]) -> float:
    before, peak, after = three.tolist()
    return float((after - before) / max(2 * (2 * peak - before - after), 1e-9))


def _sharpness(greys: Greys) -> NDArray[np.float64]:
    """Down and across: the steepest steps over 2 px against those over 8 px. Dimming leaves it as it is."""
    import cv2

    smooth = cv2.GaussianBlur(greys, (5, 5), 0.7)
    steps = [[np.percentile(np.abs(way[n:] - way[:-n]), 99.5) + 0.1 for n in (2, 8)] for way in (smooth, smooth.T)]
    return np.array([fine / coarse for fine, coarse in steps], np.float64)

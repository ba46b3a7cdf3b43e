"""What the operator says about the picture, and what is read from it.

A point is (x, y) in pixels from the centre of the top left pixel. Angles are anticlockwise as the picture is shown.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq_app.setup.devices.base import CameraKeys

Point = tuple[float, float]
Greys = NDArray[np.float32]
NOWHERE = (math.nan, math.nan)


@dataclass(frozen=True)
class View:
    scale_mm_per_px: float
    root_px: Point | None = None
    """The notch root in the next picture. None: look for it."""
    heading_deg: float | None = None
    """The way that the notch points: 0 is right, 90 up. None: right, up, left or down, as the picture shows."""


@dataclass(frozen=True)
class Sighting:
    """NaN and no confidence where the tip is not seen."""

    extension_mm: float = math.nan
    """From the notch root, projected on the heading."""
    sigma_mm: float = math.nan
    angle_deg: float = math.nan
    """From the heading to the line from root to tip."""
    confidence: float = 0.0
    tip_px: Point = NOWHERE
    root_px: Point = NOWHERE
    """Where the root is in this picture. It can be known though the tip is not seen."""
    reason: str = ""
    """Why the tip is not seen, for the operator."""

    @property
    def seen(self) -> bool:
        return self.confidence > 0


def view_of(camera: CameraKeys) -> View:
    return View(camera.scale_mm_per_px, camera.root_px, camera.heading_deg)


def axes(heading_deg: float) -> NDArray[np.float64]:
    """Its columns are the steps in the picture for one pixel along the heading, and one to the right of it."""
    cos, sin = math.cos(math.radians(heading_deg)), math.sin(math.radians(heading_deg))
    return np.array([[cos, sin], [-sin, cos]]).round(12)


class NotSeen(Exception):
    """This picture gives no reading. The message is the reason."""


def is_inside(point_px: Point, shape: tuple[int, ...], margin_px: float = 0) -> bool:
    x, y = point_px
    return margin_px <= x <= shape[1] - 1 - margin_px and margin_px <= y <= shape[0] - 1 - margin_px


def sample(greys: Greys, x_px: NDArray[np.floating], y_px: NDArray[np.floating]) -> Greys:
    """Interpolated at a table of points. The picture's edge continues outwards."""
    import cv2

    x, y = (np.ascontiguousarray(each, np.float32) for each in np.broadcast_arrays(x_px, y_px))
    return np.asarray(cv2.remap(greys, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE), np.float32)

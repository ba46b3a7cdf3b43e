"""A picture with its reading drawn on it."""

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.optical.view import Point, Sighting, is_inside

_ROOT_BGR, _TIP_BGR = (255, 190, 60), (0, 160, 255)
_CAPTION_PX = 24


def describe(sighting: Sighting) -> str:
    if not sighting.seen:
        return f"not seen: {sighting.reason}"
    return (
        f"{sighting.extension_mm:.3f} ± {sighting.sigma_mm:.3f} mm at {sighting.angle_deg:+.1f}°, "
        f"confidence {sighting.confidence:.2f}"
    )


def overlay_png(pixels: NDArray[np.uint8], sighting: Sighting) -> bytes:
    """Rings leave the root and the tip themselves uncovered. The caption is added below, so no pixel moves."""
    import cv2

    drawn = cv2.cvtColor(np.pad(pixels, ((0, _CAPTION_PX), (0, 0))), cv2.COLOR_GRAY2BGR)
    marks: list[tuple[Point, tuple[int, int, int]]] = [(sighting.root_px, _ROOT_BGR), (sighting.tip_px, _TIP_BGR)]
    for (x, y), colour in marks:
        if is_inside((x, y), pixels.shape):
            cv2.circle(drawn, (round(16 * x), round(16 * y)), 16 * 8, colour, 1, cv2.LINE_AA, shift=4)
    caption = describe(sighting).replace("±", "+/-").replace("°", " deg")  # OpenCV 4 draws ASCII only
    cv2.putText(drawn, caption, (6, len(drawn) - 8), cv2.FONT_HERSHEY_SIMPLEX, 0.42, (255, 255, 255), 1, cv2.LINE_AA)
    return cv2.imencode(".png", drawn)[1].tobytes()

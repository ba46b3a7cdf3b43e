"""From a camera's pixel format to the record's: 8-bit grey, all of one shape."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.contracts import DeviceError

Greys = NDArray[np.uint8]

# Names from the Pixel Format Naming Convention. harvesters unpacks the packed grey and Bayer ones to 16 bits.
_MOSAIC = re.compile(r"(Mono|Bayer(?:RG|GR|GB|BG))(8|10|12|14|16)(?:p|Packed)?")
_COLOUR = re.compile(r"(RGBa?|BGRa?)(8|10|12|14|16)(?:Packed)?")


def parse_format(pixel_format: str) -> re.Match[str] | None:
    """Its layout and its bits, or None if it cannot be read."""
    return _MOSAIC.fullmatch(pixel_format) or _COLOUR.fullmatch(pixel_format)


def to_grey(values: NDArray[Any], pixel_format: str, height: int, width: int) -> Greys:
    """A copy of a buffer's flat values, less any padding at the end of each row. Full scale becomes 255."""
    import cv2

    named = parse_format(pixel_format)
    if not named:
        raise DeviceError(f'The camera sends {pixel_format}, which cannot be read. Set camera.pixel_format = "Mono8".')
    layout, bits = named[1], int(named[2])
    planes = len(layout) if named.re is _COLOUR else 1
    if min(height, width) < 1 or values.size % height or values.size < height * width * planes:
        raise DeviceError(f"The camera sent {values.size} values for a {width} × {height} {pixel_format} picture.")
    rows = values.reshape(height, -1)[:, : width * planes]
    levels = np.minimum(rows >> (bits - 8), 255).astype(np.uint8)
    if layout == "Mono":
        return np.asarray(levels)
    if planes > 1:
        code = getattr(cv2, f"COLOR_{layout.upper()}2GRAY")
        return np.asarray(cv2.cvtColor(levels.reshape(height, width, planes), code), np.uint8)
    # OpenCV's two-letter names start from the second row and column; its four-letter ones agree with GenICam.
    tile = {"RG": "RGGB", "GR": "GRBG", "GB": "GBRG", "BG": "BGGR"}[layout[-2:]]
    return np.asarray(cv2.cvtColor(levels, getattr(cv2, f"COLOR_Bayer{tile}2GRAY")), np.uint8)


class OneShape:
    """Refuses a picture of another size than the first: the record cannot hold it, and its scale is unknown."""

    def __init__(self) -> None:
        self._shape: tuple[int, ...] | None = None

    def require(self, shape: tuple[int, ...]) -> None:
        self._shape = self._shape or shape
        if shape != self._shape:
            raise DeviceError(
                f"The camera's pictures changed from {self._shape[1]} × {self._shape[0]} to {shape[1]} × {shape[0]}"
                " pixels. Set it back to the first size."
            )

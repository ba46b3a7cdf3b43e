"""`measure`: the crack's extension in picture files, found as in a running test."""

import json
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from daq_app.analysis.optical import Sighting, View

_SUFFIXES = (".bmp", ".jpeg", ".jpg", ".pgm", ".png", ".tif", ".tiff", ".webp")


def measure(
    images: Annotated[
        list[Path], typer.Argument(metavar="IMAGE...", help="Pictures of one crack, earliest first, or their folder.")
    ],
    scale: Annotated[str, typer.Option(metavar="SIZE", help='The size of a pixel, such as "0.01 mm/px".')],
    root: Annotated[
        str | None, typer.Option(metavar="X,Y", help="The notch root in the first picture, from its top left corner.")
    ] = None,
    heading: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="The way that the notch points: 0 is right, 90 up.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the readings as JSON.")] = False,
    overlay: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save each picture here, with its root and tip marked.")
    ] = None,
) -> None:
    """Measure a crack's extension from the notch root in pictures."""
    from daq_app.analysis.optical import TipFinder
    from daq_app.analysis.optical.overlay import describe, overlay_png
    from daq_app.analysis.optical.view import is_inside

    view, paths = _view(scale, root, heading), [path for given in images for path in _pictures(given)]
    finder, readings = TipFinder(view), []
    width = max(len(str(path)) for path in paths)
    for number, path in enumerate(paths, 1):
        pixels = _read(path)
        if number == 1 and view.root_px and not is_inside(view.root_px, pixels.shape):
            raise InputError(f"--root: {root} is outside {path}, which is {pixels.shape[1]} by {len(pixels)} pixels.")
        sighting = finder.look(pixels)
        if overlay is not None:
            _save(overlay / f"{number:04}-{path.stem}.overlay.png", overlay_png(pixels, sighting))
        readings.append(_reading(path, sighting))
        if not as_json:
            print(f"{path!s:{width}}  {describe(sighting)}")
    if as_json:
        print(json.dumps({"pictures": readings}))


def _view(scale: str, root: str | None, heading_deg: float | None) -> "View":
    from daq_app.analysis.optical import View
    from daq_app.setup.units import PIXEL_SIZE

    try:
        scale_mm_per_px = PIXEL_SIZE.parse(scale)
    except ValueError as error:
        raise InputError(f"--scale: {error}.") from None
    if scale_mm_per_px <= 0:
        raise InputError(f'--scale: must be above zero, not "{scale}".')
    if heading_deg is not None and not abs(heading_deg) <= 360:
        raise InputError(f"--heading: must be from -360 to 360 degrees, not {heading_deg:g}.")
    if root is None:
        return View(scale_mm_per_px, None, heading_deg)
    try:
        x, y = map(float, root.split(","))
    except ValueError:
        raise InputError(f'--root: "{root}" is not two numbers of pixels, such as 825,105.') from None
    return View(scale_mm_per_px, (x, y), heading_deg)


def _pictures(given: Path) -> list[Path]:
    """A folder's pictures are in the order of their names, with 9 before 10."""
    try:
        if not given.is_dir():
            return [given]
        paths = [path for path in given.iterdir() if path.suffix.lower() in _SUFFIXES and path.is_file()]
    except OSError as error:
        raise InputError(f"{given}: cannot be read: {error.strerror}.") from None
    paths = [path for path in paths if not path.name.startswith(".") and not path.name.endswith(".overlay.png")]
    if not paths:
        raise InputError(f"{given}: holds no pictures ({', '.join(_SUFFIXES)}).")
    return sorted(paths, key=lambda path: re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), path.name.lower()))


def _read(path: Path) -> "NDArray[np.uint8]":
    import cv2
    import numpy as np

    try:
        # Not `imread`, which fails on Windows for a name outside the code page.
        pixels = cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_GRAYSCALE | cv2.IMREAD_ANYDEPTH)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except cv2.error:
        pixels = None
    if pixels is None:
        raise InputError(f"{path}: is damaged, or is not a picture ({', '.join(_SUFFIXES)}).")
    if pixels.dtype != np.uint8:  # a 16-bit file often holds 10 or 12 bits
        greys = np.maximum(np.nan_to_num(pixels.astype(float), posinf=0), 0)
        pixels = np.round(greys * (250 / (greys.max() or 1)))
    return np.asarray(pixels, np.uint8)


def _save(path: Path, png: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(png)
    except OSError as error:
        raise InputError(f"--overlay: cannot write {path}: {error.strerror}.") from None


def _reading(path: Path, sighting: "Sighting") -> dict[str, object]:
    seen = sighting.seen
    return {
        "file": str(path),
        "extension_mm": sighting.extension_mm if seen else None,
        "sigma_mm": sighting.sigma_mm if seen else None,
        "angle_deg": sighting.angle_deg if seen else None,
        "confidence": sighting.confidence,
        "tip_px": sighting.tip_px if seen else None,
        "root_px": None if math.isnan(sighting.root_px[0]) else sighting.root_px,
        "reason": sighting.reason or None,
    }

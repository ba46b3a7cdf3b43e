"""The best unbroken line, dark or bright, that leads away from the notch root."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from daq_app.analysis.optical.view import Greys, Point, axes, sample

_FLANKS_PX = (3, 7, 18)
"""A line is compared with the surface this far to both sides: for a hairline, an open crack and a gaping one."""
_MOUTH_PX = 8
"""How far from the root, along and across, a crack may start."""
_LEAST_CONTRAST = 2.2
"""This and the next two are in standard deviations of the surface's texture."""
_GAP_COST = 26.0
_SLANT_COST = 0.5
_LEAST_NOISE_GREYS = 0.7
_NOISE_BLOCK_PX = 32


@dataclass(frozen=True)
class Strip:
    """The picture beyond the root, turned so that the heading runs down its first axis."""

    layers: Greys
    """Smoothed across, once for each width of line."""
    noise: Greys
    """The texture of each layer at each distance, in grey levels."""
    origin_px: NDArray[np.float64]
    axes: NDArray[np.float64]
    root_across: int

    def in_picture(self, along: float, across: float) -> Point:
        x, y = self.origin_px + self.axes @ (along, across)
        return float(x), float(y)


@dataclass(frozen=True)
class Line:
    """One entry for each pixel along the heading."""

    across: NDArray[np.float64]
    contrast: NDArray[np.float64]
    """In grey levels, above zero whether the line is dark or bright."""
    sign: int
    """1 for bright, -1 for dark."""


def cut_strip(greys: Greys, root_px: Point, heading_deg: float) -> Strip:
    import cv2

    # From a whole pixel, so that a square heading needs no interpolation.
    root, turn = np.round(root_px), axes(heading_deg)
    height, width = greys.shape
    along, across = ((np.array([(0, 0), (width, 0), (0, height), (width, height)]) - root) @ turn).T
    length = max(int(along.max()), _NOISE_BLOCK_PX)
    first, last = int(across.min()) - _MOUTH_PX, int(across.max()) + _MOUTH_PX
    origin = root + turn[:, 1] * first
    turned = cv2.warpAffine(
        greys,
        np.column_stack([turn[:, 1], turn[:, 0], origin]),
        (last - first, length),
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )
    layers = np.empty((3, *turned.shape), np.float32)
    cv2.GaussianBlur(turned, (5, 3), 0.7, layers[0], 0.6)
    cv2.blur(layers[0], (5, 1), layers[1])
    cv2.blur(layers[0], (13, 1), layers[2])

    return Strip(layers, _texture(layers, -first), origin, turn, -first)


def _texture(layers: Greys, root_across: int) -> Greys:
    """From a wedge about the heading. Flat parts are left out: they are saturated, or outside the picture."""
    _, length, width = layers.shape
    rows = np.arange(0, length - length % _NOISE_BLOCK_PX, 4)[:, None]
    columns = np.clip(root_across + np.linspace(-1, 1, 60) * (60 + 0.2 * rows), 0, width - 1).astype(int)
    noise = np.empty((3, length), np.float32)
    for index, flank in enumerate(_FLANKS_PX):
        left, middle, right = (
            layers[index][rows, np.clip(columns + side, 0, width - 1)] for side in (-flank, 0, flank)
        )
        sizes = np.abs(middle - (left + right) / 2).reshape(length // _NOISE_BLOCK_PX, -1)
        flat = ((np.abs(middle - left) < 1e-3) | (np.abs(middle - right) < 1e-3)).reshape(sizes.shape)
        medians = np.sort(np.where(flat, 0, sizes))[np.arange(len(sizes)), (sizes.shape[1] + flat.sum(axis=1) - 1) // 2]
        noise[index] = np.interp(np.arange(length) / _NOISE_BLOCK_PX - 0.5, np.arange(len(sizes)), 1.48 * medians)
    noise[0] = np.maximum(noise[0], _LEAST_NOISE_GREYS)
    noise[1:] = 2 * np.maximum(noise[1:], noise[0])  # stains are wide too, so a wide line must be stronger
    return noise


def trace(strip: Strip, sign: int, barred: NDArray[np.bool_]) -> Line:
    """The line keeps off the cells of the strip that are `barred`."""
    across, contrast = _best_path(strip.layers, strip.noise, barred, strip.root_across, sign)
    if len(across) == 0:
        return Line(np.empty(0), contrast, sign)
    offsets = np.arange(-2, 3)
    profile = sign * sample(strip.layers[0], across[:, None] + 1.0 * offsets, np.arange(0.0, len(across))[:, None])
    weight = np.maximum(profile - np.median(profile[:, [0, -1]], axis=1, keepdims=True), 1e-3)
    return Line(across + weight @ offsets / weight.sum(axis=1), contrast, sign)


@njit(cache=True, nogil=True)
def _ridge(layers: Greys, noise: Greys, along: int, across: int, sign: int) -> tuple[float, float]:
    """Contrast against the nearer in tone of the two flanks, so that an edge has none: in grey levels, and in
    standard deviations."""
    contrast, score = 0.0, 0.0
    for index in range(3):
        row, flank = layers[index, along], _FLANKS_PX[index]
        left, right = row[max(across - flank, 0)], row[min(across + flank, len(row) - 1)]
        here = min(sign * (row[across] - left), sign * (row[across] - right))
        if index == 0 or here > _LEAST_CONTRAST * noise[index, along]:
            contrast = max(contrast, here)
        score = max(score, here / noise[index, along])
    return contrast, score


@njit(cache=True, nogil=True)
def _best_path(
    layers: Greys, noise: Greys, barred: NDArray[np.bool_], start: int, sign: int
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Dynamic programming with a free end. A path that falls `_GAP_COST` under its own best is given up."""
    _, length, width = layers.shape
    came = np.zeros((length, width), np.int8)
    total, peak = np.full(width, -np.inf), np.zeros(width)
    low, high = start - _MOUTH_PX, start + _MOUTH_PX
    for across in range(low, high):
        total[across] = -0.5 * abs(across - start)
    best, end, end_across = 0.0, 0, start
    for along in range(length):
        before, peak_before = total.copy(), peak.copy()
        reach = range(max(low - 2, 0), min(high + 2, width))
        low, high = width, 0
        for across in reach:
            value, step = -np.inf, 0
            for move in range(max(-2, -across), min(3, width - across)):
                moved = before[across + move] - _SLANT_COST * move * move
                if moved > value:
                    value, step = moved, move
            total[across] = -np.inf
            if value == -np.inf or barred[along, across]:
                continue
            gain = min(_ridge(layers, noise, along, across, sign)[1], 40.0) - _LEAST_CONTRAST
            value += max(gain, -0.5) if along < _MOUTH_PX else gain
            peak[across] = max(peak_before[across + step], value)
            if value > peak[across] - _GAP_COST:
                total[across], came[along, across] = value, step
                low, high = min(low, across), across + 1
                if value > best:
                    best, end, end_across = value, along + 1, across
        if high == 0:
            break
    path, contrast = np.empty(end, np.int64), np.empty(end)
    for along in range(end - 1, -1, -1):
        path[along], contrast[along] = end_across, _ridge(layers, noise, along, end_across, sign)[0]
        end_across += came[along, end_across]
    return path, contrast

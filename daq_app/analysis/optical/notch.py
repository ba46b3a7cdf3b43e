"""The notch's root and heading, where the picture leaves no doubt about them."""

import math

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.optical.view import Greys, NotSeen, Point, is_inside, sample

_Floats = NDArray[np.float64]

_LEAST_RADIUS_PX = 4
_ROUND_WITHIN_PX = 0.6
_SQUARE_WITHIN_DEG = 25


def find_notch(greys: Greys) -> tuple[Point, float]:
    """The root and heading of the only round-ended notch that enters from one edge, much darker or brighter than
    the surface."""
    import cv2

    low, surface, high = np.percentile(greys[::3, ::3], (0.1, 50, 99.9))
    spread = max(1.48 * np.median(np.abs(greys[::3, ::3] - surface)), 1)
    found = []
    for extreme in (low, high):
        if abs(extreme - surface) < 3 * spread:
            continue
        depth = np.asarray((greys - surface) / (extreme - surface), np.float32)
        count, labels, boxes, _ = cv2.connectedComponentsWithStats((depth > 0.7).astype(np.uint8))
        for label in 1 + np.argsort(-boxes[1:count, cv2.CC_STAT_AREA])[:3]:
            for turns in range(4):
                blob = np.rot90(labels, -turns)
                if (blob[:, 0] == label).sum() < _LEAST_RADIUS_PX:
                    continue
                if root := _round_end(np.ascontiguousarray(np.rot90(depth, -turns)), blob == label):
                    (x, y), (last_y, last_x) = root, np.subtract(greys.shape, 1).tolist()
                    root = ((x, y), (y, last_y - x), (last_x - x, last_y - y), (last_x - y, x))[turns]
                    found.append((root, 90.0 * turns))
    if len(found) != 1:
        raise NotSeen("the notch root is not set, and the picture does not show it plainly")
    return found[0]


def find_heading(greys: Greys, root_px: Point) -> float:
    """Away from the side of the root that looks least like the surface."""
    x, y = root_px
    surface = np.median(greys[max(round(y) - 40, 0) : round(y) + 41, max(round(x) - 40, 0) : round(x) + 41])
    turns = np.radians(np.arange(0, 360, 5))
    reach_px = np.arange(3, 40)
    rays = sample(greys, x - np.outer(np.cos(turns), reach_px), y + np.outer(np.sin(turns), reach_px))
    unlike = np.abs(rays - surface).mean(axis=1)
    weight = np.maximum(unlike - (np.median(unlike) + unlike.max()) / 2, 0)
    pull = (weight * np.exp(1j * turns)).sum()
    heading_deg = math.degrees(np.angle(pull))
    square_deg = 90 * round(heading_deg / 90)
    if abs(pull) <= 0.4 * weight.sum() or abs(heading_deg - square_deg) > _SQUARE_WITHIN_DEG:
        raise NotSeen("the heading is not set, and the picture does not show which way the notch points")
    return float(square_deg % 360)


def _round_end(depth: Greys, blob: NDArray[np.bool_]) -> Point | None:
    """The rightmost point of the circle that ends a blob. `depth` is 0 on the surface and 1 in the notch."""
    import cv2

    mask = np.ascontiguousarray(blob, np.uint8)
    side_px = int(0.3 * min(cv2.distanceTransform(mask, cv2.DIST_L2, 3).max(), 200)) * 2 + 3
    body = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((side_px, side_px), np.uint8))  # without the crack
    rows = np.flatnonzero(body.any(axis=1))
    if len(rows) < 2 * _LEAST_RADIUS_PX or body[:, -1].any():
        return None
    x, y, radius = _circle(body.shape[1] - 0.5 - body[rows, ::-1].argmax(axis=1), rows.astype(np.float64))
    if not _LEAST_RADIUS_PX <= radius <= 2 * len(rows):
        return None

    widest = min(1.3, math.asin(min(0.45 * len(rows) / radius, 1)))
    turns, step_px = np.linspace(-widest, widest, 61), 0.25
    for reach_px in (min(radius / 2, 8), 3):
        radii = radius + np.arange(-reach_px, reach_px + step_px, step_px)
        rays = sample(depth, x + np.outer(np.cos(turns), radii), y + np.outer(np.sin(turns), radii))
        inner, outer = np.median(rays[:, :2]), np.median(rays[:, -2:])
        if inner - outer < 0.4:
            return None
        edge = radii[0] + step_px * (np.clip(3 * (rays - outer) / (inner - outer) - 1, 0, 1).sum(axis=1) - 0.5)
        xs, ys = x + edge * np.cos(turns), y + edge * np.sin(turns)
        miss = np.abs(edge - np.median(edge))
        for _ in range(3):
            kept = miss <= max(np.percentile(miss, 60), _ROUND_WITHIN_PX / 2)
            x, y, radius = _circle(xs[kept], ys[kept])
            miss = np.abs(np.hypot(xs - x, ys - y) - radius)
    if np.percentile(miss, 60) > _ROUND_WITHIN_PX or not is_inside((x + radius, y), depth.shape, 8):
        return None
    # A glint on a notch's rim is round too, but there is no open way from it straight to the picture's edge.
    way = blob[max(round(y) - 1, 0) : round(y) + 2, : round(x + radius) - 2]
    # And where the rim is of the opposite tone, the root is beyond the blob's end.
    rim = depth[max(round(y) - 8, 0) : round(y) + 9, round(x + radius) :][:, :24] < -0.6
    return (x + radius, y) if way.mean() > 0.95 and rim.mean() < 0.1 else None


def _circle(xs: _Floats, ys: _Floats) -> tuple[float, float, float]:
    """Centre and radius, by least squares on the circle's equation."""
    (x, y, rest), *_ = np.linalg.lstsq(np.column_stack([2 * xs, 2 * ys, np.ones_like(xs)]), xs**2 + ys**2)
    return float(x), float(y), math.sqrt(max(rest + x**2 + y**2, 0))

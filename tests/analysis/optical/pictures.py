"""Pictures whose crack is known, and ways to spoil them."""

from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from sim import camera
from sim.machine import Pose
from tests.sim.benches import NOTCH_MM, reference_spec

SCALE = 0.025


@lru_cache(8)
def _scene(seed):
    spec = replace(reference_spec(), seed=seed, scale_mm_per_px=SCALE)
    return spec, camera._make_scene(spec)


def simulated(extension_mm, seed=1, time_s=0.0, force_N=15e3, speed_mm_per_s=0.0, broken=False):
    spec, scene = _scene(seed)
    pose = Pose(round(time_s * spec.rate_hz), NOTCH_MM + extension_mm, force_N, 0.3, speed_mm_per_s, broken)
    return camera._render(scene, spec, pose)


def moved(pixels, point, turn_deg=0.0, shift_px=(0, 0), margin_px=0):
    """Turned anticlockwise about the middle and then shifted, with where the point has gone."""
    height, width = pixels.shape
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), turn_deg, 1)
    matrix[:, 2] += np.add(shift_px, margin_px)
    size = (width + 2 * margin_px, height + 2 * margin_px)
    pixels = cv2.warpAffine(pixels, matrix, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    return pixels, tuple(matrix @ (*point, 1))


def scratched(pixels, start, turn_deg, length_px, greys):
    end = np.add(start, length_px * np.array([np.cos(np.radians(turn_deg)), -np.sin(np.radians(turn_deg))]))
    ink = np.zeros_like(pixels)
    cv2.line(ink, *(tuple(int(16 * each) for each in point) for point in (start, end)), 255, 1, cv2.LINE_AA, 4)
    return np.clip(pixels + cv2.GaussianBlur(ink / 255, (0, 0), 0.5) * greys, 0, 255).astype(np.uint8)


def lit(pixels, left, right):
    return np.clip(pixels * np.linspace(left, right, pixels.shape[1]), 0, 255).astype(np.uint8)

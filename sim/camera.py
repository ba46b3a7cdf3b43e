"""A microscope on the specimen's side, with the notch root near the left of the view."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from drivers.contracts import Clock, DeviceTimeout, Picture
from sim.devices import SimulatedDevice
from sim.machine import Pose
from sim.spec import BenchSpec, Stream

Greys = NDArray[np.float32]

HEIGHT_PX, WIDTH_PX = 300, 800
ROOT_PX = 60
"""The column of the notch root, before the view drifts."""

_MARGIN_PX = 8
_DRIFT_PX = 3.0
_EXPOSURE_S = 0.006
_DARK = 22.0
_SAWN_RADIUS_MM = 0.5  # a blunter notch is a hole at the end of a narrower slot
_NOISE_GREYS = 2.0


@dataclass(frozen=True)
class _Scene:
    """What does not change. The surface and the path reach a margin beyond the view."""

    surface: Greys
    path_px: Greys
    """The row that the crack takes in each column."""
    light: Greys
    grain: Greys
    """Sensor noise, of which each picture takes a different part."""
    drift_phases: tuple[float, float]


class Camera(SimulatedDevice):
    _name = "microscope camera"

    def trigger(self, sample: int) -> None:
        self._require_open()
        with self._machine.lock:
            self._machine.expose_at(sample)

    def fetch(self, clock: Clock) -> Picture:
        self._require_open()
        with self._machine.lock:
            pose, self._machine.pose = self._machine.pose, None
        if pose is None:
            raise DeviceTimeout("The simulated camera has no picture: no trigger has fired since the last one.")
        return Picture(pose.sample, _render(self._scene, self._machine.spec, pose))

    @cached_property
    def _scene(self) -> _Scene:
        return _make_scene(self._machine.spec)


def _make_scene(spec: BenchSpec) -> _Scene:
    import cv2

    chance = Stream.SURFACE.generator(spec.seed)
    height, width = HEIGHT_PX + 2 * _MARGIN_PX, WIDTH_PX + 2 * _MARGIN_PX

    def texture(across_px: float, along_px: float) -> Greys:
        smooth = cv2.GaussianBlur(
            chance.standard_normal((height, width), np.float32), (0, 0), across_px, None, along_px
        )
        return np.asarray(smooth / smooth.std(), np.float32)

    # Polished along the load, so that the marks cross the crack.
    surface = 165 + 5 * texture(0.8, 0.8) + 4 * texture(0.7, 12) + 3 * texture(7, 7)
    scratches = np.full((height, width), 128, np.uint8)
    for _ in range(22):
        middle, angle = chance.uniform((0, 0), (width, height)), chance.uniform(0, np.pi)
        half = chance.uniform(15, 110) * np.array([np.cos(angle), np.sin(angle)])
        ends = [(int(x), int(y)) for x, y in (middle - half, middle + half)]
        cv2.line(scratches, ends[0], ends[1], (int(chance.uniform(85, 160)),), 1, cv2.LINE_AA)
    surface += scratches.astype(np.float32) - 128

    rows, columns = np.ogrid[:height, :width]
    root_px, radius_px = ROOT_PX + _MARGIN_PX, spec.geometry.notch_radius_mm / spec.scale_mm_per_px
    outside_px = np.hypot(columns - (root_px - radius_px), rows - height / 2) - radius_px
    slot_px = radius_px if spec.geometry.notch_radius_mm < _SAWN_RADIUS_MM else radius_px / 2
    in_slot = (columns < root_px - radius_px) & (np.abs(rows - height / 2) < slot_px)
    if spec.geometry.smooth:
        in_slot = np.broadcast_to(columns < root_px, surface.shape)
    surface = _DARK + (surface - _DARK) * np.clip(outside_px / 1.5 + 0.5, 0, 1) * ~in_slot

    path_px = np.cumsum(np.convolve(chance.normal(0, 0.8, width), np.ones(5) / 5, "same"))
    path_px = height / 2 + np.clip(0.6 * (path_px - path_px[root_px]), -height / 4, height / 4)
    path_px -= math.tan(math.radians(spec.geometry.slant_deg)) * (np.arange(width) - root_px)  # upwards

    rows, columns = np.ogrid[:HEIGHT_PX, :WIDTH_PX]
    lamp_row, lamp_column = chance.uniform(0.3, 0.7, 2)
    light = 1.1 - 0.8 * (columns / WIDTH_PX - lamp_column) ** 2 - 0.3 * (rows / HEIGHT_PX - lamp_row) ** 2
    grain = chance.standard_normal(2 * HEIGHT_PX * WIDTH_PX, np.float32) * np.float32(_NOISE_GREYS * spec.noise)
    across, down = chance.uniform(0, 2 * np.pi, 2)
    return _Scene(
        surface.astype(np.float32), path_px.astype(np.float32), light.astype(np.float32), grain, (across, down)
    )


def _render(scene: _Scene, spec: BenchSpec, pose: Pose) -> NDArray[np.uint8]:
    import cv2

    surface = scene.surface.copy()
    _draw_crack(surface, scene.path_px, spec, pose)
    time_s = pose.sample / spec.rate_hz
    centre = (
        (surface.shape[1] - 1) / 2 + _DRIFT_PX * math.sin(time_s / 1900 + scene.drift_phases[0]),
        (surface.shape[0] - 1) / 2 + _DRIFT_PX * math.sin(time_s / 1300 + scene.drift_phases[1]),
    )
    view = cv2.getRectSubPix(surface, (WIDTH_PX, HEIGHT_PX), centre)
    # The crack plane moves half as fast as the actuator.
    smear_px = min(pose.speed_mm_per_s / 2 * _EXPOSURE_S / spec.scale_mm_per_px, 20)
    view = cv2.GaussianBlur(view, (0, 0), 0.5, None, math.hypot(0.5, smear_px / 2))
    first = Stream.EXPOSURE.generator(spec.seed, pose.sample).integers(view.size)
    grain = scene.grain[first : first + view.size].reshape(view.shape)
    return np.asarray(np.clip(view * scene.light + grain, 0, 255), np.uint8)


def _draw_crack(surface: Greys, path_px: Greys, spec: BenchSpec, pose: Pose) -> None:
    """A hairline when shut. Under load its faces part as the square root of the distance from the tip."""
    shape, root_px = spec.geometry, ROOT_PX + _MARGIN_PX
    extension_px = (pose.length_mm - shape.notch_depth_mm) / spec.scale_mm_per_px
    stop = surface.shape[1] if pose.broken else min(root_px + math.ceil(extension_px) + 1, surface.shape[1])
    behind_px = np.maximum(extension_px - np.arange(stop - root_px), 0)
    if pose.broken:
        width_px = np.full(len(behind_px), min(4 + pose.displacement_mm / spec.scale_mm_per_px, HEIGHT_PX / 3))
    else:
        k_MPa_sqrt_m = max(pose.force_N, 0) * np.interp(pose.length_mm, shape.length_mm, shape.k_per_N)
        behind_m = behind_px * spec.scale_mm_per_px / 1000
        opening_mm = 8000 * k_MPa_sqrt_m / spec.material.modulus_MPa * np.sqrt(behind_m / math.tau)
        width_px = 0.45 * np.minimum(behind_px, 1) + opening_mm / spec.scale_mm_per_px
    width_px = width_px / math.cos(math.radians(shape.slant_deg))  # down a column, and not across the crack
    path = path_px[root_px:stop]
    reach_px = width_px.max() / 2 + 2
    top, bottom = max(int(path.min() - reach_px), 0), min(int(path.max() + reach_px), surface.shape[0])
    offset_px = np.arange(top, bottom)[:, None] - path
    cover = np.clip(np.minimum(offset_px + 0.5, width_px / 2) - np.maximum(offset_px - 0.5, -width_px / 2), 0, 1)
    band = surface[top:bottom, root_px:stop]
    band += (_DARK - band) * cover

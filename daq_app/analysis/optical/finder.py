"""One reading from each picture of a sequence."""

import math
from contextlib import suppress
from statistics import median_low
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.optical.anchor import Anchor
from daq_app.analysis.optical.notch import find_heading, find_notch
from daq_app.analysis.optical.tip import SCRATCH_IN_LINE, NoCrack, Tip, find_tip
from daq_app.analysis.optical.trace import cut_strip, trace
from daq_app.analysis.optical.view import NOWHERE, Greys, NotSeen, Point, Sighting, View, axes
from daq_app.state import State, Stateful

_SMALLEST_PX = 32
_LEAST_RANGE_GREYS = 16
_GROWN_PX = 4.0
_JUMP_PX = 20.0
_REMEMBERED = 5


class TipFinder(Stateful):
    """Its methods may be called from different threads."""

    _saved = ("_anchor", "_heading_deg", "_was_bare", "_marks_px", "_straight_px", "_recent_px")

    def __init__(self, view: View) -> None:
        self._lock = Lock()
        self._view = view
        self._last: Greys | None = None
        self._forget()
        blank = cut_strip(np.zeros((_SMALLEST_PX, _SMALLEST_PX), np.float32), (0, 0), 0)
        trace(blank, 1, np.zeros(blank.layers.shape[1:], np.bool_))  # compile now, before there is any load

    @property
    def view(self) -> View:
        return self._view

    def set_view(self, view: View) -> None:
        """A new root is a point of the last picture, or of the first if there has been none."""
        with self._lock:
            old, self._view = self._view, view
            if view.root_px != old.root_px:
                self._forget()
                if view.root_px is not None and self._last is not None:
                    with suppress(NotSeen):  # the next picture gives the reason
                        self._find_root(self._last)
            elif view.heading_deg != old.heading_deg:
                self._heading_deg = view.heading_deg
                self._forget_crack()

    def look(self, pixels: NDArray[np.uint8]) -> Sighting:
        greys, root_px = np.ascontiguousarray(pixels, np.float32), NOWHERE
        with self._lock:
            try:
                _require_light(greys)
                self._last = greys
                root_px = self._find_root(greys)
                return self._read(greys, root_px)
            except NotSeen as reason:
                return Sighting(root_px=root_px, reason=str(reason))

    def extension_at(self, x_px: float, y_px: float) -> float:
        """In mm, for a tip at this point of the last picture. NaN while the root or the heading is not known."""
        with self._lock:
            root_px = self._anchor.root_px or self._view.root_px
            if root_px is None or self._heading_deg is None:
                return math.nan
            return _from_root((x_px, y_px), root_px, self._heading_deg)[0] * self._view.scale_mm_per_px

    def state(self) -> State:
        with self._lock:
            view = self._view
            return super().state() | {"view": [view.scale_mm_per_px, view.root_px, view.heading_deg]}

    def restore(self, state: State) -> None:
        with self._lock:
            super().restore(state)
            scale_mm_per_px, root_px, heading_deg = state["view"]
            self._view = View(scale_mm_per_px, root_px and (root_px[0], root_px[1]), heading_deg)

    def _forget(self) -> None:
        self._anchor = Anchor()
        self._heading_deg = self._view.heading_deg
        self._forget_crack()

    def _forget_crack(self) -> None:
        self._was_bare = False
        self._marks_px: list[float] = []
        """How far a line that could be a scratch has reached."""
        self._straight_px: list[float] = []
        """Where a straight end was first seen, and last."""
        self._recent_px: list[float] = []

    def _find_root(self, greys: Greys) -> Point:
        if self._anchor.root_px is not None:
            root_px = self._anchor.follow(greys)
        else:
            root_px, heading_deg = (self._view.root_px, None) if self._view.root_px else find_notch(greys)
            self._anchor.drop(greys, root_px)
            if self._heading_deg is None:
                self._heading_deg = heading_deg
        if self._heading_deg is None:
            with suppress(NotSeen):  # `_read` gives the reason, and the root with it
                self._heading_deg = find_heading(greys, root_px)
        return root_px

    def _read(self, greys: Greys, root_px: Point) -> Sighting:
        heading_deg = find_heading(greys, root_px) if self._heading_deg is None else self._heading_deg
        try:
            tip = find_tip(cut_strip(greys, root_px, heading_deg), greys.shape)
        except NoCrack:
            self._was_bare = True
            raise
        along_px, right_px = _from_root(tip.at_px, root_px, heading_deg)
        self._require_crack(tip, along_px)

        scale = self._view.scale_mm_per_px
        angle_deg = math.degrees(math.atan2(-right_px, along_px))
        return Sighting(along_px * scale, tip.sigma_px * scale, angle_deg, tip.confidence, tip.at_px, root_px)

    def _require_crack(self, tip: Tip, along_px: float) -> None:
        """What one picture cannot tell, a sequence can: a crack grows, little by little, and a scratch does not."""
        doubt_px = max(_GROWN_PX, 4 * tip.sigma_px)
        if tip.ends_as_scratch:
            goes_on = self._straight_px and abs(along_px - self._straight_px[1]) < _JUMP_PX
            self._straight_px = [self._straight_px[0] if goes_on else along_px, along_px]
            if along_px < self._straight_px[0] + doubt_px:
                raise NotSeen(SCRATCH_IN_LINE)
        else:
            self._straight_px = []

        if tip.could_be_scratch and not self._recent_px and not (self._was_bare and tip.clear):
            # A faint line's end flickers from picture to picture, so it must set a new record several times.
            if not self._marks_px or along_px > self._marks_px[-1] + doubt_px:
                self._marks_px.append(along_px)
            if len(self._marks_px) < (2 if tip.clear else 4):
                raise NotSeen("the line at the notch root could be a scratch: it counts once it has grown")

        # The refused readings are remembered too, so that one false long reading cannot bar the true ones for ever.
        earlier_px = median_low(self._recent_px or [0.0])
        self._recent_px = [*self._recent_px, along_px][-_REMEMBERED:]
        if along_px < earlier_px - doubt_px:
            raise NotSeen("the line is shorter than in earlier pictures: the crack is shut or partly hidden")


def _require_light(greys: Greys) -> None:
    if min(greys.shape) < _SMALLEST_PX:
        raise NotSeen("the picture is too small")
    darkest, brightest = np.percentile(greys[::3, ::3], (0.1, 99.9))
    if brightest - darkest < _LEAST_RANGE_GREYS:
        raise NotSeen("the picture is dark" if brightest < 64 else "the picture is blank")


def _from_root(point_px: Point, root_px: Point, heading_deg: float) -> Point:
    """Along the heading, and to the right of it."""
    along, right = np.subtract(point_px, root_px) @ axes(heading_deg)
    return float(along), float(right)

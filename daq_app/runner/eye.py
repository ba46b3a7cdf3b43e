"""Looking for the crack's tip, on the camera's thread."""

import logging
from collections import deque

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.optical import Sighting, TipFinder, View
from daq_app.state import State

_log = logging.getLogger(__name__)


class Eye:
    """The control loop never waits for it: a new view is queued, and the state is that after the last picture."""

    def __init__(self, view: View) -> None:
        self.view = view
        self._finder = TipFinder(view)
        self._views: deque[View] = deque()
        self._state = self._finder.state()
        self._failed = False

    def look(self, pixels: NDArray[np.uint8]) -> Sighting:
        try:
            while self._views:
                self._finder.set_view(self._views.popleft())
            sighting = self._finder.look(pixels)
            self._state = self._finder.state()
        except Exception as error:  # the picture is kept all the same
            if not self._failed:
                _log.exception("The search for the crack's tip failed")
            self._failed = True
            return Sighting(reason=f"an error in fatigue-daq: {error!r}")
        return sighting

    def set_view(self, view: View) -> None:
        self.view = view
        self._views.append(view)

    def extension_at(self, x_px: float, y_px: float) -> float:
        finder = TipFinder(self.view)
        if not self._views:
            finder.restore(self._state)
        return finder.extension_at(x_px, y_px)

    def state(self) -> State:
        view = self.view
        return {
            "view": [view.scale_mm_per_px, view.root_px, view.heading_deg],
            "finder": self._state,
            "new": bool(self._views),
        }

    def restore(self, state: State) -> None:
        scale, root, heading = state["view"]
        self.view = View(scale, root and tuple(root), heading)
        self._finder = TipFinder(self.view)
        if not state["new"]:
            self._finder.restore(state["finder"])
        self._state = self._finder.state()

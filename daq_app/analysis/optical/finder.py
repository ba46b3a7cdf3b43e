import math

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.optical.view import Sighting, View
from daq_app.state import Stateful


class TipFinder(Stateful):
    def __init__(self, view: View) -> None:
        self.view = view

    def set_view(self, view: View) -> None:
        self.view = view

    def look(self, pixels: NDArray[np.uint8]) -> Sighting:
        return Sighting(reason="the notch root is not set")

    def extension_at(self, x_px: float, y_px: float) -> float:
        return math.nan

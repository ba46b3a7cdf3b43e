"""The crack's tip in a camera's pictures."""

from daq_app.analysis.optical.finder import TipFinder
from daq_app.analysis.optical.view import Sighting, View, view_of

__all__ = ["Sighting", "TipFinder", "View", "view_of"]

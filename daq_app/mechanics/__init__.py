"""The equations of fatigue: numbers in, numbers out. Units are N, mm and MPa, with strain as a fraction."""

from daq_app.mechanics.initiation import StrainLife, morrow_life
from daq_app.mechanics.notch import CyclicCurve, NotchPath, neuber_range
from daq_app.mechanics.rainflow import Rainflow

__all__ = ["CyclicCurve", "NotchPath", "Rainflow", "StrainLife", "morrow_life", "neuber_range"]

"""The equations of fatigue: numbers in, numbers out. Units are N, mm and MPa, with strain as a fraction."""

from typing import TYPE_CHECKING

from daq_app.lazy import on_first_use

if TYPE_CHECKING:
    from daq_app.mechanics.growing_crack import crack_lengths
    from daq_app.mechanics.growth import ParisLaw
    from daq_app.mechanics.initiation import StrainLife, landgraf_life, morrow_life, swt_life
    from daq_app.mechanics.notch import CyclicCurve, NotchPath, esed_range, neuber_range
    from daq_app.mechanics.rainflow import Rainflow

__all__ = [
    "CyclicCurve",
    "NotchPath",
    "ParisLaw",
    "Rainflow",
    "StrainLife",
    "crack_lengths",
    "esed_range",
    "landgraf_life",
    "morrow_life",
    "neuber_range",
    "swt_life",
]

__getattr__ = on_first_use(
    __name__,
    {
        "growing_crack": ("crack_lengths",),
        "growth": ("ParisLaw",),
        "initiation": ("StrainLife", "landgraf_life", "morrow_life", "swt_life"),
        "notch": ("CyclicCurve", "NotchPath", "esed_range", "neuber_range"),
        "rainflow": ("Rainflow",),
    },
)

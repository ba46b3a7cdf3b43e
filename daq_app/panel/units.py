"""The units on screen. The record, and every command, keep the program's own."""

from dataclasses import dataclass

from daq_app.setup.units import FORCE, LENGTH, STRESS


@dataclass(frozen=True)
class Unit:
    name: str
    size: float
    """In the program's unit."""
    places: int = 2

    def text(self, value: float, more_places: int = 0) -> str:
        places = self.places + more_places
        return f"{round(value / self.size, places) + 0.0:.{places}f} {self.name}"  # adding 0.0 turns -0.0 into 0.0


@dataclass(frozen=True)
class Units:
    length: Unit
    force: Unit
    intensity: Unit
    energy: Unit


_INCH_MM, _KSI_MPA = LENGTH.size_of("in"), STRESS.size_of("ksi")

METRIC = Units(Unit("mm", 1.0), Unit("kN", 1e3), Unit("MPa√m", 1.0), Unit("MJ/m³", 1.0, 3))
US = Units(
    Unit("in", _INCH_MM, 4),
    Unit("kip", FORCE.size_of("kip")),
    Unit("ksi√in", _KSI_MPA * (_INCH_MM / 1e3) ** 0.5),
    Unit("in·lbf/in³", _KSI_MPA / 1e3, 1),
)

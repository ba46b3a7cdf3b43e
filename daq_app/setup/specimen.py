"""The `[specimen]` table: one class for each `geometry`. All answer the questions of `_Specimen`."""

import math
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from daq_app.mechanics import geometry as shapes
from daq_app.setup.fields import Length, Number, Section, quantity
from daq_app.setup.units import Dimension

_STRESS_PER_FORCE = Dimension("stress per force", "MPa/N", "11.2 MPa/kN", {"MPa/kN": 1e-3, "MPa/N": 1})
_K_PER_FORCE = Dimension(
    "stress intensity per force", "MPa m^0.5/N", "2.1 MPa m^0.5/kN", {"MPa m^0.5/kN": 1e-3, "MPa m^0.5/N": 1}
)
_ANGLE = Dimension(
    "plane angle", "deg", "30 deg", {"deg": 1, "degrees": 1, "°": 1, "rad": 180 / math.pi}, open_ended=False
)

_StressPerForce = Annotated[float, quantity(_STRESS_PER_FORCE, positive=True)]
_Kt = Annotated[Number, Field(ge=1, le=100)]


class _Specimen(Section):
    id: str = ""

    @property
    def stress_per_force_MPa_per_N(self) -> float | None:
        """Nominal: in the net section at the notch root."""
        raise NotImplementedError

    @property
    def widest_crack_mm(self) -> float | None:
        """The crack length `a` with no ligament left."""
        return None

    @property
    def size(self) -> str:
        """The main dimensions, for a heading."""
        return ""

    def crack_geometry(self, poisson_ratio: float | None = None) -> shapes.Geometry | None:
        """K against crack length, where there is a solution."""
        return None


class _Cut(_Specimen):
    """A specimen with a notch, a crack or both. A class that has a size lists it after this one among its bases."""

    given_notch_depth_mm: Length | None = Field(default=None, alias="notch_depth")
    notch_radius_mm: Length | None = None
    kt: _Kt | None = None
    initial_crack_length_mm: Length | None = None
    """None while the notch has not cracked."""

    @classmethod
    def _limit(cls, given: dict[str, Any]) -> tuple[str, float]:
        """What a crack must be shorter than, in words and in mm."""
        return "the width", given.get("width_mm", math.inf)

    @field_validator("given_notch_depth_mm", "initial_crack_length_mm")
    @classmethod
    def _lies_in_the_specimen(cls, length_mm: float, info: ValidationInfo) -> float:
        (limit, limit_mm), depth_mm = cls._limit(info.data), info.data.get("given_notch_depth_mm")
        if length_mm >= limit_mm:
            raise ValueError(f"{length_mm:g} mm is not less than {limit}, {limit_mm:g} mm")
        if depth_mm is not None and length_mm <= depth_mm:
            raise ValueError(f"{length_mm:g} mm is not beyond the notch depth, {depth_mm:g} mm. It includes the notch")
        return length_mm

    @property
    def notch_depth_mm(self) -> float:
        return self.given_notch_depth_mm or 0.0

    @property
    def notch_kt(self) -> float | None:
        return self.kt

    @property
    def start_length_mm(self) -> float:
        """The crack length `a` before the first cycle."""
        return self.initial_crack_length_mm or self.notch_depth_mm

    @property
    def precracked(self) -> bool:
        """Whether there is no initiation stage. A notch with no Kt is taken for a crack."""
        return self.initial_crack_length_mm is not None or self.notch_kt is None


class _Standard(_Cut):
    """A shape with a solution for K."""

    def _long_crack(self, poisson_ratio: float | None = None) -> shapes.Geometry:
        raise NotImplementedError

    @model_validator(mode="after")
    def _has_somewhere_to_crack(self) -> Self:
        if self.given_notch_depth_mm is None:
            if self.initial_crack_length_mm is None:
                raise ValueError("give notch_depth, initial_crack_length or both")
            if self.notch_radius_mm or self.kt:
                raise ValueError("notch_radius and kt need notch_depth")
        return self

    @property
    def stress_per_force_MPa_per_N(self) -> float:
        return float(self._long_crack().net_stress_per_force(np.array(self.notch_depth_mm)))

    @property
    def widest_crack_mm(self) -> float:
        return self._limit(dict(self))[1]

    def crack_geometry(self, poisson_ratio: float | None = None) -> shapes.Geometry:
        long_crack = self._long_crack(poisson_ratio)
        if self.notch_radius_mm is None or (self.notch_kt is None and self.initial_crack_length_mm is None):
            return long_crack
        return shapes.CrackAtNotch(long_crack, self.notch_depth_mm, self.notch_radius_mm)


class _PlateSize(_Specimen):
    width_mm: Length
    thickness_mm: Length

    @property
    def size(self) -> str:
        return f"W {self.width_mm:.4g} mm, B {self.thickness_mm:.4g} mm"


class _PinLoaded(_Standard, _PlateSize):
    """Lengths are from the load line."""

    @field_validator("notch_radius_mm")
    @classmethod
    def _fits_in_the_notch(cls, radius_mm: float, info: ValidationInfo) -> float:
        depth_mm = info.data.get("given_notch_depth_mm")
        if depth_mm is not None and radius_mm >= depth_mm:
            raise ValueError(f"{radius_mm:g} mm is not less than the notch depth, {depth_mm:g} mm")
        return radius_mm


class Keyhole(_PinLoaded):
    """A compact specimen whose notch ends in a hole."""

    geometry: Literal["keyhole"]
    given_notch_depth_mm: Length = Field(alias="notch_depth")
    notch_radius_mm: Length
    kt: _Kt

    def _long_crack(self, poisson_ratio: float | None = None) -> shapes.Geometry:
        return shapes.PinLoadedPlate(self.width_mm, self.thickness_mm, shapes.WOL_POLYNOMIAL)


class Compact(_PinLoaded):
    geometry: Literal["compact"]

    def _long_crack(self, poisson_ratio: float | None = None) -> shapes.Geometry:
        return shapes.PinLoadedPlate(self.width_mm, self.thickness_mm, shapes.COMPACT_POLYNOMIAL)


class Disc(_PinLoaded):
    geometry: Literal["disc"]

    @property
    def notch_kt(self) -> float | None:
        if self.kt is not None or self.notch_radius_mm is None:
            return self.kt
        return shapes.disc_kt(self.width_mm, self.notch_depth_mm, self.notch_radius_mm)

    def _long_crack(self, poisson_ratio: float | None = None) -> shapes.Geometry:
        return shapes.PinLoadedPlate(self.width_mm, self.thickness_mm, shapes.DISC_POLYNOMIAL)


class MiddleTension(_Standard, _PlateSize):
    """The width is the whole plate's. Notch depth and crack length are from the centre line."""

    geometry: Literal["middle-tension"]

    @classmethod
    def _limit(cls, given: dict[str, Any]) -> tuple[str, float]:
        return "half the width", given.get("width_mm", math.inf) / 2

    def _long_crack(self, poisson_ratio: float | None = None) -> shapes.Geometry:
        return shapes.CentreCrackedPlate(self.width_mm, self.thickness_mm)


class EdgeBend(_Standard, _PlateSize):
    """Three-point bending. A positive force opens the crack."""

    geometry: Literal["edge-bend"]
    given_span_mm: Length | None = Field(default=None, alias="span")

    @property
    def span_mm(self) -> float:
        return self.given_span_mm or 4 * self.width_mm

    def _long_crack(self, poisson_ratio: float | None = None) -> shapes.Geometry:
        return shapes.BendBar(self.width_mm, self.thickness_mm, self.span_mm)


class _BarSize(_Specimen):
    width_mm: Length
    height_mm: Length

    @property
    def size(self) -> str:
        return f"b {self.width_mm:.4g} mm, h {self.height_mm:.4g} mm"


class BendingTorsion(_Standard, _BarSize):
    """The crack runs through the height. The moment is the force times `lever_arm`."""

    geometry: Literal["bending-torsion"]
    lever_arm_mm: Length
    angle_deg: Annotated[float, quantity(_ANGLE, positive=False)] = Field(alias="angle")

    @classmethod
    def _limit(cls, given: dict[str, Any]) -> tuple[str, float]:
        return "the height", given.get("height_mm", math.inf)

    @field_validator("angle_deg")
    @classmethod
    def _is_acute(cls, angle_deg: float) -> float:
        if not 0 <= angle_deg <= 90:
            raise ValueError(f"{angle_deg:g} deg is not between 0 (bending) and 90 (torsion)")
        return angle_deg

    def _long_crack(self, poisson_ratio: float | None = None) -> shapes.Geometry:
        ratio = shapes.TwistedBar.poisson_ratio if poisson_ratio is None else poisson_ratio
        return shapes.TwistedBar(self.width_mm, self.height_mm, self.lever_arm_mm, self.angle_deg, ratio)


class KRow(Section):
    crack_length_mm: Length
    k_MPa_sqrt_m_per_N: Annotated[float, quantity(_K_PER_FORCE, positive=True)] = Field(alias="k_per_force")


class Notched(_Cut):
    """Any notched part. Without a `notch_depth`, crack lengths are from the notch root."""

    geometry: Literal["notched"]
    nominal_MPa_per_N: _StressPerForce = Field(alias="nominal_stress_per_force")
    kt: _Kt
    k_table: tuple[KRow, ...] | None = None

    @field_validator("k_table")
    @classmethod
    def _covers_some_growth(cls, rows: tuple[KRow, ...], info: ValidationInfo) -> tuple[KRow, ...]:
        if len(rows) < 2 or any(a.crack_length_mm >= b.crack_length_mm for a, b in pairwise(rows)):
            raise ValueError("needs two rows or more, in order of rising crack_length")
        start_mm = info.data.get("initial_crack_length_mm") or info.data.get("given_notch_depth_mm") or 0.0
        if rows[-1].crack_length_mm <= start_mm:
            raise ValueError(f"must reach beyond {start_mm:g} mm, where the crack starts")
        return rows

    @property
    def stress_per_force_MPa_per_N(self) -> float:
        return self.nominal_MPa_per_N

    @property
    def widest_crack_mm(self) -> float | None:
        return self.k_table[-1].crack_length_mm if self.k_table else None

    def crack_geometry(self, poisson_ratio: float | None = None) -> shapes.Geometry | None:
        if not self.k_table:
            return None
        lengths_mm = tuple(row.crack_length_mm for row in self.k_table)
        return shapes.TabulatedK(lengths_mm, tuple(row.k_MPa_sqrt_m_per_N for row in self.k_table), self.notch_depth_mm)


class Plain(_Specimen):
    """No notch and no crack: a flat or round bar in tension, or any part whose stress per force is known."""

    geometry: Literal["plain"]
    width_mm: Length | None = None
    thickness_mm: Length | None = None
    diameter_mm: Length | None = None
    nominal_MPa_per_N: _StressPerForce | None = Field(default=None, alias="nominal_stress_per_force")

    @model_validator(mode="after")
    def _has_one_section(self) -> Self:
        ways = [way for way in (self.width_mm, self.diameter_mm, self.nominal_MPa_per_N) if way]
        if len(ways) != 1 or (self.width_mm is None) != (self.thickness_mm is None):
            raise ValueError("give just one of: width and thickness, diameter, or nominal_stress_per_force")
        return self

    @property
    def stress_per_force_MPa_per_N(self) -> float | None:
        if self.width_mm and self.thickness_mm:
            return 1 / (self.width_mm * self.thickness_mm)
        return 4 / (math.pi * self.diameter_mm**2) if self.diameter_mm else self.nominal_MPa_per_N

    @property
    def size(self) -> str:
        if self.width_mm and self.thickness_mm:
            return f"W {self.width_mm:.4g} mm, B {self.thickness_mm:.4g} mm"
        return f"⌀ {self.diameter_mm:.4g} mm" if self.diameter_mm else ""

    notch_kt: ClassVar[None] = None
    notch_radius_mm: ClassVar[None] = None
    notch_depth_mm: ClassVar[float] = 0.0
    initial_crack_length_mm: ClassVar[None] = None
    start_length_mm: ClassVar[float] = 0.0
    precracked: ClassVar[bool] = False


Specimen = Annotated[
    Keyhole | Compact | Disc | MiddleTension | EdgeBend | Notched | BendingTorsion | Plain,
    Field(discriminator="geometry"),
]


def crack_fits(specimen: Specimen, length_mm: Any, slack_mm: float = 0.0) -> Any:
    """Whether a length, or each of an array, can be a crack's in this specimen."""
    return (length_mm >= specimen.notch_depth_mm - slack_mm) & (length_mm < (specimen.widest_crack_mm or math.inf))

"""Raw crack readings as rows of the record. They are kept whatever becomes of their analysis."""

import math

from daq_app.analysis.optical import Sighting
from daq_app.arrays import Rows, one_row
from drivers.contracts import PotentialReading


def potential_row(reading: PotentialReading, time_s: float, cycle: int, force_min_N: float) -> Rows:
    """With no length yet."""
    return one_row(
        time_s=time_s,
        cycle=cycle,
        length_mm=math.nan,
        sigma_mm=math.nan,
        forward_V=reading.forward_V,
        reverse_V=reading.reverse_V,
        reference_forward_V=reading.reference_forward_V,
        reference_reverse_V=reading.reference_reverse_V,
        force_min_N=force_min_N,
        used=0,
    )


def optical_row(sighting: Sighting, length_mm: float, time_s: float, cycle: int, *, used: bool) -> Rows:
    return one_row(
        time_s=time_s,
        cycle=cycle,
        length_mm=length_mm,
        sigma_mm=sighting.sigma_mm,
        angle_deg=sighting.angle_deg,
        confidence=sighting.confidence,
        tip_x_px=sighting.tip_px[0],
        tip_y_px=sighting.tip_px[1],
        root_x_px=sighting.root_px[0],
        root_y_px=sighting.root_px[1],
        used=int(used),
        reason=sighting.reason,
    )


def manual_reply(row: Rows) -> str:
    """Words for whoever gave the reading."""
    aside = "" if row["used"][0] else ", but set aside: it is far from the other readings"
    return f"Recorded {row['length_mm'][0]:.3f} mm{aside}."


def manual_row(length_mm: float, sigma_mm: float, time_s: float, cycle: int, how: str, *, used: bool) -> Rows:
    return one_row(time_s=time_s, cycle=cycle, length_mm=length_mm, sigma_mm=sigma_mm, how=how, used=int(used))

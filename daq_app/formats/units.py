"""The units that columns come in, and their sizes in the program's own."""

import re
import unicodedata
from typing import Literal

Quantity = Literal["time", "cycle", "force", "strain", "length", "stress", "voltage"]

LBF_N = 4.4482216152605
KGF_N = 9.80665
INCH_MM = 25.4
KSI_MPA = 1000 * LBF_N / INCH_MM**2

USUAL_UNIT: dict[Quantity, str] = {
    "time": "s", "cycle": "cycles", "force": "kN", "strain": "%", "length": "mm", "stress": "MPa", "voltage": "V",
}  # fmt: skip

_SPELLINGS: dict[Quantity, dict[str, float]] = {
    "time": {
        "s sec secs sek seg second seconds sekunde sekunden seconde secondes segundo segundos secondi sekundy": 1,
        "ms msec millisecond milliseconds": 1e-3,
        "us usec": 1e-6,
        "min mins minute minutes minuten minutos minuti minuty": 60,
        "h hr hrs hour hours std stunden heures horas ore godz": 3600,
    },
    "cycle": {
        "cycle cycles cyc count counts cyclecount zyklus zyklen lastwechsel lw ciclo ciclos cicli cykl cykle cykli": 1,
        "segment segments segmente segmento segmentos segmenti segmenty reversals": 0.5,
        "kcycle kcycles kilocycles": 1e3,
        "megacycle megacycles": 1e6,
    },
    "force": {
        "n newton newtons": 1, "dan": 10, "kn kilonewton kilonewtons": 1e3, "cn": 0.01,
        "lbf lb lbs pound pounds": LBF_N, "kip kips klbf klb": 1e3 * LBF_N, "ozf": LBF_N / 16,
        "kgf kp": KGF_N, "gf": KGF_N / 1e3, "tf": 1e3 * KGF_N,
    },
    "strain": {
        "mm/mm m/m in/in cm/cm strain ε": 1, "% percent pct prozent %strain": 0.01, "‰ mm/m mε millistrain": 1e-3,
        "um/m uin/in uε ue ustrain microstrain ust": 1e-6,
    },
    "length": {
        "mm millimeter millimeters millimetre millimetres": 1, "um micron microns": 1e-3, "nm": 1e-6, "cm": 10,
        "m meter meters metre metres": 1e3, "in inch inches": INCH_MM, "mil mils": INCH_MM / 1e3, "ft": 12 * INCH_MM,
    },
    "stress": {
        "mpa n/mm2": 1, "gpa kn/mm2": 1e3, "kpa": 1e-3, "pa n/m2": 1e-6, "ksi": KSI_MPA, "psi lbf/in2": KSI_MPA / 1e3,
        "kgf/mm2": KGF_N,
    },
    "voltage": {"v volt volts": 1, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9},
}  # fmt: skip
_UNITS = {
    spelling: (quantity, float(size))
    for quantity, sizes in _SPELLINGS.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
# The one pair that only letter case tells apart. "mn" is left unknown.
_CASED: dict[str, tuple[Quantity, float]] = {"MN": ("force", 1e6), "mN": ("force", 1e-3)}
_OTHER = re.compile(
    r"k?hz|[mk]?j|[°º].?|deg ?[cf]?|rad|d|k?n[-·. ]?m+|mm\^?[23²³]|bar|rpm|\w{1,4}/\w{1,6}\^?\d?", re.IGNORECASE
)


def measure(unit: str) -> tuple[Quantity, float] | None:
    """What `unit` measures, and its size in N, mm, MPa, s, V, cycles or strain as a fraction."""
    if unit in _CASED:
        return _CASED[unit]
    plain = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u")
    return _UNITS.get(re.sub(r"[\s^.]", "", plain))


def is_other_unit(unit: str) -> bool:
    """Whether this is a unit of something that has no role: a rate, an energy, a temperature."""
    return not measure(unit) and bool(_OTHER.fullmatch(unit))

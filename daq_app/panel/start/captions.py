"""What the form calls each key. One that is not listed here goes by its name in the file."""

from daq_app.setup.messages import Place

_CAPTIONS = {
    "name": "Name of the test",
    "material.name": "Name",
    "specimen.id": "Specimen ID",
    "specimen.width": "Width W",
    "specimen.thickness": "Thickness B",
    "specimen.height": "Height h",
    "specimen.span": "Span S (4 W if blank)",
    "specimen.diameter": "Diameter d",
    "specimen.notch_depth": "Notch depth aₙ",
    "specimen.notch_radius": "Notch radius r",
    "specimen.kt": "Stress concentration Kt",
    "specimen.initial_crack_length": "Crack length a₀, if cracked",
    "specimen.lever_arm": "Lever arm L",
    "specimen.angle": "Angle α (0 bends, 90 twists)",
    "specimen.k_table": "K against crack length",
    "material.base": "Start from",
    "material.modulus": "Modulus E",
    "material.poisson_ratio": "Poisson's ratio ν",
    "material.cyclic": "Cyclic stress-strain curve",
    "material.strain_life": "Strain-life curve",
    "material.energy": "Energy-life curve",
    "material.stress_life": "S-N curve",
    "material.paris": "Crack growth",
    "cyclic.strength_coefficient": "Strength coefficient K′",
    "cyclic.hardening_exponent": "Hardening exponent n′",
    "strain_life.strength_coefficient": "Strength coefficient σf′",
    "strain_life.strength_exponent": "Strength exponent b",
    "strain_life.ductility_coefficient": "Ductility coefficient εf′",
    "strain_life.ductility_exponent": "Ductility exponent c",
    "paris.coefficient": "Coefficient C",
    "paris.exponent": "Exponent m",
    "paris.rate_unit": "Unit of da/dN, such as mm",
    "paris.k_unit": "Unit of ΔK, such as MPa m^0.5",
    "paris.scatter": "Scatter factor on life",
    "paris.threshold": "Threshold ΔK",
    "loading.order": "Order of the block",
    "loading.seed": "Seed of a shuffle",
    "loading.compensation": "Peak compensation",
    "loading.compensation_limit": "Its cap, share of range",
    "missed_peaks.tolerance": "Miss, share of range",
    "missed_peaks.count": "Peaks in a row",
    "stiffness_loss.max": "Max, as a share",
    "forecast.earlier": "Runs or tables of earlier specimens, parted by semicolons",
    "recording.waveforms": "Whole waveforms to keep",
    "action": "Then",
    "delta_k": "ΔK",
    "k_max": "Kmax",
    "ratio": "Ratio R",
    "k_per_force": "K per force",
}
_HINTS = {
    "material.cyclic": "ε = σ/E + (σ/K′)^(1/n′)",
    "material.strain_life": "Δε/2 = σf′/E·(2N)^b + εf′·(2N)^c",
    "material.energy": "ΔW = κ·N^α + ΔW₀. What is blank is fitted to the strain-life curve.",
    "material.stress_life": "One line or two: stress amplitude = intercept − slope·lg N",
    "material.paris": "da/dN = C·ΔK^m",
    "specimen.k_table": "Two rows or more. Without them, only initiation is predicted.",
}
_CHOICES = {
    "keyhole": "Keyhole",
    "compact": "Compact, C(T)",
    "disc": "Disc-shaped compact, DC(T)",
    "middle-tension": "Middle tension, M(T)",
    "edge-bend": "Single edge bend, SE(B)",
    "notched": "Any notched part",
    "bending-torsion": "Bar in bending and torsion",
    "plain": "Plain bar",
    "true": "on",
    "false": "off",
}


def caption(place: Place) -> str:
    name = str(place[-1])
    return _CAPTIONS.get(_dotted(place)) or _CAPTIONS.get(name) or name.replace("_", " ").capitalize()


def hint(place: Place) -> str:
    return _HINTS.get(_dotted(place), "")


def choice(value: str) -> str:
    return _CHOICES.get(value, value)


def where(place: Place) -> str:
    """Such as "Block 2, Max"."""
    words = (
        f" {part + 1}" if isinstance(part, int) else f", {caption(place[: at + 1])}" for at, part in enumerate(place)
    )
    return "".join(list(words)[len(place) > 1 :]).removeprefix(", ")


def for_a_form(cause: str) -> str:
    """The advice on quotes and keys is for someone who edits the file."""
    for old, new in (
        ("this key is required", "this is needed"),
        (" without quotes or unit", ""),
        (" without quotes", ""),
        ("unknown key.", "the file has this key, but it is unknown. Clear it to take it out."),
    ):
        cause = cause.replace(old, new)
    return cause


def _dotted(place: Place) -> str:
    return ".".join(map(str, place[-2:]))

"""The crack: its length, its rate of growth and its pictures."""

import base64

import numpy as np

from daq_app.analysis.rates import Reduction
from daq_app.arrays import Floats, Ints, Rows
from daq_app.mechanics.rates import CONFIDENCE
from daq_app.report.findings import Findings, known_lengths, thinned
from daq_app.report.page import Block, Facts, Grid, Photo, Photos, Plot, Text, absent
from daq_app.report.plots.rates import draw_rates
from daq_app.report.plots.run import crack_figure
from daq_app.report.plots.style import PAGE_WIDTH_IN, as_uri, new_figure
from daq_app.report.stream import chunks
from daq_app.report.tallies import round_up
from daq_app.report.text import counted, whole

_SOURCES = {
    "potential_drop": "potential drop",
    "compliance": "compliance",
    "optical": "microscope",
    "manual": "manual or imported",
}
_MOST_SEEN = 20_000
_SEEN_CELLS = 60
_PHOTOS = 6
_PHOTO_WIDTH_PX = 900


def length(found: Findings) -> list[Block]:
    run = found.run
    if not len(found.crack["cycle"]):
        return absent(f"No crack length {'has been measured yet' if run.live else 'was measured'}.")
    seen = {}
    for source in ("optical", "manual"):
        rows = run.sample(f"crack/{source}", _MOST_SEEN, ("cycle", "length_mm", "used"))
        seen[source] = thinned(known_lengths(rows), _SEEN_CELLS if source == "optical" else _MOST_SEEN)
    if found.corrected:
        seen["fracture_surface"] = run.read("crack/fracture_surface")
    counts = [
        f"{name} {sum(np.count_nonzero(rows['used']) for rows in chunks(run, path, ('used',))):,} of {count:,}"
        for source, name in _SOURCES.items()
        if (count := run.length(path := f"crack/{source}"))
    ]
    caption = "Crack length against cycles." + f" Readings used: {', '.join(counts)}." * bool(counts)
    blocks: list[Block] = [Plot(as_uri(crack_figure(found, seen)), caption)]
    if marks := seen.get("fracture_surface"):
        table = [
            [whole(cycle), f"{best_mm:.3f}", f"{mark_mm:.3f} ± {sigma_mm:.3f}", f"{mark_mm - best_mm:+.3f}"]
            for cycle, mark_mm, sigma_mm, best_mm in zip(*marks.values(), strict=True)
        ]
        header = ("Cycle", "During the test (mm)", "On the surface (mm)", "Correction (mm)")
        blocks.append(Grid(header, table, "rrrr", "Correction from the fracture surface"))
        blocks.append(Text("The length at cycle 0 is the test file's, unless another was measured.", "remark"))
    elif run.length("crack/corrected"):
        blocks.append(Text("A correction from the fracture surface is left out: the test went on after it.", "caution"))
    return blocks


def rates(found: Findings) -> list[Block]:
    if isinstance(reduction := found.reduction, str):
        return absent(reduction)
    figure = new_figure(PAGE_WIDTH_IN, 4.2)
    draw_rates(figure.subplots(), found.test, reduction)
    caption = (
        f"From the {'corrected curve' if found.corrected else 'best estimate'}, by ASTM E647. A point is valid if "
    )
    caption += "the crack grew and the solution for K holds" + ", and so does the size rule" * reduction.size_checked
    basis = {
        "Method": reduction.method,
        "Rates": str(len(reduction.cycle)),
        "Valid": f"{reduction.valid.sum()}" + " (size rule not checked)" * (not reduction.size_checked),
        "Loads": "as measured" if reduction.measured_loads else "as planned",
    }
    if reduction.equivalent_exponent is not None:
        basis["ΔK is the equivalent for"] = f"m = {reduction.equivalent_exponent:.2f}"
    facts = Facts({"Points": basis, f"Fit: da/dN = C·ΔKᵐ, with {100 * CONFIDENCE:.0f} % limits": fit_facts(reduction)})
    notes = (Text(note, "caution") for note in reduction.notes if "thinned" not in note)
    return [Plot(as_uri(figure), f"{caption}."), facts, *notes]


def fit_facts(reduction: Reduction) -> dict[str, str]:
    if (paris := reduction.paris) is None:
        return {}
    delta_k = reduction.delta_k[reduction.fitted]
    (low_c, high_c), (low_m, high_m) = paris.coefficient_limits_mm, paris.exponent_limits
    valid = "yes" if reduction.size_checked else "size not checked"
    return {
        "C (mm/cycle, MPa√m)": f"{paris.coefficient_mm:.3e}",
        "Limits of C": f"{low_c:.1e} to {high_c:.1e}",
        "m": f"{paris.exponent:.3f} ({low_m:.2f} to {high_m:.2f})",
        "ΔK (MPa√m)": f"{delta_k.min():.1f} to {delta_k.max():.1f}, {len(delta_k)} points",
        "All valid": valid if reduction.valid[reduction.fitted].all() else "no",
    }


def pictures(found: Findings) -> list[Block]:
    run = found.run
    if not run.length("images"):
        return absent("No picture was taken.")
    sightings = run.read("crack/optical", columns=("time_s", "length_mm", "tip_x_px", "tip_y_px", "used"))
    cycles = run.read("images", columns=("cycle",))["cycle"]
    photos = [
        _photo(run.read("images", at, at + 1), sightings, found.crack) for at in _chosen(cycles, found.crack).tolist()
    ]
    remark = f"{len(photos)} of {counted(len(cycles), 'picture')}."
    ringed = " The ring marks the tip that the program found." * any(photo.tip for photo in photos)
    return [Photos(photos), Text(remark + ringed, "remark")]


def _chosen(cycles: Floats, crack: Rows) -> Ints:
    """The first, the last, and others at even steps of growth; of time too, so that no growth still gives some."""
    way = np.linspace(0, 1, len(cycles))
    if len(crack["cycle"]):
        way += np.fmax.accumulate(np.nan_to_num(np.interp(cycles, crack["cycle"], crack["length_mm"])))
    steps = np.linspace(way[0], way[-1], _PHOTOS)
    return np.arange(len(way)) if len(way) <= _PHOTOS else np.unique(np.abs(way[:, None] - steps).argmin(axis=0))


def _photo(image: Rows, sightings: Rows, crack: Rows) -> Photo:
    import cv2

    pixels, scale_mm_per_px = image["pixels"][0], image["scale_mm_per_px"][0]
    height, width = pixels.shape
    if (shrink := _PHOTO_WIDTH_PX / width) < 1:
        pixels = cv2.resize(pixels, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    jpeg = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes()
    cycle = image["cycle"][0]
    caption, tip, bar = f"Cycle {whole(cycle)}", None, None
    if len(crack["cycle"]) and cycle <= crack["cycle"][-1]:
        caption += f": best estimate {np.interp(cycle, crack['cycle'], crack['length_mm']):.2f} mm"
    for at in np.flatnonzero((sightings["time_s"] == image["time_s"][0]) & np.isfinite(sightings["length_mm"]))[:1]:
        caption += f"; {sightings['length_mm'][at]:.2f} mm in this picture"
        caption += "" if sightings["used"][at] else ", set aside"
        x, y = (100 * (sightings[key][at] + 0.5) / size for key, size in (("tip_x_px", width), ("tip_y_px", height)))
        tip = (x, y) if 0 <= x <= 100 and 0 <= y <= 100 else None
    if scale_mm_per_px > 0:
        bar_mm = round_up(width * scale_mm_per_px / 9)
        bar = 100 * bar_mm / (width * scale_mm_per_px), f"{bar_mm:g} mm"
    return Photo("data:image/jpeg;base64," + base64.b64encode(jpeg).decode(), caption, tip, bar)

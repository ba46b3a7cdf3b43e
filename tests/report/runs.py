"""Records written by hand, whose every figure is known."""

import base64
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np

from daq_app.arrays import one_row
from daq_app.record.writer import Recorder
from daq_app.setup import freeze, load_test
from daq_app.status import Status
from tests.cases import KEYHOLE, STEADY

ODD = "=1+1 <b>µ</b> $a^$ _x0041_ \x1b[31m 試"
SHOWN = "=1+1 <b>µ</b> $a^$ _x0041_ ␛[31m 試"
BROKEN = Status("finished", "fracture", cycles=20_000, initiation_cycle=5000, lost_samples=40, wall_time_s=1.8e9)


def load(folder, text=KEYHOLE + STEADY):
    path = folder.with_suffix(".toml")
    path.write_text(text, encoding="utf-8")
    return load_test(path)


def begin(folder, text=KEYHOLE + STEADY, simulated=False):
    setup = freeze(load(folder, text)) | {"sample_rate_hz": np.array(1000.0)}
    setup["calibrations"] = json.dumps({"bridges": {"strain": {"zero_V": 0.00125, "gain": 1.004}}})
    return Recorder.create(folder, simulated=simulated, channels=("force_N",), setup=setup, lossless=True)


def write_broken(folder):
    """15,000 cycles of 1 to 10 kN and 5,000 of -2 to 12 kN. The gauge reads 0.9 of Neuber's until cycle 5,000."""
    quoted = json.dumps(ODD, ensure_ascii=False)
    recorder = begin(folder, KEYHOLE.replace('"K-1"', quoted).replace('"Small case"', quoted) + STEADY, simulated=True)
    cycle = np.arange(1.0, 20_001)
    large = cycle % 4 == 0
    neuber = np.where(large, 0.008, 0.003)
    loops = {"cycle": cycle, "count": np.ones(20_000), "strain_range_neuber": neuber}
    loops |= {"force_max_N": np.where(large, 12e3, 10e3), "force_min_N": np.where(large, -2e3, 1e3)}
    recorder.append("loops", loops | {"strain_range_measured": np.where(cycle <= 5000, 0.9 * neuber, np.nan)})
    read = cycle[19::20]
    recorder.append("crack/best", {"cycle": read, "length_mm": 19.5 + 16 * (read / 20_000) ** 3})
    recorder.append("truth", {"cycle": read, "length_mm": np.full(1000, 77.777)})
    left = 20_000 - (made := np.arange(0.0, 20_000, 1000))
    middle = np.where(made < 5000, 3 * left, 1.1 * left)
    recorder.append("forecast", {"cycle": made, "p05": middle / 2, "p50": middle, "p95": 2 * middle})
    for at in range(9):
        when = one_row(time_s=100.0 * at, cycle=2500 * at)
        recorder.append("images", when | one_row(scale_mm_per_px=0.1) | {"pixels": np.full((1, 30, 80), 20 * at)})
        recorder.append("crack/optical", when | one_row(length_mm=20.0 + at, tip_x_px=39.5, tip_y_px=14.5, used=1))
    for at, start in enumerate((2000, 9000)):
        recorder.append("waveforms/samples", {"force_N": np.array([0.1, np.nan, 3.0])})
        recorder.append("waveforms/spans", one_row(start_sample=start, row=3 * at, count=3))
    notes = [("note", ODD), ("gap", "40 samples were lost"), *(("warning", f"Warning {n}.") for n in range(150))]
    for kind, text in (*notes, ("fracture", "The specimen broke")):
        recorder.append("events", one_row(kind=kind, text=text))
    recorder.close(BROKEN, {})
    return folder


class Page(HTMLParser):
    """What a browser would show: its text, its tables' rows, and the text in its figures."""

    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.links, self.rows, self.figure_texts = "", set(), [], [], []
        self._in_cell = False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self._in_cell = True
            self.rows[-1].append("")
        if svg := re.fullmatch(r"data:image/svg\+xml;base64,(.*)", dict(attrs).get("src", "")):
            self.figure_texts += ElementTree.fromstring(base64.b64decode(svg[1])).itertext()

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, *start):
        return next(row[len(start) :] for row in self.rows if tuple(row[: len(start)]) == start)

import math

import numpy as np
import pytest

from daq_app.analysis.optical import Sighting
from daq_app.analysis.pipeline import Analysis
from daq_app.errors import InputError
from daq_app.loading.plan import Position
from daq_app.packing import pack, unpack
from daq_app.setup import freeze_rig, load_rig, thaw_rig
from drivers.contracts import PotentialReading
from tests.analysis.cracked import COMPACT, KEYHOLE, NOTCHED, planned

NOTCH_MM = 19.5
DAQ = '[frame]\ndriver = "simulated"\n[daq]\ndriver = "simulated"\n'
GAUGE = '[crack_gauge]\ndriver = "simulated"\n'
TABLE = GAUGE + 'calibration = "table"\ntable = "pd.csv"\n'
LINEAR = "a (mm),V (µV)\n0,25\n20,425\n40,825\n"  # 5 % a millimetre at the notch, like a real keyhole


class Lab:
    """One reading a second, and ten cycles between them."""

    def __init__(self, folder, gauge=TABLE, specimen=KEYHOLE, table=LINEAR):
        (folder / "pd.csv").write_text(table, encoding="utf-8")
        (folder / "rig.toml").write_text(DAQ + gauge)
        self.test, self.plan = planned(folder, specimen, rest="")
        self.rig = load_rig(folder / "rig.toml")
        self.analysis = Analysis(self.test, self.rig, self.plan)
        self.chance = np.random.default_rng(1)
        self.second = 0
        self.events, self.forecast_mm = [], []
        self.analysis.life.feed_crack = lambda cycle, length_mm, *_: self.forecast_mm.append(length_mm)
        self.analysis.life.remaining = lambda position: None

    def wait(self, seconds=1):
        self.second += seconds
        self.analysis.feed({}, Position(10 * self.second), self.second)

    def volts(self, volts, reference=3e-4, force_N=9e3):
        self.wait()
        reading = PotentialReading((), volts + 1e-5, 1e-5 - volts, reference, -reference)
        return self.analysis.feed_potential(reading, force_N, self.second)

    def gauge(self, length_mm, count=1, gain=1.0, **more):
        for _ in range(count):
            tables = self.volts(gain * 1e-6 * (25 + 20 * (length_mm + self.chance.normal(0, 0.01))), **more)
        return tables

    def picture(self, length_mm):
        seen = Sighting(length_mm - NOTCH_MM, 0.02, 3.0, 0.9, (100.0, 50.0), (60.0, 52.0))
        return self.analysis.feed_sighting(seen, self.second, 10 * self.second)

    def type(self, length_mm):
        return self.analysis.feed_manual(length_mm, None, self.second, "typed")

    def told(self, kind):
        self.events += self.analysis.take_events()
        return [text for each, text in self.events if each == kind]


def test_the_third_good_reading_gives_a_length_and_later_ones_refine_the_baseline(tmp_path):
    lab = Lab(tmp_path)
    assert ["crack/best" in lab.volts(volts) for volts in (0.0, 4.16e-4, 4.16e-4, 4.16e-4)] == [False] * 3 + [True]
    lab.gauge(NOTCH_MM, 60)
    assert lab.analysis.length_mm == pytest.approx(NOTCH_MM, abs=0.02)
    assert lab.analysis.calibrations()["potential_drop"]["baseline"]["signal"] == pytest.approx(415 / 300, rel=5e-4)


def test_the_compact_polynomial_meets_its_published_point(tmp_path):
    """V/Vr is 1 at a/W 0.241 and 1.4785 at 0.5."""
    lab = Lab(tmp_path, GAUGE + 'calibration = "compact"', COMPACT.replace("15 mm", "12.05 mm"))
    for ratio in [1.0] * 25 + np.linspace(1, 1.4785, 300).tolist() + [1.4785] * 20:
        lab.volts(4e-4 * ratio)
    assert lab.analysis.length_mm == pytest.approx(25.0, abs=0.03)


def test_a_table_serves_any_part_and_comes_back_from_the_record_without_its_file(tmp_path):
    lab = Lab(tmp_path, specimen=NOTCHED, table="V/V0;a (in)\n1,0;0\n1,5;0,1\n2,0;0,2\n")
    (tmp_path / "pd.csv").unlink()
    lab.analysis = Analysis(lab.test, thaw_rig(freeze_rig(lab.rig)), lab.plan)
    for ratio in [1.0] * 25 + np.linspace(1, 1.75, 200).tolist() + [1.75] * 20:
        lab.volts(4e-4 * ratio)
    assert lab.analysis.length_mm == pytest.approx(0.15 * 25.4, abs=0.02)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("a (mm);V\n0;1\n1;3\n2;2\n", "must rise"),
        ("a (mm);V\n0;1\n1;3\n", "3 rows"),
        ("x;y\n0;1\n1;2\n2;3\n", "with its unit"),
        ("", "pd.csv"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, table, cause):
    with pytest.raises(InputError, match=f"crack_gauge.table.*{cause}"):
        Lab(tmp_path, table=table)


def test_warming_with_no_reference_probe_starts_no_crack_and_a_real_one_is_dated_back(tmp_path):
    lab = Lab(tmp_path)
    lab.gauge(NOTCH_MM, 30, reference=math.nan)
    for kelvin in 3 - 3 * np.cos(np.linspace(0, 2 * np.pi, 720)):
        lab.wait(19)
        lab.gauge(NOTCH_MM, gain=1 + 0.004 * kelvin, reference=math.nan)
    assert max(lab.forecast_mm) > NOTCH_MM + 0.45
    assert not lab.analysis.cracked
    began = lab.second
    for step in range(600):
        lab.gauge(NOTCH_MM + step / 200, reference=math.nan)
    assert lab.analysis.crack.initiation_cycle / 10 - began == pytest.approx(50, abs=8)
    assert "2.5 mm" in lab.told("crack")[0]


def test_pictures_take_out_drift_and_a_calibration_error_and_outliers_are_set_aside(tmp_path):
    lab, errors_mm, sigmas_mm = Lab(tmp_path), [], []
    lab.gauge(NOTCH_MM, 30)
    for step in range(2000):
        true_mm = NOTCH_MM + step / 200
        best = lab.gauge(NOTCH_MM + 1.05 * step / 200 + step * 1e-4 + 3 * (step % 333 == 9)).get("crack/best")
        if step % 50 == 49:
            wild = step % 350 == 349
            assert lab.picture(true_mm + lab.chance.normal(wild, 0.02))["crack/optical"]["used"][0] == (not wild)
        if best:
            errors_mm.append(abs(best["length_mm"][0] - true_mm))
            sigmas_mm.append(best["sigma_mm"][0])
    assert np.mean(np.less(errors_mm, 0.05)) > 0.95
    assert np.mean(np.less(errors_mm, 2 * np.array(sigmas_mm))) > 0.95
    assert max(sigmas_mm) < 0.06
    assert (lab.told("warning"), lab.analysis.doubt) == ([], "")


def test_a_lasting_disagreement_warns_once_and_a_person_settles_it(tmp_path):
    lab = Lab(tmp_path)
    for _ in range(8):
        lab.gauge(NOTCH_MM, 10)
        lab.picture(NOTCH_MM + 0.8)
    assert len(lab.told("warning")) == 1
    assert "camera" in lab.analysis.doubt
    assert lab.analysis.length_mm < NOTCH_MM + 0.05 < NOTCH_MM + 0.8 < NOTCH_MM + 2.1 * lab.analysis.crack.sigma_mm
    lab.type(NOTCH_MM + 0.82)
    lab.gauge(NOTCH_MM, 5)
    assert (lab.analysis.length_mm, lab.analysis.doubt) == (pytest.approx(NOTCH_MM + 0.8, abs=0.05), "")


def test_a_wild_manual_reading_needs_a_second_and_reaches_the_forecast_without_a_step(tmp_path):
    lab = Lab(tmp_path)
    for step in range(-30, 200):
        lab.gauge(NOTCH_MM + max(step, 0) / 100)
    assert "crack/best" not in lab.type(22.3)
    assert "set aside" in lab.told("warning")[0]
    assert lab.type(22.3)["crack/best"]["length_mm"][0] == pytest.approx(22.3, abs=0.02)
    for step in range(200, 1200):
        lab.gauge(NOTCH_MM + step / 100)
    assert np.diff(lab.forecast_mm).max() < 0.05
    assert lab.forecast_mm[-1] == pytest.approx(lab.analysis.length_mm)


def test_the_camera_alone_gives_the_length(tmp_path):
    lab = Lab(tmp_path, gauge="")
    unseen = lab.analysis.feed_sighting(Sighting(reason="dark"), 0.0, 0)
    assert (list(unseen), unseen["crack/optical"]["reason"][0], lab.analysis.length_mm) == (
        ["crack/optical"],
        "dark",
        None,
    )
    used = []
    for length_mm in (19.6, 19.8, 20.0, 25.0, 20.4, 19.6, 20.8, 23.0, 23.5):
        lab.wait(60)
        used.append(int(lab.picture(length_mm)["crack/optical"]["used"][0]))
    assert used == [1, 1, 1, 0, 1, 0, 1, 0, 1]
    assert (lab.analysis.length_mm, lab.analysis.crack.initiation_cycle) == (pytest.approx(23.5, abs=0.03), 1200)


def test_manual_readings_alone_give_the_length_and_go_stale(tmp_path):
    lab = Lab(tmp_path, gauge="")
    for length_mm in (19.9, 20.3):
        lab.wait(100)
        assert lab.type(length_mm)["crack/best"]["length_mm"][0] == pytest.approx(length_mm, abs=0.01)
    assert lab.analysis.cracked
    assert not lab.analysis.doubt
    lab.wait(200)
    assert "since cycle 2,000" in lab.analysis.doubt
    assert lab.analysis.crack.sigma_mm > 0.5


def test_a_lost_lead_is_blindness_and_a_seldom_open_crack_is_not(tmp_path):
    lab = Lab(tmp_path)
    for _ in range(6000):
        lab.gauge(NOTCH_MM, force_N=9e3 if lab.chance.random() < 0.02 else -2e3)
        assert not lab.analysis.blind
    for _ in range(30):
        lab.volts(9.9e37)
    assert "leads" in lab.analysis.blind
    assert lab.analysis.doubt
    assert len(lab.told("warning")) == 1
    lab.gauge(NOTCH_MM)
    assert not lab.analysis.blind
    lab.gauge(NOTCH_MM, 3000, force_N=0.0)
    assert "open_above" in lab.analysis.blind


def test_a_jump_of_the_gauge_is_doubted_until_a_picture_takes_it_out(tmp_path):
    lab = Lab(tmp_path)
    lab.gauge(NOTCH_MM, 30)
    lab.gauge(NOTCH_MM + 2, 6)
    assert "jump" in lab.analysis.doubt
    lab.gauge(NOTCH_MM + 2, 20)
    assert not lab.analysis.cracked
    assert lab.analysis.doubt
    lab.picture(NOTCH_MM + 0.1)
    assert (lab.analysis.length_mm, lab.analysis.doubt) == (pytest.approx(NOTCH_MM + 0.1, abs=0.03), "")


def test_a_restored_analysis_goes_on_as_the_first_would(tmp_path):
    first, second = Lab(tmp_path), Lab(tmp_path)
    for step in range(100):
        first.gauge(NOTCH_MM + step / 100)
    first.picture(20.55)
    second.analysis.restore(unpack(pack(first.analysis.state())))
    second.second = first.second
    for lab in (first, second):
        lab.volts(4.36e-4)
        lab.picture(20.6)
    assert pack(first.analysis.state()) == pack(second.analysis.state())


@pytest.mark.parametrize(("position", "at_half"), [("load-line", 36.97), ("front-face", 54.78)])
def test_compliance_meets_its_published_point(tmp_path, position, at_half):
    """E·B·v/P at a/W 0.5, against 14.28 and 24.90 at 0.3 (Saxena and Hudak, from memory)."""
    lab = Lab(tmp_path, gauge="")
    test, plan = planned(tmp_path, COMPACT, rest="")
    rig = lab.rig.model_copy(update={"daq": lab.rig.daq.model_copy(update={"clip_position": position})})
    start = {"load-line": 14.28, "front-face": 24.90}[position]
    scaled = np.repeat(np.r_[[start] * 25, np.linspace(start, at_half, 200), [at_half] * 20], 4)
    force_N, count = np.resize([10e3, 1e3], len(scaled)), np.arange(len(scaled))
    reversals = {"time_s": count / 4, "cycle": count // 2 + 1, "force_N": force_N, "strain": force_N * math.nan}
    analysis = Analysis(test, rig, plan)
    tables = analysis.feed(reversals | {"clip_mm": 0.3 + force_N * scaled / (200e3 * 12.5)}, Position(490), 245.0)
    assert tables["crack/compliance"]["length_mm"][-1] == pytest.approx(25.0, abs=0.1)
    assert analysis.length_mm == pytest.approx(25.0, abs=0.1)

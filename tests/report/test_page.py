import re

import numpy as np
import pytest
from typer.testing import CliRunner

from daq_app import predict
from daq_app.cli import app
from daq_app.errors import InputError
from daq_app.record.reader import open_run
from daq_app.report.compose import write_report
from daq_app.report.findings import examine
from daq_app.report.sections.setup import loading
from daq_app.report.stream import quietly
from daq_app.setup import thaw
from daq_app.status import Status
from tests.cases import KEYHOLE, STEADY
from tests.record.support import abandon
from tests.report.runs import SHOWN, Page, begin


@pytest.fixture(scope="module")
def written(broken):
    return CliRunner().invoke(app, ["report", str(broken), "--progress"], catch_exceptions=False)


@pytest.fixture(scope="module")
def page(written, broken):
    return Page(broken / "report.html")


def test_the_panel_is_told_the_progress_and_the_file(written, broken):
    shares = [float(re.fullmatch(r"progress ([01]\.\d\d) .+", line)[1]) for line in written.stderr.splitlines()]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert written.stdout.splitlines()[-1] == str(broken / "report.html")


def test_the_page_needs_nothing_else(page):
    assert all(link.startswith(("data:image/", "#")) for link in page.links)
    assert not page.tags & {"script", "link", "iframe"}


def test_users_text_stays_text(page):
    assert "b" not in page.tags
    assert page.row("Specimen") == page.row("Identifier") == [SHOWN]
    assert ["note", SHOWN] in [row[3:] for row in page.rows]


def test_a_simulated_run_says_so_and_keeps_its_truth_out(page):
    assert "SIMULATED" in page.text
    assert "77.7" not in page.text


def test_each_stage_is_set_against_its_prediction(page, broken):
    life = predict(thaw(open_run(broken).setup))
    assert page.row("Initiation (0.25 mm)")[:2] == [f"{life.initiation.cycles:,.0f}", "5,000"]
    assert page.row("Growth to fracture")[:2] == [f"{life.growth.cycles:,.0f}", "15,000"]
    _, measured, ratio, _ = page.row("Total to fracture")
    assert measured == "20,000"
    assert float(ratio) == pytest.approx(life.total.cycles / 20_000, rel=0.005)


def test_the_rainflow_matrix_holds_every_loop(page):
    assert [cell for cell in page.row("9") if cell] == ["15,000", "15,000"]
    assert [cell for cell in page.row("14") if cell] == ["5,000", "5,000"]
    assert page.row("Measured, from the start") == ["-2 kN to 12 kN"]


def test_the_gauge_is_set_against_neuber_while_it_lived(page):
    assert page.row("Up to 0.45 %") == ["3,750", "0.270", "0.300", "0.900"]
    assert page.row("Above 0.45 %") == ["1,250", "0.720", "0.800", "0.900"]


def test_the_forecast_is_judged_by_the_actual_end(page):
    assert page.row("10 %") == ["2,000", "54,000", "27,000 to 108,000", "18,000", "+200 %", "no"]
    assert page.row("50 %") == ["10,000", "11,000", "5,500 to 22,000", "10,000", "+10 %", "yes"]


def test_frequent_events_are_shortened_aloud_and_hide_no_gap(page):
    for text in ("Warning 0.", "Warning 149.", "50 of the kind “warning”", "40 samples were lost"):
        assert text in page.text
    assert "Warning 75." not in page.text


def test_pictures_and_calibrations_are_shown(page):
    assert "Cycle 20,000: best estimate 35.50 mm; 28.00 mm in this picture" in page.text
    assert sum(link.startswith("data:image/jpeg") for link in page.links) >= 4
    assert page.row("Strain, zero") == ["0.00125 V"]


def test_a_live_run_with_nothing_yet_says_why_each_section_is_empty(tmp_path):
    recorder = begin(tmp_path / "live", KEYHOLE.replace('base = "sae-0030"', "") + STEADY)
    try:
        page = Page(write_report([tmp_path / "live"]).paths[-1])
    finally:
        abandon(recorder)
    assert "SIMULATED" not in page.text
    for text in (
        "In progress",
        "no prediction",
        "no material",
        "No crack length",
        "No loop",
        "No forecast",
        "No picture",
    ):
        assert text in page.text


def test_a_comparison_shows_an_unbroken_specimen_as_a_run_out(copy, tmp_path):
    recorder = begin(other := tmp_path / "other")
    recorder.append("crack/best", {"cycle": np.array([0.0, 900]), "length_mm": np.array([19.5, 19.5])})
    recorder.close(Status("faulted", "limit on force", cycles=1000), {})
    assert write_report([copy, other]).paths == [copy / "report.html", copy / "comparison.html"]
    for page in (Page(copy / "report.html"), Page(copy / "comparison.html")):
        assert page.row("2", "Total to fracture")[1:] == ["> 1,000 (run-out)", "–", "–"]
        assert re.search(r"Total: [01] of 1 within", page.text)
        assert "SIMULATED: No. 1 " in page.text
        assert "Within a factor of 2" in page.figure_texts
        assert any(text.startswith("1: =1+1 <b>µ</b> $a^$") for text in page.figure_texts)


def test_out_cannot_overwrite_the_record(copy):
    with pytest.raises(InputError, match=r"ends in \.html"):
        write_report([copy], copy / "run.h5")


def test_a_folder_that_is_no_run_is_left_as_it_was(tmp_path):
    with pytest.raises(InputError, match="not a run"):
        write_report([tmp_path])
    with pytest.raises(InputError, match="no such run"):
        write_report([tmp_path / "missing"])
    assert not any(tmp_path.iterdir())


def test_every_kind_of_step_is_listed(tmp_path):
    steps = """
first = [{ kind = "precrack", crack_length = "21 mm", k_max = "20 MPa m^0.5" }, { kind = "wait", message = "5 mm" }]
block = [
  { kind = "repeat", count = 3, steps = [
    { kind = "ramp", to = "9 kN", time = "1 s" }, { kind = "hold", time = "2 s" },
    { kind = "ramp", to = "1 kN", rate = "4 kN/s" },
  ] },
  { kind = "k-control", delta_k = "18 MPa m^0.5", count = 500 },
]
when = [{ crack_length = "23 mm", steps = [{ kind = "cycles", min = "0 kN", max = "12 kN", count = 2 }] }]
[stop]
crack_length = "28 mm"
"""
    recorder = begin(tmp_path / "run", KEYHOLE + steps)
    try:
        found = examine(tmp_path / "run", quietly)
    finally:
        abandon(recorder)
    rows = {tuple(row[:3]): row[3:] for row in loading(found)[1].rows}
    assert rows["Each block", "1.3", "ramp"][-1] == "to 1 kN, rate 4,000 N/s"
    assert rows["Each block", "2", "k-control"][2] == "500"
    assert "Kmax 20 MPa√m" in rows["First", "1", "precrack"][-1]
    assert rows["Once, at crack length 23 mm", "1", "cycles"][:3] == ["0 N", "12 kN", "2"]


def test_an_imported_log_is_not_said_to_have_survived(tmp_path):
    recorder = begin(tmp_path / "run")
    recorder.put_setup("imported", "{}")
    recorder.close(Status("finished", "imported from log.csv", cycles=900), {})
    page = Page(write_report([tmp_path / "run"]).paths[-1])
    assert "No fracture in the data" in page.text
    assert "Began" not in page.text

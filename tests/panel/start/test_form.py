import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from daq_app.panel.start.fields import Picker, Spot
from daq_app.panel.start.pages import specimen_page
from daq_app.panel.start.sketch import Sketch
from daq_app.panel.start.work import Work
from daq_app.setup import FatigueTest, load_test
from daq_app.setup.draft import Draft
from daq_app.setup.keys import keys_of

BLOCK = ("loading", "block")
WIDTH = ("specimen", "width")
SPECIMEN = keys_of(FatigueTest)["specimen"]
PATIENCE_MS = 60_000


def retype(qt, editor, place, text):
    edit = editor.spot(place).edit
    edit.selectAll()
    qt.keyClick(edit, Qt.Key.Key_Delete)
    qt.keyClicks(edit, text)
    qt.keyClick(edit, Qt.Key.Key_Return)
    return edit


def reviewed(qt, editor):
    qt.waitUntil(lambda: editor.review is not None, timeout=PATIENCE_MS)
    return editor.review


def test_an_error_shows_at_its_field_until_it_is_put_right(qt, editor):
    depth = ("specimen", "notch_depth")
    retype(qt, editor, WIDTH, "15")
    assert list(reviewed(qt, editor).problems) == [depth]
    assert editor.spot(depth).problem.text() == "▲ 19.5 mm is not less than the width, 15 mm."
    assert editor.tabs.tabText(0) == "Specimen ▲"
    retype(qt, editor, WIDTH, "2.5 in")
    assert not reviewed(qt, editor).problems
    assert editor.spot(depth).problem.isHidden()
    assert retype(qt, editor, WIDTH, "3").text() == "3 in"


@pytest.mark.parametrize("geometry", SPECIMEN.variants)
def test_every_geometry_has_its_fields_and_a_sketch_that_follows_them(qt, tmp_path, geometry):
    work = Work(Draft.new(tmp_path))
    before = specimen_page(work)
    before.findChild(Picker).picked.emit(geometry)
    page, names = specimen_page(work), SPECIMEN.keys_for({"geometry": geometry})
    assert {spot.place for spot in page.findChildren(Spot)} >= {("specimen", name) for name in names}
    assert work.get(("specimen",)).keys() <= {"geometry", *names}
    pictures = []
    for size in ("9 mm", "12 mm", "1e300 mm"):
        work.set(("specimen", "notch_depth" if "notch_depth" in names else "width"), size)
        pictures.append(page.findChild(Sketch).grab().toImage())
    assert pictures[0] != pictures[1]


def test_a_key_that_the_form_does_not_know_is_shown_and_survives_a_save(qt, window, tmp_path):
    draft = Draft.new(tmp_path).set(("specimen", "heat"), "<b>7</b>").set((*BLOCK, 0, "dwell"), 2)
    window.edit(draft.save(tmp_path / "t.toml"))
    retype(qt, window.editor, WIDTH, "70")
    assert reviewed(qt, window.editor).problems.keys() == {("specimen", "heat"), (*BLOCK, 0, "dwell")}
    assert window.editor.spot(("specimen", "heat")).edit.text() == "<b>7</b>"
    assert "dwell" in window.editor.spot(BLOCK).rows.names
    window.bar.buttons["save"].click()
    assert Draft.read(tmp_path / "t.toml").table == draft.set(WIDTH, "70 mm").table


@pytest.mark.parametrize("text", ["", "specimen = 3\nmaterial = []\n[loading]\nblock = [1, {kind = 2}]\nwhen = [4]"])
def test_a_file_of_the_wrong_shape_opens_with_its_problems(qt, window, tmp_path, text):
    (tmp_path / "odd.toml").write_text(text)
    window.edit(Draft.read(tmp_path / "odd.toml"))
    for place in reviewed(qt, window.editor).problems:
        window.editor.point_at(place)
        window.grab()
    assert ("specimen",) in window.editor.review.problems


def test_a_cell_reaches_the_test_as_it_is_typed_in_the_tables_unit_and_escape_undoes_it(qt, editor):
    editor.work.set(BLOCK, [{"kind": "cycles", "min": "1 kip"}])
    table = editor.spot(BLOCK)
    table.rows.reload()
    editor.point_at((*BLOCK, 0, "max"))
    qt.keyClicks(table.view, "3")
    assert editor.work.get((*BLOCK, 0, "max")) == "3 kip"
    qt.keyClick(table.view.indexWidget(table.view.currentIndex()), Qt.Key.Key_Escape)
    assert editor.work.get(BLOCK) == [{"kind": "cycles", "min": "1 kip"}]


def test_a_step_of_another_kind_keeps_the_values_that_it_can(qt, editor):
    table = editor.spot(BLOCK)
    editor.point_at((*BLOCK, 2))
    table.view.edit(table.view.currentIndex())
    qt.keyClicks(table.view.indexWidget(table.view.currentIndex()), "k")
    assert editor.work.get((*BLOCK, 2)) == {"kind": "k-control", "count": 100, "frequency": "15 Hz"}
    assert "delta_k" in table.rows.names


def test_a_column_is_pasted_at_the_chosen_cell_and_undone_in_one_step(editor):
    before, table = editor.work.get(BLOCK), editor.spot(BLOCK)
    editor.point_at((*BLOCK, 1, "max"))
    QApplication.clipboard().setText("7,5\n\n9\n")
    table.paste()
    assert [step.get("max") for step in editor.work.get(BLOCK)] == ["9.5 kN", "7.5 kN", None, "9 kN"]
    editor.work.undo()
    assert editor.work.get(BLOCK) == before


def test_steps_are_moved_nested_and_added_within_a_repeat(qt, window, editor):
    table = editor.spot(BLOCK)
    editor.point_at((*BLOCK, 2))
    table.tools["↑"].click()
    table.tools["Repeat"].click()
    table.add("hold")
    table.rows.enter(table.view.currentIndex(), None)
    assert list(reviewed(qt, editor).problems) == [(*BLOCK, 1, "steps", 0, "time")]
    assert table.problem.text() == "▲ Step 2.1, Time: this is needed."
    qt.keyClicks(table.view, "4")
    window.bar.buttons["save"].click()
    block = load_test(editor.work.draft.path).loading.block
    assert [step.count for step in block] == [600, 2, 300]
    assert (block[1].steps[0].time_s, block[1].steps[1].count) == (4, 100)


def test_a_users_text_is_never_markup(qt, window, editor):
    for place in (("name",), WIDTH):
        retype(qt, editor, place, "=1+1 <b>x</b>")
    reviewed(qt, editor)
    showing = [each for each in window.findChildren(QLabel) if "<b>" in each.text()]
    assert {each.textFormat() for each in showing} == {Qt.TextFormat.PlainText}
    assert window.bar.title.text == "=1+1 <b>x</b>"

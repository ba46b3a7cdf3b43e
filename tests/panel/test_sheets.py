from dataclasses import replace

import pytest

from daq_app.link.client import Reply
from daq_app.panel.sheets.entries import count, quantity
from daq_app.setup.units import LENGTH
from tests.panel.snapshots import history, snapshot


def fill(window, action, **texts):
    window.menus.actions[action].trigger()
    for name, text in texts.items():
        window.sheet.edits[name].setText(text)
    window.sheet.accept.click()


def test_a_refused_note_keeps_its_words_and_a_taken_one_closes(show, remote):
    from PySide6.QtCore import Qt

    window, text = show(snapshot()), "=1+1 <b>µ</b>"
    fill(window, "note", text=text)
    window.sheet.submit()
    assert remote.sent == [("note", {"text": text})]
    remote.replies[-1].set_result(Reply(False, text))
    window.present(snapshot())
    assert (window.sheet.problem.text(), window.sheet.edits["text"].text()) == (text, text)
    assert window.sheet.problem.textFormat() == Qt.TextFormat.PlainText
    window.sheet.accept.click()
    remote.replies[-1].set_result(Reply(True, "Noted."))
    window.present(snapshot())
    assert window.sheet is None


def test_forms_send_the_programs_units_and_only_what_was_filled_in(show, remote):
    window = show(snapshot())
    window.menus.actions["us_units"].trigger()
    fill(window, "change")
    fill(window, "reading", length_mm="3 kN")
    assert "not a unit of length" in window.sheet.problem.text()
    fill(window, "reading", length_mm="1", sigma_mm="0.05 mm")
    fill(window, "change", frequency_hz="12.5", stop_cycles="1,000,000")
    assert remote.sent == [
        ("reading", {"length_mm": 25.4, "sigma_mm": 0.05}),
        ("set", {"frequency_hz": 12.5, "stop_cycles": 1_000_000}),
    ]


@pytest.mark.parametrize("text", ["", "0", "-3", "2.000", "1,00", "nan", "inf", "1e99", "=1+1", "²"])
def test_what_is_no_count_is_refused(text):
    with pytest.raises(ValueError, match="whole number"):
        count(text)


@pytest.mark.parametrize("text", ["", "0", "-3", "nan", "1e999", "3 kN", "1 2"])
def test_what_is_no_length_is_refused(text):
    with pytest.raises(ValueError, match=r"number|zero|large|unit"):
        quantity(text, LENGTH, "mm")


def test_tip_root_and_scale_are_marked_on_the_picture_and_sent_by_the_button(qt, show, remote):
    from PySide6.QtCore import Qt

    window = show(snapshot())
    window.menus.actions["measure"].trigger()
    sheet, picture = window.sheet, window.sheet.picture
    window.grab()
    zoom = picture.height() / 241  # the photo is 321 by 241, in the middle of a wider widget

    def send(tool, *points, shot=None):
        sheet.tools[tool].click()
        sheet.distance.setText("5")
        for x_px, y_px in points:
            at = picture.rect().center()
            at.setX(round(picture.width() / 2 + (x_px - 160) * zoom))
            at.setY(round((y_px + 0.5) * zoom))
            qt.mouseClick(picture, Qt.MouseButton.LeftButton, pos=at)
        assert not remote.sent
        window.present(shot or snapshot())
        sheet.accept.click()
        if not remote.sent:
            return sheet.problem.text()
        remote.replies[-1].set_result(Reply(True, "Taken."))
        window.present(snapshot())
        return remote.sent.pop()

    current = replace(snapshot(), history=history(crack={}))
    assert send("Tip", (200, 100), shot=current) == ("tip", pytest.approx({"x_px": 200, "y_px": 100}, abs=0.4))
    assert send("Notch root", (20, 90)) == ("view", pytest.approx({"root_x_px": 20, "root_y_px": 90}, abs=0.4))
    assert send("Scale", (20, 20), (180, 140)) == ("view", pytest.approx({"scale_mm_per_px": 0.025}, rel=0.005))
    assert "pixels apart" in send("Scale", (20, 20), (22, 20))
    old = history(photo=replace(current.history.photo, cycle=100_000))
    assert "has grown" in send("Tip", (200, 100), shot=replace(snapshot(), history=old))

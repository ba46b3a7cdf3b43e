"""A technician's first test, by mouse and keyboard on a real display. Given a folder, it leaves pictures there."""

import html
import sys
import time
from contextlib import suppress
from pathlib import Path

NAME = "=1+1 <b>µ</b>"
STEPS = "Min (kN);Max (kN);Cycles\r\n1;9,5;600\r\n1;11,5;300\r\n-3;14;100\r\n"
PATIENCE_S = 120


def walk(pictures):
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication, QLineEdit

    from daq_app import InputError, load_test, open_run
    from daq_app.link.client import send
    from daq_app.panel.start.app import open_start_screen

    def wait(condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, "it never came about"
            QApplication.processEvents()
            time.sleep(0.02)

    def click(widget):
        wait(lambda: widget.isVisible() and widget.isEnabled())
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)

    def retype(edit, text):
        edit.selectAll()
        QTest.keyClicks(edit, text)
        QTest.keyClick(edit, Qt.Key.Key_Return)

    def open_tab(index):
        bar = editor.tabs.tabBar()
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())

    def estimated():
        wait(lambda: editor.review is not None and editor.preview.current)
        return editor.preview.values["Predicted life"].text

    def photograph(widget, name):
        if pictures:
            QTest.qWait(500)
            widget.grab().save(str(pictures / f"{name}.png"))

    def name_the_file():
        if dialog := QApplication.activeModalWidget():
            retype(dialog.findChild(QLineEdit, "fileNameEdit"), "first")

    name = "Cast steel, three-level block" if pictures else NAME
    window = open_start_screen()
    click(window.home.tiles["new"])
    editor = window.editor
    retype(editor.spot(("name",)).edit, name)
    retype(editor.spot(("specimen", "thickness")).edit, "8")
    before = estimated()
    photograph(window, "specimen")
    open_tab(2)
    QApplication.clipboard().setText(STEPS)
    click(editor.spot(("loading", "block")).tools["Paste a table"])
    assert estimated() != before
    photograph(window, "loading")
    open_tab(5)
    QTest.keyClick(editor.spot(("speed_of_a_simulation",)).box, Qt.Key.Key_Down)

    typist = QTimer(interval=100)
    typist.timeout.connect(name_the_file)
    typist.start()
    click(window.bar.buttons["check"])
    typist.stop()
    saved = load_test(editor.work.draft.path)
    assert (saved.source, saved.name, saved.specimen.thickness_mm) == ("first.toml", name, 8)
    assert [step.max_N for step in saved.loading.block] == [9500, 11_500, 14_000]
    assert "# Again and again" in saved.text
    wait(lambda: not window.checklist.busy)
    assert set(window.checklist.marks.values()) <= {"ok", "warning"}, window.checklist.marks
    assert window.checklist.picture.photo is not None
    photograph(window, "checklist")

    folder = window.checklist.checked.order.folder
    click(window.bar.buttons["start"])
    try:
        wait(lambda: window.panels or window.dialogs.sheet)
        run = open_run(folder)

        def status():
            run.refresh()
            return run.status

        wait(lambda: status().cycles > 100)
        assert run.status.speed == 10
        window.panels[0].close()
        wait(lambda: folder in window.home.rows and "Running" in window.home.rows[folder].state.text)
        photograph(window, "home")
        click(window.home.rows[folder].open)
        panel = window.panels[-1]
        assert window.close()

        click(panel.header.buttons["hold"])
        wait(lambda: status().state == "holding" and panel.menus.actions["reading"].isEnabled())
        panel.menus.actions["reading"].trigger()
        retype(panel.sheet.edits["length_mm"], "19.6")
        wait(lambda: panel.sheet is None)
        click(panel.header.buttons["continue"])
        held_at = run.status.cycles
        wait(lambda: status().cycles > held_at + 20)
        click(panel.header.buttons["stop"])
        wait(lambda: status().state == "finished" and (folder / "run.h5").exists())
        assert open_run(folder).read("crack/manual")["length_mm"].tolist() == [19.6]
        wait(panel.menus.actions["report"].isEnabled)
        panel.menus.actions["report"].trigger()
        wait(lambda: not panel.jobs.busy)
        assert panel.jobs.open.isVisible(), panel.jobs.text.text()
        assert html.escape(name) in (folder / "report.html").read_text(encoding="utf-8")
        panel.close()
    finally:
        with suppress(InputError):
            send(folder, "stop")


if __name__ == "__main__":
    walk(Path(sys.argv[1]) if len(sys.argv) > 1 else None)

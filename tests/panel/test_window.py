import sys
from dataclasses import replace

import numpy as np
import pytest

from daq_app.panel.snapshot import Alarm, History, Snapshot
from daq_app.status import Status
from tests.panel.snapshots import HEADING, events, history, snapshot, trace


def test_one_click_sends_a_command_and_a_disabled_button_sends_none(show, remote):
    window = show(snapshot())
    for name in ("start", "continue", "hold", "stop"):
        window.header.buttons[name].click()
    assert remote.sent == ["hold", "stop"]


def test_the_space_bar_commands_nothing(qt, show, remote):
    window = show(snapshot(state="holding", started=False))
    qt.keyClick(window.focusWidget() or window, " ")
    assert remote.sent == []


@pytest.mark.parametrize("simulated", [True, False])
def test_only_a_simulated_run_has_the_badge(show, simulated):
    window = show(replace(snapshot(), heading=replace(HEADING, simulated=simulated)))
    assert window.header.badge.isVisible() == simulated


def test_long_marked_up_text_stays_text_and_fits_a_small_screen(show):
    text = "=1+1 <b>µ</b> " * 40
    shot = replace(
        snapshot(reason=text), heading=replace(HEADING, name=text), history=history(events=events(text), event_count=1)
    )
    window = show(shot)
    assert "<b>" not in window.header.name.toolTip()
    assert window.desk.cards["events"].list.item(0).text().endswith(text)
    assert window.minimumSizeHint().width() <= 1280
    assert window.minimumSizeHint().height() <= 660


def test_a_run_with_no_data_yet_draws(show):
    window = show(Snapshot(HEADING, Status("holding"), History()))
    assert not window.grab().isNull()
    assert window.desk.cards["crack"].note.text == "no crack reading"


def test_a_broken_specimen_shows_the_life_that_really_remained_and_no_fan(show):
    window = show(snapshot())
    assert len(window.desk.cards["crack"].median.getData()[0]) == 3
    window.present(replace(snapshot(state="finished"), history=history(fracture_cycle=200_000)))
    np.testing.assert_array_equal(window.desk.cards["life"].actual.getData(), [[0, 200_000], [200_000, 0]])
    assert len(window.desk.cards["crack"].median.getData()[0]) == 0


def test_the_trace_goes_when_the_feed_does(show):
    window = show(snapshot())
    assert window.desk.cards["force"].measured.getData()[1].max() == pytest.approx(15.0)
    window.present(replace(snapshot(), trace=None, quiet_s=4.0))
    assert window.desk.cards["force"].note.text == "no live signal"
    assert (
        len(window.desk.cards["force"].measured.getData()[0])
        == len(window.desk.cards["loop"].measured.getData()[0])
        == 0
    )


def test_a_void_gauge_is_not_drawn_as_a_live_loop(show):
    stored = replace(trace(peak_N=5000.0), cycle=59_000)
    window = show(replace(snapshot(), history=history(gauge_void_cycle=60_000, last_gauged=stored)))
    assert window.desk.cards["loop"].measured.getData()[1].max() == pytest.approx(5.0)
    assert window.desk.cards["loop"].note.text == "gauge void"


def test_the_log_takes_each_event_once_and_stays_bounded(show):
    window = show(replace(snapshot(), history=history(events=events("a", "b", "c"), event_count=3)))
    window.present(replace(snapshot(), history=history(events=events("c", "d", "e"), event_count=5)))
    log = window.desk.cards["events"].list
    assert [log.item(row).text()[-1] for row in range(log.count())] == ["e", "d", "c"]


@pytest.mark.parametrize(("view_mm", "bar_mm"), [(8.0, 2), (16.0, 2), (32.0, 5), (0.5, 0.1)])
def test_the_scale_bar_is_a_round_length(qt, view_mm, bar_mm):
    from daq_app.panel.picture import scale_bar

    assert scale_bar(view_mm) == pytest.approx(bar_mm)


def test_many_frames_repaint_only_the_traces_and_lose_no_references(show):
    """PySide6 6.12.0 drops about 95 references to None a frame, until the interpreter aborts."""
    from PySide6.QtCore import QEvent, QObject
    from PySide6.QtWidgets import QApplication

    class Paints(QObject):
        count = 0

        def eventFilter(self, _watched, event):
            self.count += event.type() == QEvent.Type.Paint
            return False

    shot = snapshot()
    window = show(shot)
    for _ in range(5):
        QApplication.processEvents()
    paints = {name: Paints() for name in ("force", "crack", "life", "strain")}
    for name, counter in paints.items():
        window.desk.cards[name].view.viewport().installEventFilter(counter)
    references = sys.getrefcount(None)
    for frame in range(60):
        window.advance(replace(shot, status=replace(shot.status, cycles=150_000 + frame), trace=trace(frame * 0.04)))
        QApplication.processEvents()
        QApplication.processEvents()
    assert 55 <= paints["force"].count <= 65
    assert [paints[name].count for name in ("crack", "life", "strain")] == [0, 0, 0]
    assert sys.getrefcount(None) > references - 1000


def test_both_notch_rules_both_damage_sums_and_the_loop_energy_are_shown(show):
    window = show(snapshot(initiation_cycle=None, damage=0.42, damage_measured=0.31, loop_energy_MJ_per_m3=1.1527))
    for points, share in ((window.desk.cards["strain"].neuber, 1), (window.desk.cards["strain"].esed, 0.8)):
        predicted, measured = points.getData()
        assert len(measured) > 50
        assert predicted == pytest.approx(share * measured / 0.9)
    assert "damage 0.42, gauge 0.31" in window.desk.readouts.by_caption["Cycles"].detail.text
    assert "1.153 MJ/m³" in window.desk.cards["loop"].energy.text


@pytest.mark.parametrize(
    ("changes", "cards"),
    [
        ({"precracked": True, "notch_gauge": False, "displacement": True}, "crack life rates microscope force loop"),
        ({"cracks": False, "has_k": False, "camera": False, "notch_gauge": False}, "life force"),
    ],
)
def test_a_run_has_only_the_cards_that_apply_to_it(show, changes, cards):
    window = show(replace(snapshot(damage=0.4), heading=replace(HEADING, **changes)))
    assert list(window.desk.cards) == [*cards.split(), "events"]
    assert "initiation" not in window.desk.readouts.by_caption["Cycles"].detail.text
    assert ("Damage" in window.desk.readouts.by_caption) == ("crack" not in cards)


def test_a_rig_that_is_only_listened_to_has_no_hold_and_says_what_stop_does(show):
    window = show(snapshot(listening=True))
    assert window.header.buttons["hold"].isHidden()
    assert window.header.buttons["stop"].text() == "Stop recording"
    assert "does not unload" in window.footer.notice.text


def test_an_alarm_stays_until_the_record_says_that_it_was_acknowledged(show, remote):
    alarms = (Alarm(3, "limit", "<b>Force</b>", 1200), Alarm(4, "warning", "Drift", 1300))
    shot = replace(snapshot(), history=history(alarms=alarms, alarm_count=2))
    window = show(shot)
    assert window.alarms.text.text == "▲ 2 alarms  ·  Limit at cycle 1,200: <b>Force</b>"
    assert "<b>" not in window.alarms.text.toolTip()
    window.alarms.acknowledge.click()
    window.present(shot)
    assert (remote.sent, window.alarms.isVisible()) == (["acknowledge"], True)
    window.present(snapshot())
    assert not window.alarms.isVisible()

    ended = replace(shot, status=replace(shot.status, state="faulted"))
    window.present(ended)
    assert window.alarms.isVisible()
    window.alarms.acknowledge.click()
    window.present(ended)
    assert (remote.sent, window.alarms.isVisible()) == (["acknowledge"], False)


def test_silence_marks_every_card_stale_and_no_device_well(show):
    window = show(snapshot(devices={"camera": "ok", "crack gauge": "no answer"}))
    assert [text.text for text in window.footer.devices.values()] == ["● frame", "● camera", "▲ crack gauge"]
    assert "last read at cycle 150,000" in window.desk.readouts.by_caption["Crack length"].detail.text
    assert not any(card.stale_mark.isVisible() for card in window.desk.cards.values())
    window.present(replace(snapshot(devices={"camera": "ok"}), trace=None, quiet_s=4.0))
    assert all(card.stale_mark.isVisible() for card in window.desk.cards.values())
    assert window.footer.devices["camera"].text == "? camera"


def test_stop_is_one_click_away_under_every_dialog_and_on_the_wall(qt, show, remote):
    from PySide6.QtCore import Qt
    from PySide6.QtWidgets import QApplication

    window = show(snapshot())
    stop, opened = window.header.buttons["stop"], ("note", "reading", "change", "measure", "wall")
    for name in opened:
        window.menus.actions[name].trigger()
        QApplication.processEvents()
        assert window.sheet.isVisible()
        assert QApplication.activeModalWidget() is None
        qt.mouseClick(window.childAt(stop.mapTo(window, stop.rect().center())), Qt.MouseButton.LeftButton)
    assert remote.sent == ["stop"] * len(opened)
    assert (window.isFullScreen(), window.desk.isVisible()) == (True, False)
    qt.keyClick(window, Qt.Key.Key_Escape)
    assert (window.isFullScreen(), window.desk.isVisible()) == (False, True)


def test_an_open_menu_does_not_swallow_a_click_on_stop(qt, show, remote):
    from PySide6.QtCore import QPoint, Qt

    window = show(snapshot())
    stop, menu = window.header.buttons["stop"], window.header.menus["Test"]
    menu.popup(window.mapToGlobal(QPoint(50, 50)))
    qt.mousePress(menu, Qt.MouseButton.LeftButton, pos=menu.mapFromGlobal(stop.mapToGlobal(stop.rect().center())))
    qt.mouseRelease(window, Qt.MouseButton.LeftButton)
    assert (remote.sent, menu.isVisible()) == (["stop"], False)


def test_the_view_is_remembered_and_the_layout_can_be_reset(show, tmp_path):
    from PySide6.QtCore import QSettings

    from daq_app.panel.preferences import Preferences

    def stored():
        return Preferences(QSettings(str(tmp_path / "panel.ini"), QSettings.Format.IniFormat))

    first = show(snapshot(), stored())
    first.desk.docks["strain"].toggleViewAction().trigger()
    first.desk.area.tabifyDockWidget(first.desk.docks["life"], first.desk.docks["rates"])
    for name in ("light", "us_units"):
        first.menus.actions[name].trigger()
    first.close()

    window = show(snapshot(crack_length_mm=25.4), stored())
    assert window.desk.docks["strain"].isHidden()
    assert window.desk.area.tabifiedDockWidgets(window.desk.docks["life"]) == [window.desk.docks["rates"]]
    assert window.grab().toImage().pixelColor(2, 2).lightness() > 200
    assert window.desk.readouts.by_caption["Crack length"].value.text == "1.0000 in"
    assert window.desk.cards["force"].measured.getData()[1].max() == pytest.approx(3.3721, abs=1e-3)  # 15 kN in kip
    window.menus.actions["reset"].trigger()
    assert all(dock.isVisible() for dock in window.desk.docks.values())
    assert show(snapshot()).grab().toImage().pixelColor(2, 2).lightness() < 50


def test_a_window_that_nobody_sees_keeps_no_settings(qt):
    from daq_app.panel.preferences import users_preferences

    users_preferences().keep("light", True)
    assert not users_preferences().flag("light")

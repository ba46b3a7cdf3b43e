import sys
from dataclasses import replace

import numpy as np
import pytest

from daq_app.panel.snapshot import History, Snapshot
from daq_app.status import Status
from tests.panel.snapshots import HEADING, events, history, snapshot, trace


@pytest.fixture
def sent():
    return []


@pytest.fixture
def show(qt, sent):
    from daq_app.panel.window import PanelWindow

    def show(shot):
        window = PanelWindow(shot, sent.append)
        qt.addWidget(window)
        with qt.waitExposed(window):
            window.show()
        return window

    return show


def test_one_click_sends_a_command_and_a_disabled_button_sends_none(show, sent):
    window = show(snapshot())
    for name in ("start", "continue", "hold", "stop"):
        window.header.buttons[name].click()
    assert sent == ["hold", "stop"]


def test_the_space_bar_commands_nothing(qt, show, sent):
    window = show(snapshot(state="holding", started=False))
    qt.keyClick(window.focusWidget() or window, " ")
    assert sent == []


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
    assert window.events.list.item(0).text().endswith(text)
    assert window.minimumSizeHint().width() <= 1280
    assert window.minimumSizeHint().height() <= 660


def test_a_run_with_no_data_yet_draws(show):
    window = show(Snapshot(HEADING, Status("holding"), History()))
    assert not window.grab().isNull()
    assert window.crack.note.text == "no crack reading"


def test_a_broken_specimen_shows_the_life_that_really_remained_and_no_fan(show):
    window = show(snapshot())
    assert len(window.crack.median.getData()[0]) == 3
    window.present(replace(snapshot(state="finished"), history=history(fracture_cycle=200_000)))
    np.testing.assert_array_equal(window.life.actual.getData(), [[0, 200_000], [200_000, 0]])
    assert len(window.crack.median.getData()[0]) == 0


def test_the_trace_goes_when_the_feed_does(show):
    window = show(snapshot())
    assert window.force.measured.getData()[1].max() == pytest.approx(15.0)
    window.present(replace(snapshot(), trace=None, quiet_s=4.0))
    assert window.force.note.text == "no live signal"
    assert len(window.force.measured.getData()[0]) == len(window.loop.measured.getData()[0]) == 0


def test_a_void_gauge_is_not_drawn_as_a_live_loop(show):
    stored = replace(trace(peak_N=5000.0), cycle=59_000)
    window = show(replace(snapshot(), history=history(gauge_void_cycle=60_000, last_gauged=stored)))
    assert window.loop.measured.getData()[1].max() == pytest.approx(5.0)
    assert window.loop.note.text == "gauge void"


def test_the_log_takes_each_event_once_and_stays_bounded(show):
    window = show(replace(snapshot(), history=history(events=events("a", "b", "c"), event_count=3)))
    window.present(replace(snapshot(), history=history(events=events("c", "d", "e"), event_count=5)))
    log = window.events.list
    assert [log.item(row).text()[-1] for row in range(log.count())] == ["e", "d", "c"]


@pytest.mark.parametrize(("view_mm", "bar_mm"), [(8.0, 2), (16.0, 2), (32.0, 5), (0.5, 0.1)])
def test_the_scale_bar_is_a_round_length(qt, view_mm, bar_mm):
    from daq_app.panel.microscope import scale_bar_mm

    assert scale_bar_mm(view_mm) == pytest.approx(bar_mm)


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
        getattr(window, name).view.viewport().installEventFilter(counter)
    references = sys.getrefcount(None)
    for frame in range(300):
        window.advance(replace(shot, status=replace(shot.status, cycles=150_000 + frame), trace=trace(frame * 0.04)))
        QApplication.processEvents()
        QApplication.processEvents()
    assert 290 <= paints["force"].count <= 310
    assert [paints[name].count for name in ("crack", "life", "strain")] == [0, 0, 0]
    assert sys.getrefcount(None) > references - 3000


def test_both_notch_rules_both_damage_sums_and_the_loop_energy_are_shown(show):
    window = show(snapshot(initiation_cycle=None, damage=0.42, damage_measured=0.31, loop_energy_MJ_per_m3=1.1527))
    for points, share in ((window.strain.neuber, 1), (window.strain.esed, 0.8)):
        predicted, measured = points.getData()
        assert len(measured) > 50
        assert predicted == pytest.approx(share * measured / 0.9)
    assert "damage 0.42, gauge 0.31" in window.readouts.by_caption["Cycles"].detail.text
    assert "1.153 MJ/m³" in window.loop.energy.text

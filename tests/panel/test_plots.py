from dataclasses import replace

import numpy as np
import pytest

from daq_app.analysis.rates import Reduction
from daq_app.mechanics.rates import ParisFit
from tests.panel.snapshots import history, snapshot, trace


def test_readings_and_the_sigma_are_drawn_with_the_best_estimate(show):
    def rows(*lengths_mm):
        return {"cycle": 1000.0 * np.arange(len(lengths_mm)), "length_mm": np.array(lengths_mm)}

    best = rows(20.0, 21.0) | {"sigma_mm": np.array([0.1, 0.25])}
    read = history(crack=best, optical=rows(np.nan, 21.1), manual=rows(20.2), compliance=rows(20.3))
    plot = show(replace(snapshot(), history=read)).desk.cards["crack"]
    assert [list(each.getData()[1]) for each in (plot.optical, plot.manual, plot.compliance)] == [
        [21.1],
        [20.2],
        [20.3],
    ]
    band = plot.sigma.polygon().boundingRect()
    assert (band.top(), band.bottom()) == pytest.approx((19.8, 21.5))


def test_rates_and_their_law_are_drawn_in_either_system_of_units(show):
    delta_k, valid = np.array([10.0, 20.0, 40.0, 80.0]), np.array([True, True, True, False])
    law = ParisFit(1e-8, 3.0, 20.0, 0.05, 0.1, 0.1)
    rates = Reduction(delta_k, delta_k, delta_k, 1e-8 * delta_k**3, valid, valid, law, "secant", True, True, None)
    window = show(replace(snapshot(), rates=rates))
    plot = window.desk.cards["rates"]
    assert 10 ** plot.line.getData()[1][[0, -1]] == pytest.approx([1e-5, 6.4e-4])
    assert (len(plot.invalid.getData()[0]), plot.note.text) == (1, "m = 3.00 ± 0.10")
    window.menus.actions["us_units"].trigger()
    plot = window.desk.cards["rates"]
    assert 10 ** np.array(plot.valid.getData())[:, 0] == pytest.approx([9.1005, 3.937e-7], rel=1e-4)
    assert "C = 5.22e−10" in plot.key.text()  # 3.937e-7 / 9.1005³


def test_the_cursor_reads_the_nearest_point_and_zoom_stays_until_it_is_undone(qt, show):
    from PySide6.QtCore import QPoint, QPointF, Qt
    from PySide6.QtGui import QWheelEvent
    from PySide6.QtWidgets import QApplication

    window = show(
        replace(snapshot(), history=history(manual={"cycle": np.array([9e4]), "length_mm": np.array([31.0])}))
    )
    plot = window.desk.cards["crack"]
    window.grab()
    at = plot.view.mapFromScene(plot.view.getViewBox().mapViewToScene(QPointF(92_000, 31.2)))
    qt.mouseClick(plot.view.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert plot.pointer.values.text() == "manual\nCrack length, a (mm): 31\nCycles, N: 90,000"

    keys = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
    wheel = QWheelEvent(at, plot.view.mapToGlobal(at), QPoint(), QPoint(0, 360), *keys)
    QApplication.sendEvent(plot.view.viewport(), wheel)
    zoomed = plot.view.viewRange()
    window.present(snapshot(cycles=900_000))
    assert plot.view.viewRange() == zoomed
    plot.unzoom.click()
    assert plot.view.viewRange()[0][1] >= 900_000


def test_a_slider_stays_in_the_past_as_more_is_stored_while_the_force_stays_live(show, remote):
    window = show(replace(snapshot(), history=history(waveform_count=5, photo_count=3)))
    loop, microscope, force = (window.desk.cards[name] for name in ("loop", "microscope", "force"))
    loop.past.slider.setValue(2)
    stored = replace(trace(peak_N=5000.0), cycle=700)
    window.present(replace(snapshot(), history=history(waveform_count=9, photo_count=8), past_waveform=stored))
    assert remote.looking == {"waveform": 2, "photo": None}
    assert (loop.past.slider.value(), microscope.past.slider.value()) == (2, 7)
    assert [plot.measured.getData()[1].max() for plot in (loop, force)] == pytest.approx([5, 15])
    loop.past.now.click()
    assert remote.looking["waveform"] is None

"""A panel that measures itself: `python -m tests.benchmarks.panel_probe RUN SECONDS` prints its figures as JSON."""

import json
import sys
import time
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer

from daq_app.panel.app import application
from daq_app.panel.source import RunSource
from daq_app.panel.window import PanelWindow


def memory_MB(field="VmRSS"):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) / 1024 for line in lines if line.startswith(field))


class Probe(QObject):
    """Notes when each repaint of the force trace is over, and the newest sample in it."""

    def __init__(self, source):
        super().__init__()
        self.source, self.paints, self.origin_s, self.end_s = source, [], np.inf, np.nan

    def snapshot(self):
        shot = self.source.snapshot()
        if shot.trace:
            self.end_s = shot.trace.samples["time_s"][-1]
            # The promptest message ties the DAQ's clock to the wall's, so a late runner counts against the panel.
            self.origin_s = min(self.origin_s, shot.status.wall_time_s - shot.status.time_s)
        return shot

    def eventFilter(self, _watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda end_s=self.end_s: self.paints.append((time.time(), end_s)))
        return False


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def whole_repaint_s(window, shot):
    """CPU time, the best of 15, to take in a history whose every part is new and to draw the whole window."""
    times_s = []
    for _ in range(15):
        history = replace(shot.history, **{name: copy(part) for name, part in vars(shot.history).items()})
        began = time.thread_time()
        window.present(replace(shot, history=history, rates=copy(shot.rates)))
        window.grab()
        times_s.append(time.thread_time() - began)
    return min(times_s)


def measure(folder, seconds):
    source = RunSource(folder)
    application()
    window = PanelWindow(source.snapshot(), source)
    window.show()
    window.grab()
    figures = {"attached_at": time.time(), "attach_cpu_s": time.thread_time()}
    figures["whole_repaint_s"] = whole_repaint_s(window, source.settled_snapshot())
    if seconds:
        probe = Probe(source)
        window.follow(probe.snapshot)
        wait(2)
        window.desk.cards["force"].view.viewport().installEventFilter(probe)
        cpu_s, figures["first_MB"] = time.process_time(), memory_MB()
        wait(seconds)
        shown_at, end_s = np.array(probe.paints).T
        # Each repaint is charged with the oldest sample that it is the first to show.
        delays_s = shown_at[1:] - (probe.origin_s + end_s[:-1])
        figures |= {
            "repaints_per_s": len(np.unique(end_s)) / seconds,
            "repaint_cpu_s": (time.process_time() - cpu_s) / len(end_s),
            "delay_s": np.nanpercentile(delays_s, 99),
            "last_MB": memory_MB(),
            "peak_MB": memory_MB("VmHWM"),
        }
    window.close()
    source.close()
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1]), float(sys.argv[2]))))

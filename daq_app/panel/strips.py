"""The lines above and below the plots: alarms, and the health of the test and its devices."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.snapshot import Remote, Snapshot
from daq_app.panel.widgets import Text, button, tooltip
from daq_app.panel.wording import device_health, notice


class AlarmStrip(QFrame):
    """Shown until the record holds an acknowledgement. An ended run takes none, so there it is only put away."""

    def __init__(self, remote: Remote) -> None:
        super().__init__()
        self.setObjectName("alarm")
        self._remote = remote
        self._live = False
        self._newest = self._put_away = -1
        self.text = Text(theme.BODY_PX + 3, theme.ON_COLOUR, bold=True)
        self.acknowledge = button("Acknowledge", self._acknowledge)
        self.acknowledge.setStyleSheet("padding: 4px 12px")
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 4, 4, 4)
        row.addWidget(self.text, 1)
        row.addWidget(self.acknowledge)

    def present(self, snapshot: Snapshot) -> None:
        alarms, count = snapshot.history.alarms, snapshot.history.alarm_count
        self._live, self._newest = snapshot.status.live, alarms[-1].number if alarms else -1
        self.setVisible(self._newest > (-1 if self._live else self._put_away))
        if alarms:
            lines = [f"{each.kind.capitalize()} at cycle {each.cycle:,}: {each.text}" for each in reversed(alarms)]
            kinds = [each.kind for each in reversed(alarms)]
            gravest = next((row for row, kind in enumerate(kinds) if kind in ("fault", "limit")), 0)
            self.text.set(f"▲ {f'{count:,} alarms  ·  ' if count > 1 else ''}{lines[gravest]}")
            self.text.setToolTip(tooltip("\n".join(lines)))

    def _acknowledge(self) -> None:
        if self._live:
            self._remote.command("acknowledge")
        else:
            self._put_away = self._newest
            self.hide()


class Footer(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.notice = Text(theme.BODY_PX + 1)
        self.devices: dict[str, Text] = {}
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(2 * theme.GAP_PX)
        self._row.addWidget(self.notice, 1)

    def present(self, snapshot: Snapshot) -> None:
        line, health = notice(snapshot), device_health(snapshot)
        self.notice.set(line.value, theme.TONES[line.tone])
        for name, reading in health.items():
            if name not in self.devices:
                self.devices[name] = Text(theme.BODY_PX)
                self._row.addWidget(self.devices[name])
            text = self.devices[name]
            text.set(reading.value, theme.TONES[reading.tone])
            text.fix_width()
            text.setToolTip(tooltip(f"{name}: {reading.detail}"))
        for name, text in self.devices.items():
            text.setVisible(name in health)

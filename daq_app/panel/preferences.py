"""What is remembered of the view from one window to the next."""

from PySide6.QtCore import QByteArray, QSettings

from daq_app.panel.display import offscreen_chosen


class Preferences:
    """With no store, nothing outlasts this object."""

    def __init__(self, store: QSettings | None = None) -> None:
        self._store = store
        self._values: dict[str, object] = {key: store.value(key) for key in store.allKeys()} if store else {}

    def flag(self, name: str) -> bool:
        return self._values.get(name) in (True, "true")

    def blob(self, name: str) -> QByteArray:
        value = self._values.get(name)
        return value if isinstance(value, QByteArray) else QByteArray()

    def keep(self, name: str, value: bool | QByteArray) -> None:
        self._values[name] = value
        if self._store is not None:
            self._store.setValue(name, value)


def users_preferences() -> Preferences:
    """A window that nobody sees neither reads nor changes them."""
    if offscreen_chosen():
        return Preferences()
    return Preferences(QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "fatigue-daq", "panel"))

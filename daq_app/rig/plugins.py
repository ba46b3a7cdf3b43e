"""A lab's own drivers, found through the entry points of installed packages."""

from copy import deepcopy
from importlib.metadata import entry_points
from typing import Any

from daq_app.errors import InputError
from daq_app.setup import RigSetup
from daq_app.setup.devices.plugin import PluginKeys
from daq_app.setup.messages import problem
from drivers.contracts import DeviceError

_METHODS = {
    "frame": ("status", "halt"),
    "daq": ("start", "read", "clock"),
    "crack_gauge": ("read",),
    "camera": ("trigger", "fetch"),
}
_FRAME_ABILITIES = (("write", "engage"), ("refusal", "ramp", "cycle", "finish", "progress"))


def build_plugin(rig: RigSetup, table: str, keys: PluginKeys) -> Any:
    """Calls the entry point `keys.plugin` of the group `fatigue_daq.<table>` with the table's `settings`."""

    def refusal(key: str, cause: str) -> InputError:
        return InputError(problem(rig.source, f"{table}.{key}", cause))

    group = f"fatigue_daq.{table}"
    installed = entry_points(group=group)
    found = sorted(installed.select(name=keys.plugin), key=lambda entry: entry.value)
    if not found:
        others = f"Installed: {', '.join(sorted(installed.names))}" if installed else "Install the package that has it"
        raise refusal("plugin", f'no installed package offers "{keys.plugin}" in {group}. {others}')
    if len(found) > 1:
        raise refusal("plugin", f"{' and '.join(entry.value for entry in found)} share this name. Uninstall one")
    try:
        factory = found[0].load()
    except Exception as error:  # a lab's module may fail in any way
        raise refusal("plugin", f"{found[0].value} cannot be imported: {error!r}") from error
    try:
        device = factory(**deepcopy(keys.settings))
    except (TypeError, ValueError, DeviceError) as error:
        raise refusal("settings", str(error)) from error
    if missing := _missing_methods(table, device):
        raise refusal("plugin", f"{found[0].value} does not keep the contract: it has no {', '.join(missing)}")
    return device


def _missing_methods(table: str, device: object) -> list[str]:
    """A frame with half of an ability would otherwise pass for one that is only listened to."""
    needed = ["open", "close", *_METHODS[table]]
    for ability in _FRAME_ABILITIES if table == "frame" else ():
        if any(hasattr(device, name) for name in ability):
            needed += ability
    return [name for name in needed if not callable(getattr(device, name, None))]

"""Sets a GenICam camera up by the Standard Features Naming Convention, of which each model has its own part."""

from dataclasses import dataclass
from typing import Any, Literal

from drivers.camera.pixels import parse_format
from drivers.contracts import DeviceError


@dataclass(frozen=True)
class GenicamSettings:
    """None leaves a feature as the camera has it."""

    producer: str
    serial: str | None = None
    trigger: Literal["line", "software", "none"] = "software"
    trigger_line: str = "Line1"
    strobe_line: str | None = None
    exposure_s: float | None = None
    gain: float | None = None
    pixel_format: str | None = None
    timeout_s: float = 3.0
    open_timeout_s: float = 30.0
    """A GigE producer takes seconds to list its cameras."""
    linger_s: float = 0.25
    """How long to look for a second frame after a pulse: a 20-megapixel frame takes 0.2 s over GigE."""


def configure(nodes: Any, settings: GenicamSettings) -> None:
    """What the rig file asks for must be there. The rest is set where the camera has it."""
    _offer(nodes, "AcquisitionMode", "Continuous")
    if settings.pixel_format is not None:
        _demand(nodes, "pixel_format", ["PixelFormat"], settings.pixel_format)
    elif not parse_format(nodes.PixelFormat.value):
        _demand(nodes, "pixel_format", ["PixelFormat"], "Mono8")
    if not parse_format(chosen := nodes.PixelFormat.value):
        raise DeviceError(f'Pictures in {chosen} cannot be read. Set camera.pixel_format = "Mono8".')
    if settings.exposure_s is not None:
        _offer(nodes, "ExposureMode", "Timed")
        _offer(nodes, "ExposureAuto", "Off")
        _demand(nodes, "exposure", ["ExposureTime", "ExposureTimeAbs"], settings.exposure_s * 1e6)  # µs
    if settings.gain is not None:
        _offer(nodes, "GainAuto", "Off")
        _demand(nodes, "gain", ["Gain", "GainAbs"], float(settings.gain))
    _set_trigger(nodes, settings)
    if settings.strobe_line is not None:
        _demand(nodes, "strobe_line", ["LineSelector"], settings.strobe_line)
        _offer(nodes, "LineMode", "Output")
        _demand(nodes, "strobe_line", ["LineSource"], "ExposureActive")


def _set_trigger(nodes: Any, settings: GenicamSettings) -> None:
    # Each selector has its own mode, and one that another program left on would hold back every frame.
    for selector in _choices(nodes, "TriggerSelector"):
        if _offer(nodes, "TriggerSelector", selector):
            _offer(nodes, "TriggerMode", "Off")
    _offer(nodes, "TriggerMode", "Off")
    if settings.trigger == "none":
        return
    if not _offer(nodes, "TriggerSelector", "FrameStart"):
        _offer(nodes, "TriggerSelector", "ExposureStart")
    if settings.trigger == "line":
        if _offer(nodes, "LineSelector", settings.trigger_line):
            _offer(nodes, "LineMode", "Input")
        _demand(nodes, "trigger_line", ["TriggerSource"], settings.trigger_line)
        _offer(nodes, "TriggerActivation", "RisingEdge")
    else:
        _demand(nodes, "trigger", ["TriggerSource"], "Software")
    for delay in ("TriggerDelay", "TriggerDelayAbs"):
        _offer(nodes, delay, 0.0)
    _demand(nodes, "trigger", ["TriggerMode"], "On")


def _feature(nodes: Any, name: str) -> Any:
    from genicam import genapi

    try:
        feature = getattr(nodes, name)
    except (AttributeError, genapi.GenericException):
        return None
    return feature if genapi.is_available(feature) else None


def _choices(nodes: Any, name: str) -> tuple[str, ...]:
    return tuple(getattr(_feature(nodes, name), "symbolics", ()))


def _offer(nodes: Any, name: str, value: str | float) -> bool:
    """Whether the feature has that value now. One that is fixed at it counts."""
    from genicam import genapi

    feature = _feature(nodes, name)
    if feature is None:
        return False
    try:
        if feature.value != value:
            feature.value = value
    except (genapi.GenericException, TypeError):
        return False
    return True


def _demand(nodes: Any, key: str, names: list[str], value: str | float) -> None:
    if any(_offer(nodes, name, value) for name in names):
        return
    name = next((name for name in names if _feature(nodes, name) is not None), None)
    if name is None:
        raise DeviceError(f"The camera has no {names[0]} feature. Change camera.{key} in the rig file, or remove it.")
    feature = _feature(nodes, name)
    allowed = ", ".join(_choices(nodes, name)) or f"{feature.min:g} to {feature.max:g}"
    raise DeviceError(f"The camera refuses {name} = {value}; it offers {allowed}. Change camera.{key} in the rig file.")

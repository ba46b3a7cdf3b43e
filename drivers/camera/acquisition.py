"""One connection to a GenICam camera through harvesters. Any call here may hang in the producer."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from drivers.camera.features import GenicamSettings, configure
from drivers.camera.matching import Stamp
from drivers.camera.pixels import Greys, to_grey
from drivers.contracts import DeviceError, DeviceLost

_GLANCE_S = 0.005  # harvesters takes a timeout of 0 to mean for ever
_BUFFERS = 4


class Acquisition:
    def __init__(self, settings: GenicamSettings) -> None:
        self._settings = settings
        self._held = ExitStack()
        self._acquirer: Any = None

    def connect(self) -> dict[str, str]:
        producer = Path(self._settings.producer).expanduser()
        install = "Install the camera maker's GenTL runtime, and give its .cti file as camera.producer."
        if not producer.is_file():
            raise DeviceLost(f"There is no GenTL producer at {producer}. {install}")
        try:
            from harvesters.core import Harvester
        except ImportError as error:
            raise DeviceLost(f"GenICam support did not load ({error}). Run: pip install harvesters") from error
        harvester = Harvester()
        self._held.callback(harvester.reset)
        try:
            harvester.add_file(str(producer), check_validity=True)
        except OSError as error:
            raise DeviceLost(f"{producer} does not load as a GenTL producer. {install}") from error
        harvester.update()
        index = self._choose([str(found.serial_number) for found in harvester.device_info_list])
        found = harvester.device_info_list[index]
        self._acquirer = harvester.create(index)
        self._held.callback(self._acquirer.destroy)
        self._acquirer.num_buffers = max(_BUFFERS, self._acquirer.min_num_buffers)
        configure(self._nodes, self._settings)
        return {
            "model": f"{found.vendor} {found.model}",
            "serial": str(found.serial_number),
            "pixel_format": str(self._nodes.PixelFormat.value),
            "trigger": self._settings.trigger,
        }

    def release(self) -> None:
        self._held.close()

    def start(self) -> None:
        self._acquirer.start()

    def stop(self) -> None:
        """Every frame in a buffer or on its way is discarded."""
        self._acquirer.stop()

    def fire(self) -> None:
        self._nodes.TriggerSoftware.execute()

    def next_frame(self, wait_s: float) -> tuple[Stamp, Greys] | None:
        """None if no whole frame came. harvesters discards an incomplete one, which leaves a gap in the counter."""
        buffer = self._acquirer.try_fetch(timeout=max(wait_s, _GLANCE_S))
        if buffer is None:
            return None
        with buffer:
            time_s = (_told(buffer.module, "timestamp_ns") or 0) / 1e9
            is_clock = time_s >= 1  # some producers give 0, and some only the fraction of the second
            stamp = Stamp(_told(buffer.module, "frame_id"), time_s if is_clock else None, time.monotonic())
            if buffer.payload is None or not buffer.payload.components:
                raise DeviceError('The camera sent a frame with no picture. Set camera.pixel_format = "Mono8".')
            image = buffer.payload.components[0]
            return stamp, to_grey(image.data, image.data_format, image.height, image.width)

    @property
    def _nodes(self) -> Any:
        return self._acquirer.remote_device.node_map

    def _choose(self, serials: list[str]) -> int:
        wanted, listed = self._settings.serial, ", ".join(dict.fromkeys(serials))
        if not serials:
            raise DeviceLost("The GenTL producer finds no camera. Check its cable and power, and camera.producer.")
        if wanted is None and len(set(serials)) > 1:
            raise DeviceError(f"There are several cameras. Give one of these as camera.serial: {listed}.")
        if wanted is not None and wanted not in serials:
            raise DeviceLost(f"No camera has the serial number {wanted}. Check its cable, or choose from: {listed}.")
        return serials.index(wanted) if wanted else 0


def _told(buffer: Any, name: str) -> int | None:
    from genicam import gentl

    try:
        return int(getattr(buffer, name))
    except gentl.GenericException:
        return None

"""The crack gauge and the camera of a rig, as the control loop sees them."""

from collections.abc import Callable

from daq_app.loading.plan import Plan
from daq_app.rig import Devices
from daq_app.runner.attendant import Attendant
from daq_app.runner.drives.base import Drive
from daq_app.runner.stations import CameraStation, Dwell, GaugeStation, Station
from daq_app.runner.tape import Tape
from daq_app.setup import RigSetup
from drivers import Picture, PotentialReading

_CAMERA_DWELL_AT = 0.6  # share of the block's peak, for a camera with no trigger


class Instruments:
    def __init__(
        self, rig: RigSetup, plan: Plan, devices: Devices, drive: Drive, tape: Tape, tell: Callable[[str, str], None]
    ) -> None:
        self._devices = devices
        self._drive = drive
        self._peak_N = plan.block_peak_N
        daq, threaded = devices.daq, devices.simulation is None
        self._dwell = Dwell(drive, tape, daq.rate_hz)
        shared = daq.clock, tape, self._dwell, daq.rate_hz
        self._gauge: GaugeStation | None = None
        self._camera: CameraStation | None = None
        if devices.gauge is not None and (gauge := rig.crack_gauge) is not None:
            attendant = Attendant("crack gauge", devices.gauge, threaded=threaded, tell=tell)
            self._gauge = GaugeStation(attendant, *shared, gauge.interval_s, self._force_N(gauge.dwell_at))
        if devices.camera is not None and (camera := rig.camera) is not None:
            attendant = Attendant("camera", devices.camera, threaded=threaded, tell=tell)
            dwell_at = camera.dwell_at or (None if camera.strobed else _CAMERA_DWELL_AT)
            self._camera = CameraStation(attendant, *shared, camera.interval_s, self._force_N(dwell_at))
        self._stations: list[Station] = [station for station in (self._gauge, self._camera) if station]

    @property
    def health(self) -> dict[str, str]:
        return {station.attendant.name: station.attendant.health for station in self._stations}

    def reading(self, loading: bool) -> tuple[PotentialReading, float] | None:
        """A new reading, if one has come, with the least force while it was taken."""
        self._dwell.limit()
        gauge = self._devices.gauge
        return self._gauge.poll(gauge, loading) if self._gauge and gauge else None

    def picture(self, loading: bool) -> tuple[Picture, float] | None:
        """A new picture, if one has come, with the force at which it was exposed."""
        camera = self._devices.camera
        return self._camera.poll(camera, self._drive, self._peak_N, loading) if self._camera and camera else None

    def request_picture(self) -> None:
        if self._camera is not None:
            self._camera.request()

    def finish(self) -> None:
        for station in self._stations:
            station.attendant.finish()

    def _force_N(self, share: float | None) -> float | None:
        return None if share is None else share * self._peak_N

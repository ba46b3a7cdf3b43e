"""The crack gauge and the camera of a rig, as the control loop sees them."""

from collections.abc import Callable

from daq_app.analysis.optical import view_of
from daq_app.runner.attendant import Attendant
from daq_app.runner.eye import Eye
from daq_app.runner.parts import Parts
from daq_app.runner.stations import CameraStation, Dwell, GaugeStation, Shot, Station
from drivers import PotentialReading

_CAMERA_DWELL_AT = 0.6  # share of the block's peak, for a camera with no trigger


class Instruments:
    def __init__(self, parts: Parts, tell: Callable[[str, str], None]) -> None:
        rig, devices = parts.rig, parts.devices
        self.eye: Eye | None = None
        self._parts = parts
        self._peak_N = parts.plan.block_peak_N
        self._dwell = Dwell(parts.drive, parts.tape, parts.rate_hz)
        shared = devices.daq.clock, parts.tape, self._dwell, parts.rate_hz
        threaded = devices.simulation is None
        self._gauge: GaugeStation | None = None
        self._camera: CameraStation | None = None
        if devices.gauge is not None and (gauge := rig.crack_gauge) is not None:
            attendant = Attendant("crack gauge", devices.gauge, threaded=threaded, tell=tell)
            self._gauge = GaugeStation(attendant, *shared, gauge.interval_s, self._force_N(gauge.dwell_at))
        if devices.camera is not None and (camera := rig.camera) is not None:
            attendant = Attendant("camera", devices.camera, threaded=threaded, tell=tell)
            dwell_at = camera.dwell_at or (None if camera.strobed else _CAMERA_DWELL_AT)
            self._camera = CameraStation(attendant, *shared, camera.interval_s, self._force_N(dwell_at))
            self.eye = Eye(view_of(camera))
        self._stations: list[Station] = [station for station in (self._gauge, self._camera) if station]

    @property
    def health(self) -> dict[str, str]:
        return {station.attendant.name: station.attendant.health for station in self._stations}

    @property
    def blind(self) -> str:
        """Why the crack gauge, or else the camera that stands in for one, gives nothing. Empty while it does."""
        if not self._stations or (attendant := self._stations[0].attendant).health == "ok":
            return ""
        return f"the {attendant.name} has failed"

    def reading(self, loading: bool) -> tuple[PotentialReading, float] | None:
        """A new reading, if one has come, with the least force while it was taken."""
        self._dwell.limit()
        gauge = self._parts.devices.gauge
        return self._gauge.poll(gauge, loading) if self._gauge and gauge else None

    def picture(self, loading: bool) -> Shot | None:
        camera = self._parts.devices.camera
        if not (self._camera and camera and self.eye):
            return None
        return self._camera.poll(camera, self.eye, self._parts.drive, self._peak_N, loading)

    def request_picture(self) -> None:
        if self._camera is not None:
            self._camera.request()

    def finish(self) -> None:
        for station in self._stations:
            station.attendant.finish()

    def _force_N(self, share: float | None) -> float | None:
        return None if share is None else share * self._peak_N

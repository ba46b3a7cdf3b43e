"""The whole analysis of a test, as one streaming stage."""

import logging
import math
from collections.abc import Callable
from typing import Any, TypeVar

from daq_app.analysis.crack import CrackTracker
from daq_app.analysis.crack_rows import manual_row, optical_row, potential_row
from daq_app.analysis.forecast import Forecast, LifeForecast
from daq_app.analysis.loops import LoopAnalysis
from daq_app.analysis.notch_gauge import NotchGaugeWatch
from daq_app.analysis.optical import Sighting
from daq_app.analysis.recalibration import SteadyGrowth
from daq_app.analysis.stress_damage import StressDamage
from daq_app.analysis.stress_life import planned_wear
from daq_app.arrays import Rows, one_row
from daq_app.loading.plan import Plan, Position
from daq_app.setup import FatigueTest, RigSetup
from daq_app.state import Stateful
from drivers import PotentialReading

Tables = dict[str, Rows]

_FORECAST_EVERY_S, _FORECAST_AT_LEAST_S = 2.0, 10.0
_FORECAST_SHARE = 0.005  # of the shortest life left, that may pass between two forecasts
_LOOPS, _CRACK, _FORECAST = "loop analysis", "crack analysis", "forecast"

_Result = TypeVar("_Result")
_log = logging.getLogger(__name__)


class Analysis(Stateful):
    """Reversals and crack readings in, rows of the record's tables out.

    An error in one part (loops, crack or forecast) switches that part off for good: it then shows nothing.
    """

    _saved = ("loops", "crack", "life", "stress", "_failed", "_forecast_due_s", "_notch_gauge", "_growth")

    def __init__(self, test: FatigueTest, rig: RigSetup, plan: Plan) -> None:
        self.loops = LoopAnalysis(test)
        self.crack = CrackTracker(test, rig, plan)
        self._notch_gauge = NotchGaugeWatch(test, plan)
        self._growth = SteadyGrowth()
        self._notch_mm = test.specimen.notch_depth_mm
        self.life = LifeForecast(test, plan)
        planned = planned_wear(test, plan)
        self.stress = StressDamage(test, plan, planned) if planned else None
        self.warnings = list(self.life.warnings)
        if self.stress:
            self.warnings = [text for text in self.warnings if not text.startswith("There is no forecast")]
            self.warnings += self.stress.warnings
        self._forecast: Forecast | None = None
        self._position = Position()
        self._forecast_due_s = 0.0
        self._forecast_cycle = -1
        self._failed: dict[str, str] = {}
        self._events: list[tuple[str, str]] = []

    @property
    def length_mm(self) -> float | None:
        return None if _CRACK in self._failed else self.crack.length_mm

    @property
    def cracked(self) -> bool:
        """A crack has started at the notch during this test."""
        return self.crack.initiation_cycle is not None

    @property
    def blind(self) -> str:
        """Why the crack is not being measured, although readings come. Empty while it is."""
        return "its analysis has failed" if _CRACK in self._failed else self.crack.blind

    @property
    def doubt(self) -> str:
        """Why the crack's length must not raise a load. Empty while it may."""
        return "the crack's analysis has failed" if _CRACK in self._failed else self.crack.doubt

    @property
    def health(self) -> dict[str, str]:
        failure = self._notch_gauge.failure
        return self._failed | ({"notch gauge": f"failed: {failure}"} if failure else {})

    def feed(self, reversals: Rows, position: Position, time_s: float, *, foresee: bool | None = None) -> Tables:
        """`reversals` are rows of that table, which bring the test to `position`.

        The forecast is renewed by the clock, unless `foresee` says whether to.
        """
        self._position = position
        tables: Tables = {}
        if reversals and (loops := self._attempt(_LOOPS, lambda: self._close_loops(reversals))):
            tables["loops"] = loops
            self._attempt(_FORECAST, lambda: self.life.feed_loops(loops))
        self._attempt(_CRACK, lambda: self.crack.advance(time_s, position.cycles))
        if "clip_mm" in reversals:
            tables |= self._follow_crack(self._attempt(_CRACK, lambda: self.crack.feed_clip(reversals)) or {})
        if foresee is None:
            foresee = time_s >= self._forecast_due_s and position.cycles != self._forecast_cycle
        if foresee:
            self._forecast_due_s, self._forecast_cycle = time_s + _FORECAST_EVERY_S, position.cycles
            self._forecast = forecast = None if self._failed else self._attempt(_FORECAST, self._remaining)
            if forecast is not None:
                left_s = forecast.p05 * time_s / max(position.cycles, 1)
                self._forecast_due_s = max(
                    self._forecast_due_s, time_s + min(_FORECAST_SHARE * left_s, _FORECAST_AT_LEAST_S)
                )
                band = {"p05": forecast.p05, "p50": forecast.p50, "p95": forecast.p95}
                tables["forecast"] = one_row(time_s=time_s, cycle=position.cycles, **band)
        return tables

    def feed_potential(self, reading: PotentialReading, force_min_N: float, time_s: float) -> Tables:
        cycle = self._position.cycles
        tables = self._attempt(_CRACK, lambda: self.crack.feed_potential(reading, time_s, cycle, force_min_N))
        return self._follow_crack(
            tables or {"crack/potential_drop": potential_row(reading, time_s, cycle, force_min_N)}
        )

    def feed_sighting(self, sighting: Sighting, time_s: float, cycle: int) -> Tables:
        if tables := self._attempt(_CRACK, lambda: self.crack.feed_sighting(sighting, time_s, cycle)):
            return self._follow_crack(tables)
        length_mm = self._notch_mm + sighting.extension_mm
        return {"crack/optical": optical_row(sighting, length_mm, time_s, cycle, used=False)}

    def feed_manual(self, length_mm: float, sigma_mm: float | None, time_s: float, how: str) -> Tables:
        cycle = self._position.cycles
        if tables := self._attempt(_CRACK, lambda: self.crack.feed_manual(length_mm, sigma_mm, time_s, cycle, how)):
            return self._follow_crack(tables)
        return {"crack/manual": manual_row(length_mm, sigma_mm or math.nan, time_s, cycle, how, used=False)}

    def revise(self, test: FatigueTest) -> None:
        """The same test with another `[stop]`."""
        self._forecast, self._forecast_due_s, self._forecast_cycle = None, 0.0, -1
        for stage in (self.life, self.stress):
            if stage is not None:
                stage.revise(test)

    def finish(self) -> Tables:
        return {"loops": self._attempt(_LOOPS, lambda: self._with_wear(self.loops.finish())) or {}}

    def take_events(self) -> list[tuple[str, str]]:
        """The kind and text of each event since the last call."""
        events, self._events = self._events, []
        return events + self.crack.take_events()

    def readouts(self) -> dict[str, Any]:
        """Fields of `Status`."""
        values: dict[str, Any] = {"initiation_cycle": self.crack.initiation_cycle}
        if _CRACK not in self._failed:
            values |= {"crack_length_mm": self.crack.length_mm, "crack_sigma_mm": self.crack.sigma_mm}
        if _LOOPS not in self._failed:
            damage = self.stress.damage if self.stress else self.loops.damage_sum
            values |= self.loops.readouts() | {"damage": damage if math.isfinite(damage) else None}
        if (forecast := self._forecast) and not self._failed:
            since = self._position.cycles - self._forecast_cycle
            band = {"p05": forecast.p05, "p50": forecast.p50, "p95": forecast.p95}
            values["remaining_cycles"] = {name: max(left - since, min(left, 1.0)) for name, left in band.items()}
            values["fan"] = forecast.fan
        return values

    def calibrations(self) -> dict[str, Any]:
        return self.crack.calibrations()

    def _follow_crack(self, tables: Tables) -> Tables:
        if tables.get("crack/best") and (length_mm := self.crack.length_mm) is not None:
            steady_mm = self._growth.feed(length_mm, self.crack.recalibrated_mm)
            self._attempt(_FORECAST, lambda: self.life.feed_crack(self._position.cycles, steady_mm, self.cracked))
            if self.cracked:  # the crack now relieves the notch root, where the gauge sits
                self.loops.void_gauge()
        return tables

    def _close_loops(self, reversals: Rows) -> Rows:
        watch, sound = self._notch_gauge, not self._notch_gauge.failure
        loops = self.loops.feed(watch.feed(reversals))
        if sound and watch.failure:
            self.loops.void_gauge()
            usual = " That is usual once a crack has started." * self.cracked
            text = f"The notch gauge has failed, and is no longer used: {watch.failure}.{usual}"
            self._events.append(("note" if self.cracked else "warning", text))
        return self._with_wear(loops)

    def _with_wear(self, loops: Rows) -> Rows:
        return self.stress.feed(loops) if self.stress else loops

    def _remaining(self) -> Forecast | None:
        forecast = self.life.remaining(self._position)
        forecast = forecast or (self.stress.remaining(self._position) if self.stress else None)
        if forecast and not math.isfinite(forecast.p05 + forecast.p50 + forecast.p95):
            return None
        return forecast

    def _attempt(self, part: str, work: Callable[[], _Result]) -> _Result | None:
        if part not in self._failed:
            try:
                return work()
            except Exception as error:
                _log.exception("The %s failed", part)
                self._failed[part] = f"switched off by an error in fatigue-daq: {error!r}"
                self._events.append(("fault", f"The {part} was {self._failed[part]}. Counts and raw data go on."))
        return None

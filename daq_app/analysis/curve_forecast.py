"""The live forecast, replayed over curves that were measured before."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.curve import Curve
from daq_app.analysis.curve_loads import LOOP_COLUMNS
from daq_app.analysis.earlier import as_earlier, same_loads
from daq_app.analysis.forecast import Forecast, LifeForecast
from daq_app.analysis.outlook import cycles_allowed
from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.loading.plan import Plan
from daq_app.record.reader import Run
from daq_app.setup import FatigueTest
from daq_app.setup.material import Paris

_GUESS = {"coefficient": 2e-8, "exponent": 3.0, "rate_unit": "mm", "k_unit": "MPa m^0.5"}
"""Between steel and aluminium. The curve corrects both constants."""
_FEWEST_STRETCHES = 3
_CHUNK_ROWS = 1 << 19
_NONE_LEFT = Forecast(0.0, 0.0, 0.0, {"length_mm": [], "p05": [], "p50": [], "p95": []})


@dataclass(frozen=True)
class CurveForecast:
    curve: Curve
    remaining: Forecast
    notes: tuple[str, ...]


class Forecaster:
    """For any number of curves of one test. `notes` hold for them all. Raises InputError, as does `of`."""

    def __init__(self, test: FatigueTest, plan: Plan, earlier: Sequence[Curve] = ()) -> None:
        if plan.follows_crack and (earlier or test.material.paris is None):
            raise InputError(
                f"{test.source}: under K control or with a precrack, a forecast needs [material.paris], and takes no "
                "earlier curves."
            )
        self._guessed = test.material.paris is None
        self._test, self._plan = test, plan
        if self._guessed:
            material = test.material.model_copy(update={"paris": Paris.model_validate(_GUESS)})
            test = test.model_copy(update={"material": material})
        earlier = [as_earlier(curve, test, plan) for curve in earlier]
        live = LifeForecast(test, plan, earlier, guessed_law=self._guessed)
        if live.growth is None:
            raise InputError(f"{test.source}: a crack curve gives no forecast for this test. {live.warnings[0]}")
        self._life, self._untested = live.growth, live.growth.state()
        self._taught = len(earlier) + len(test.earlier_curves) > len(self._life.unused) and not plan.follows_crack
        self.notes = list(live.warnings)
        if self._guessed:
            self.notes.append(f"{test.source} has no [material.paris], so a law is fitted to the growth so far.")

    def of(self, curve: Curve) -> CurveForecast:
        """From the curve's last point."""
        if ended := self._ended(curve):
            return CurveForecast(curve, _NONE_LEFT, (*curve.notes, f"{curve.source}: {ended}, so no cycles remain."))
        self._check_range(curve)
        life = self._life
        life.restore(self._untested)
        position = life.replay(curve, *self._measured(curve))
        if not life.can_tell:
            raise InputError(f"{curve.source}: no crack has started, and {self._test.source} predicts no initiation.")
        few = life.stretches_seen < _FEWEST_STRETCHES
        if few and self._guessed and not self._taught:
            raise InputError(
                f"{curve.source}: too few points, or too little growth, to fit a law. Give {self._test.source} a "
                "[material.paris], or give --earlier curves."
            )
        notes = []
        if few:
            basis = "the earlier specimens" if self._taught else "the material's law and its scatter"
            notes.append(f"few points or little growth so far, so the forecast rests mostly on {basis}.")
        if life.stalled:
            notes.append("the crack has stalled. The band supposes that it goes on; if it has arrested, it never will.")
        remaining = life.remaining(position)
        if remaining.p95 >= cycles_allowed(self._test.stop, self._plan, position):
            notes.append(f"the band is cut short by the cycles or blocks in [stop] of {self._test.source}.")
        return CurveForecast(curve, remaining, (*curve.notes, *(f"{curve.source}: {note}" for note in notes)))

    def _ended(self, curve: Curve) -> str:
        if curve.run is not None and "fracture" in curve.run.read("events", columns=("kind",))["kind"]:
            return "the specimen has broken"
        if curve.length_mm[-1] >= (stop_mm := self._test.stop_length_mm or math.inf):
            return f"the crack, at {curve.length_mm[-1]:.4g} mm, has reached the stop length of {stop_mm:.4g} mm"
        return ""

    def _check_range(self, curve: Curve) -> None:
        model, last_mm = self._life.model, curve.length_mm[-1]
        ends = f"{curve.source}: it ends at {last_mm:.4g} mm"
        if last_mm >= model.geometry.valid_mm[1]:
            raise InputError(f"{ends}, and K of this specimen is known only up to {model.geometry.valid_mm[1]:.4g} mm.")
        if self._test.specimen.precracked and last_mm < 0.98 * model.start_mm:
            raise InputError(f"{ends}, short of the {model.start_mm:g} mm at which {self._test.source} starts.")

    def _measured(self, curve: Curve) -> tuple[Floats | None, float]:
        """A run's drive at each point, and its damage sum."""
        if self._plan.follows_crack:
            return None, math.nan
        if not same_loads(curve, self._plan):
            raise InputError(f"{curve.source}: its loads differ from those of {self._test.source}. Give its own test.")
        if curve.run is None or not (rows := curve.run.length("loops")):
            return None, math.nan
        damage = curve.run.read("loops", rows - 1, rows, ("damage_sum",))["damage_sum"][-1]
        return self._drive(curve.run, curve.cycle), float(damage)

    def _drive(self, run: Run, cycle: Floats) -> Floats:
        sums = np.zeros(len(cycle) + 1)
        for start in range(0, run.length("loops"), _CHUNK_ROWS):
            loops = run.read("loops", start, start + _CHUNK_ROWS, LOOP_COLUMNS)
            drive = loops["count"] * self._life.model.law.drive(loops["force_max_N"], loops["force_min_N"])
            sums += np.bincount(np.searchsorted(cycle, loops["cycle"]), drive, len(sums))
        return np.cumsum(sums[:-1])

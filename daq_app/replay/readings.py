"""A log's crack lengths and potentials: which rows become readings, and the forecast where there is no force."""

import math
from typing import Any

import numpy as np

from daq_app.analysis.crack import MANUAL_SIGMA_MM
from daq_app.analysis.curve import curve_of_readings, reading_noise_mm
from daq_app.analysis.curve_forecast import Forecaster
from daq_app.arrays import Bools, Ints, Rows, one_row, rows_at
from daq_app.errors import InputError
from daq_app.formats.notes import Notes
from daq_app.replay.scribe import NO_FORECAST, Scribe
from daq_app.setup.specimen import crack_fits
from drivers import PotentialReading

_DENSEST = 1000
"""Of the readings of a column, the n-th is followed by the one n / `_DENSEST` later."""
SHORT_OF_NOTCH_MM = 0.5
_CURVE_STEP_MM = 0.01
_NOISE_READINGS = 50


class _Thinner:
    """All of the first 2,000, then ever fewer: about 11,000 of 20 million."""

    def __init__(self) -> None:
        self.seen = self.taken = 0
        self._next = 0
        self._passed: Rows = {}

    def feed(self, rows: Rows, usable: Bools) -> Ints:
        indices = np.flatnonzero(usable)
        picks = []
        while self._next < self.seen + len(indices):
            picks.append(self._next - self.seen)
            self._next += max(1, self._next // _DENSEST)
        if len(indices):
            self._passed = {} if picks[-1:] == [len(indices) - 1] else rows_at(rows, indices[-1:])
        self.seen += len(indices)
        self.taken += len(picks)
        return indices[picks]

    def flush(self) -> Rows:
        """The newest, if it was passed over."""
        passed, self._passed = self._passed, {}
        self.taken += bool(passed)
        return passed


class Readings:
    def __init__(self, scribe: Scribe, notes: Notes) -> None:
        self._scribe, self._notes = scribe, notes
        self._thinners = {"length_mm": _Thinner(), "potential_V": _Thinner()}
        self._last_mm = math.nan
        self._sigma_mm: float | None = None
        self._repeats = self._shut = 0
        gauge = scribe.rig.crack_gauge
        self._open_N = gauge.open_above * scribe.plan.block_peak_N if gauge else -math.inf

    def choose(self, rows: Rows, per_cycle: bool) -> list[tuple[int, str]]:
        """The row and the column of each reading, in order."""
        picks: list[tuple[int, str]] = []
        if "length_mm" in rows:
            picks += [(at, "length_mm") for at in self._thinners["length_mm"].feed(rows, self._lengths(rows)).tolist()]
        if "potential_V" in rows:
            if self._scribe.rig.crack_gauge is None:
                self._notes.say(
                    "The potential is recorded, but gives no crack length. Give its calibration with --rig."
                )
            usable = ~np.isnan(rows["potential_V"])
            if "force_N" in rows and not per_cycle:
                shut = usable & ~(rows["force_N"] > self._open_N)
                self._shut += int(shut.sum())
                usable &= ~shut
            else:
                self._notes.say("The log does not give the force at each potential. The crack is taken to be open.")
                rows = rows | {"force_N": np.full(len(usable), self._scribe.plan.block_peak_N)}
            picks += [(at, "potential_V") for at in self._thinners["potential_V"].feed(rows, usable).tolist()]
        return sorted(picks)

    def take(self, rows: Rows, at: int, name: str, *, sampled: bool) -> None:
        scribe = self._scribe
        if name == "length_mm":
            length_mm = float(rows[name][at])
            tables = scribe.analysis.feed_manual(length_mm, self._sigma_mm, scribe.time_s, "imported")
            if aside := "crack/best" not in tables:
                what = "Kept in /crack/manual, but set aside as out of line with the crack so far"
                self._notes.count(what, int(rows["line"][at]), f"{length_mm:g} mm")
            scribe.store(tables, quietly=aside)
            return
        # A current that is reversed from row to row changes the sign alone.
        reference_V = abs(float(rows["reference_V"][at])) if "reference_V" in rows else math.nan
        reading = PotentialReading((), abs(float(rows[name][at])), reference_forward_V=reference_V)
        force_N = float(rows["force_N"][at]) if sampled and "force_N" in rows else scribe.plan.block_peak_N
        scribe.store(scribe.analysis.feed_potential(reading, force_N, scribe.time_s))

    def flush(self, *, sampled: bool) -> None:
        for name, thinner in self._thinners.items():
            if rows := thinner.flush():
                self.take(rows, 0, name, sampled=sampled)

    def notes(self) -> list[str]:
        notes = [
            f"{thinner.taken:,} of {thinner.seen:,} {what} are taken, spread over the test."
            for what, thinner in zip(("crack lengths", "potentials"), self._thinners.values(), strict=True)
            if thinner.taken < thinner.seen
        ]
        notes += [f"{self._repeats:,} crack lengths repeat the one before, and are no new readings."] * bool(
            self._repeats
        )
        return notes + [f"{self._shut:,} potentials are left out, as the force had the crack shut."] * bool(self._shut)

    def _lengths(self, rows: Rows) -> Bools:
        length_mm = rows["length_mm"]
        usable: Bools = crack_fits(self._scribe.test.specimen, length_mm, SHORT_OF_NOTCH_MM) & (length_mm > 0)
        if (unfit := ~usable & ~np.isnan(length_mm)).any():
            what = f"Left out, as no crack length that the specimen of {self._scribe.test.source} can have"
            self._notes.count(what, int(rows["line"][unfit][0]), f"{length_mm[unfit][0]:g} mm", int(unfit.sum()))
        if "force_N" in rows and usable.any():  # such a log holds a length until the next is measured
            values_mm = length_mm[usable]
            new = np.diff(values_mm, prepend=self._last_mm) != 0
            self._last_mm, self._repeats = float(values_mm[-1]), self._repeats + int((~new).sum())
            usable[usable] = new
        if self._sigma_mm is None and usable.sum() >= _NOISE_READINGS:
            self._sigma_mm = max(MANUAL_SIGMA_MM, reading_noise_mm(length_mm[usable]))
        return usable


class PlannedForecast:
    """Without a force, the test file's loads are taken to have been played, as `forecast` does for a table."""

    def __init__(self, scribe: Scribe) -> None:
        self.readouts: dict[str, Any] = NO_FORECAST
        self._scribe = scribe
        self._curve: list[tuple[float, float]] = []
        self._forecaster: Forecaster | None = None
        try:
            self._forecaster = Forecaster(scribe.test, scribe.plan)
            self.warnings = self._forecaster.notes
        except InputError as error:
            self.warnings = [str(error)]

    def measured(self) -> None:
        if (length_mm := self._scribe.analysis.length_mm) is not None:
            if len(self._curve) > 1 and self._curve[-1][1] < self._curve[-2][1] + _CURVE_STEP_MM:
                self._curve.pop()
            self._curve.append((self._scribe.position.cycles, round(length_mm, 3)))

    def renew(self) -> None:
        self.readouts = NO_FORECAST
        if self._forecaster is None or not self._curve:
            return
        cycle, length_mm = np.array(self._curve).T
        try:
            left = self._forecaster.of(curve_of_readings({"cycle": cycle, "length_mm": length_mm}, "")).remaining
        except InputError:  # too little growth so far, or more than K is known for
            return
        band = {"p05": left.p05, "p50": left.p50, "p95": left.p95}
        self.readouts = {"remaining_cycles": band, "fan": left.fan}
        self._scribe.store({"forecast": one_row(time_s=self._scribe.time_s, cycle=cycle[-1], **band)})

"""A run of our own as the source of an import: its raw values, in the order in which they came."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.analysis.counter import reversal_gate_N
from daq_app.analysis.optical import Sighting, TipFinder, View, view_of
from daq_app.analysis.pipeline import Analysis
from daq_app.arrays import Floats, Rows, row_count, rows_at
from daq_app.loading.steps import plan_loading
from daq_app.record.reader import open_run
from daq_app.replay.places import Places
from daq_app.replay.readings import SHORT_OF_NOTCH_MM, PlannedForecast
from daq_app.replay.scribe import Scribe
from daq_app.replay.source import Opening, bare_rig
from daq_app.setup import RigSetup, freeze_rig, thaw, thaw_rig
from daq_app.setup.specimen import crack_fits
from drivers import PotentialReading

_CHUNK_ROWS = 1 << 17
_COPIED = ("truth", "waveforms/spans", "waveforms/samples")
_KEPT_SETUP = re.compile(r"rig|rig_file|devices|calibrations|sample_rate_hz|seed|resumed/.*")
_FOUND_AFRESH = ("initiation", "crack")
_ROOT_SET = re.compile(r"notch root is at (-?[\d.]+), (-?[\d.]+) px")
_MOMENT_S = 1e-6
_LAG_SHARE = 0.1
"""Of a half cycle: about how long after a reversal the force has left the gate, and the reversal is heard."""
_FORECASTS = 200
"""For a run that had none."""
_POTENTIAL, _PICTURE, _MANUAL, _FORECAST, _EVENT = (
    "crack/potential_drop",
    "images",
    "crack/manual",
    "forecast",
    "events",
)
_VOLTS = ("forward_V", "reverse_V", "reference_forward_V", "reference_reverse_V")
_NONE_LEFT: dict[str, Any] = {"remaining_cycles": {"p05": 0.0, "p50": 0.0, "p95": 0.0}, "fan": None}


class RunSource:
    waiting = ""
    _scribe: Scribe

    def __init__(self, path: Path, rig: RigSetup | None) -> None:
        self.progress = 0.0
        self._path = path
        self._run = run = open_run(path)
        self._old_test = thaw(run.setup)
        self._old_rig = thaw_rig(run.setup) if "rig" in run.setup else bare_rig()
        self._new_rig = rig
        self.rig = rig or self._old_rig
        self._read = 0  # reversals
        self._finder: TipFinder | None = None
        self._view: View | None = None
        self._ended = False

    def prepare(self, scribe: Scribe) -> Opening:
        self._scribe, run = scribe, self._run
        old_plan = plan_loading(self._old_test)
        self._same_loads = self._old_test.loading == scribe.test.loading
        self._stale = set(Analysis(self._old_test, self._old_rig, old_plan).warnings) - set(scribe.analysis.warnings)
        self._skips = run.read("skips")
        forceless = "imported" in run.setup and not run.length("reversals")
        self._planned = PlannedForecast(scribe) if forceless else None
        self._tables = {name: run.read(name) for name in (_POTENTIAL, _MANUAL, _EVENT)}
        self._tables[_PICTURE] = run.read(_PICTURE, columns=("time_s", "cycle"))
        self._tables[_FORECAST] = run.read(_FORECAST, columns=("time_s", "cycle"))
        if not run.length(_FORECAST):
            self._tables[_FORECAST] = run.sample("reversals", _FORECASTS, ("time_s", "cycle"))
        scribe.known = set(zip(self._tables[_EVENT]["kind"], self._tables[_EVENT]["text"], strict=True))
        scribe.known = {event for event in scribe.known if event[0] not in _FOUND_AFRESH}
        self._unsound_s = _force_failures_s(self._tables[_EVENT])
        scribe.places = Places(scribe.plan, reversal_gate_N(scribe.plan, self.rig))
        documents = {name: value for name, value in run.setup.items() if _KEPT_SETUP.fullmatch(name)}
        documents |= freeze_rig(self._new_rig) if self._new_rig else {}
        imported = json.dumps({"file": self._path.absolute().name, "format": "fatigue-daq"})
        return Opening(run.channels, run.simulated, documents | {"imported": imported})

    def play(self, *, growing: bool) -> Iterator[None]:
        scribe, run = self._scribe, self._run
        for text in self._planned.warnings if self._planned else scribe.analysis.warnings:
            if ("warning", text) not in scribe.known:
                scribe.event("warning", text)
        for table in _COPIED if run.simulated else _COPIED[1:]:
            for start in range(0, run.length(table), _CHUNK_ROWS):
                scribe.recorder.append(table, run.read(table, start, start + _CHUNK_ROWS))
                yield
        for table, at in self._moments():
            row = {name: values[at] for name, values in self._tables[table].items()}
            time_s = float(row["time_s"])
            if table == _EVENT:
                self._copy_event(at, row)
                continue
            # A picture has the number of the cycle in hand, and all else the count of those done.
            heard_s = float(self._read_end_s(time_s)) if table == _POTENTIAL else time_s
            foresee = table == _FORECAST and not self._planned
            yield from self._advance(heard_s, int(row["cycle"]) - (table == _PICTURE), foresee=foresee)
            if table == _POTENTIAL:
                reading = PotentialReading((), *(float(row[name]) for name in _VOLTS))
                scribe.store(scribe.analysis.feed_potential(reading, float(row["force_min_N"]), time_s))
            elif table == _PICTURE:
                self._look(at)
            elif table == _MANUAL:
                self._take_manual(row)
            if self._planned:
                self._planned.renew() if table == _FORECAST else self._planned.measured()
            self.progress = time_s / run.status.time_s if run.status.time_s else 0.0
            yield
        yield from self._advance(math.inf, run.status.cycles, foresee=False)
        if self._planned and not run.length(_FORECAST):
            self._planned.renew()
        self._ended = True

    def finish(self) -> None:
        scribe, run = self._scribe, self._run
        if not self._same_loads and (doubt := scribe.places.doubt(scribe.test.source)):
            scribe.event("warning", doubt)
        if run.length("crack/corrected"):
            scribe.event(
                "warning", "The correction from the fracture surface is not carried over. Run `correct` again."
            )
        if self.rig.daq != self._old_rig.daq:
            scribe.event("warning", "Forces and strains stay as recorded: the new rig's [daq] does not rescale them.")
        if run.live:
            scribe.event("warning", f"The test was still {run.status.state}, and is taken up to its last commit.")

    def trace(self) -> Rows:
        return {}

    def readouts(self) -> dict[str, Any]:
        old, scribe = self._run.status, self._scribe
        values = self._planned.readouts | {"damage": None} if self._planned else {}
        if not self._ended:
            return values
        values |= {"lost_samples": old.lost_samples, "cycles_per_second": old.cycles_per_second}
        if not old.live:
            values |= {"state": old.state, "reason": old.reason}
        if self._same_loads:
            values |= {"blocks": old.blocks, "block": old.block, "block_fraction": old.block_fraction}
        same_end = self._same_loads and self._old_test.stop == scribe.test.stop
        broken = "fracture" in self._tables[_EVENT]["kind"]
        if broken or (same_end and old.remaining_cycles == _NONE_LEFT["remaining_cycles"]):
            return values | _NONE_LEFT
        return values

    def _moments(self) -> Iterator[tuple[str, int]]:
        """The table and row of each reading, forecast and event."""
        names = (_EVENT, _FORECAST, _POTENTIAL, _PICTURE, _MANUAL)
        times_s = [self._tables[name]["time_s"] for name in names]
        times_s[2:4] = (self._arrivals_s(_POTENTIAL, times_s[2]), self._arrivals_s("crack/optical", times_s[3]))
        if "imported" in self._run.setup:  # an import foresees after the reading of the same moment
            times_s[1] = times_s[1] + 3 * _MOMENT_S
        tables = np.repeat(np.arange(len(names)), [len(each) for each in times_s])
        rows = np.concatenate([np.arange(len(each)) for each in times_s])
        for at in np.argsort(np.concatenate([np.maximum.accumulate(each) for each in times_s]), kind="stable"):
            yield names[tables[at]], int(rows[at])

    def _arrivals_s(self, table: str, times_s: Floats) -> Floats:
        """A reading that came in after a later one has left that one's time in the best estimate, and not its own."""
        used = self._run.read(table, columns=("used",))["used"]
        best_s = self._run.read("crack/best", columns=("time_s",))["time_s"]
        repeated_s = np.append(best_s[1:][np.diff(best_s) == 0], math.inf)
        if len(used) != len(times_s):
            return times_s
        later_s = repeated_s[np.searchsorted(repeated_s, times_s)]
        late = (used > 0) & ~np.isin(times_s, best_s) & np.isfinite(later_s)
        arrivals_s: Floats = self._read_end_s(np.where(late, later_s, times_s)) + _MOMENT_S * (1 + late)
        return arrivals_s

    def _read_end_s(self, time_s: Any) -> Any:
        """A live test takes a reading in once it has analysed the read of the DAQ in which the reading ended."""
        step_s = self._old_rig.daq.read_interval_s
        return time_s if "imported" in self._run.setup else np.ceil(time_s / step_s - _MOMENT_S) * step_s

    def _advance(self, time_s: float, cycles: int, *, foresee: bool) -> Iterator[None]:
        """Through the reversals that had been heard by then."""
        scribe, total = self._scribe, self._run.length("reversals")
        while True:
            if not scribe.queue and self._read < total:
                scribe.take(self._reversals())
            if not scribe.queue:
                count = 0
                break
            count = self._heard(scribe.queue, time_s, cycles)
            if count < row_count(scribe.queue) or self._read == total:
                break
            last = rows_at(scribe.queue, slice(-1, None))
            scribe.advance(count, min(int(last["cycle"][0]), cycles), float(last["time_s"][0]), foresee=False)
            yield
        scribe.advance(count, cycles, time_s if math.isfinite(time_s) else self._run.status.time_s, foresee=foresee)

    def _heard(self, queue: Rows, time_s: float, cycles: int) -> int:
        """In a live test, those of the cycles done, and perhaps one more."""
        times_s = queue["time_s"]
        count = int(times_s.searchsorted(time_s, "right"))
        if "imported" in self._run.setup or math.isinf(time_s):
            return count
        if 0 < count < len(times_s):
            count -= bool(time_s - times_s[count - 1] < _LAG_SHARE * (times_s[count] - times_s[count - 1]))
        done = min(2 * cycles - self._scribe.analysed, len(times_s))
        return max(min(max(count, done), done + 1), 0)

    def _reversals(self) -> Rows:
        start = self._read
        rows = self._run.read("reversals", start, start + _CHUNK_ROWS)
        self._read += (count := row_count(rows))
        first_N = self._run.read("reversals", 0, 2, ("force_N",))["force_N"]
        rows["peak"] = (np.arange(start, self._read) % 2 == 0) == (first_N[0] > first_N[-1])
        if "clip_mm" not in self._run.channels:
            del rows["clip_mm"]
        for from_s, to_s in self._unsound_s:
            rows["sound"] = rows.get("sound", True) & ((rows["time_s"] <= from_s) | (rows["time_s"] > to_s))
        if not self._same_loads:
            del rows["block"]
        if row_count(self._skips):
            here = rows_at(self._skips, (self._skips["row"] >= start) & (self._skips["row"] < self._read))
            rows["skipped"] = np.bincount(here["row"] - start, here["count"], count).astype(float)
        return rows

    def _copy_event(self, at: int, row: dict[str, Any]) -> None:
        if row["kind"] in _FOUND_AFRESH or row["text"] in self._stale:
            return
        self._scribe.recorder.append(_EVENT, rows_at(self._tables[_EVENT], slice(at, at + 1)))
        if row["kind"] == "setting" and (root := _ROOT_SET.search(row["text"])):
            self._view = replace(self._view or self._first_view(), root_px=(float(root[1]), float(root[2])))
            self._finder_for(self._view, changed=True)

    def _take_manual(self, row: dict[str, Any]) -> None:
        scribe, sigma_mm = self._scribe, float(row["sigma_mm"])
        length_mm = float(row["length_mm"])
        if row["how"] == "clicked":  # measured from the notch root, wherever the test file puts that
            length_mm += scribe.test.specimen.notch_depth_mm - self._old_test.specimen.notch_depth_mm
        if not crack_fits(scribe.test.specimen, length_mm, SHORT_OF_NOTCH_MM):
            scribe.event("warning", f"The reading of {length_mm:.3f} mm is left out: this specimen has no such crack.")
            return
        sigma = sigma_mm if math.isfinite(sigma_mm) else None
        scribe.store(scribe.analysis.feed_manual(length_mm, sigma, float(row["time_s"]), row["how"]))

    def _first_view(self) -> View:
        camera = self.rig.camera or self._old_rig.camera
        return view_of(camera) if camera else View(1.0)

    def _finder_for(self, view: View, *, changed: bool) -> TipFinder:
        if self._finder is None:
            self._finder = TipFinder(view)
        elif changed:
            self._finder.set_view(view)
        return self._finder

    def _look(self, at: int) -> None:
        scribe, row = self._scribe, self._run.read(_PICTURE, at, at + 1)
        old, new = self._old_rig.camera, self.rig.camera
        if old and new and new.scale_mm_per_px != old.scale_mm_per_px:
            row["scale_mm_per_px"][0] = new.scale_mm_per_px
        before = self._view or self._first_view()
        self._view = replace(before, scale_mm_per_px=float(row["scale_mm_per_px"][0]))
        scribe.recorder.append(_PICTURE, row)
        try:
            sighting = self._finder_for(self._view, changed=self._view != before).look(row["pixels"][0])
        except Exception as error:  # the picture is kept all the same
            sighting = Sighting(reason=f"an error in fatigue-daq: {error!r}")
        scribe.store(scribe.analysis.feed_sighting(sighting, float(row["time_s"][0]), int(row["cycle"][0])))


def _force_failures_s(events: Rows) -> list[tuple[float, float]]:
    """From each failure of the force channel to the next resume."""
    time_s, kinds = events["time_s"], events["kind"]
    resumes_s = np.append(time_s[kinds == "resume"], math.inf)
    failed = [at for at in np.flatnonzero(kinds == "fault") if "force channel" in events["text"][at]]
    return [(float(time_s[at]), float(resumes_s[resumes_s.searchsorted(time_s[at])])) for at in failed]

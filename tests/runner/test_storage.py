from types import SimpleNamespace

import pytest

from daq_app.record.space import Space
from daq_app.record.writer import Recorder
from daq_app.runner.runner import Runner
from daq_app.runner.storage import StorageWatch
from daq_app.setup import load_rig, load_test
from daq_app.status import Status
from tests.cases import STEADY, table, write_test
from tests.runner.bench import Stepped


@pytest.mark.parametrize(("p95", "warned"), [(9000.0, False), (11_000.0, True)])
def test_the_disk_is_held_against_the_late_end_of_the_forecast(tmp_path, p95, warned):
    recorder = SimpleNamespace(warning=None, space=None)
    watch, trips = StorageWatch(recorder, Stepped(tmp_path, STEADY).control.parts), []
    for time_s in range(30):  # room for 1,000 s, which is 10,000 cycles
        recorder.space = Space(10**9, 0, time_s * 10**6)
        remaining = {"p05": 1.0, "p50": 2.0, "p95": p95}
        trips += watch.warnings(Status("running", time_s=time_s, cycles_per_second=10, remaining_cycles=remaining))
    assert sum("will be full" in trip.text for trip in trips) == warned


def test_a_failing_seal_is_one_warning_event_and_the_test_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(Recorder, "warning", "a segment could not be sealed")
    test = load_test(write_test(tmp_path, STEADY + "[stop]\nblocks = 2"))
    assert Runner(test, load_rig(), tmp_path / "run", speed=float("inf")).run().state == "finished"
    events = table(tmp_path / "run", "events")
    assert list(events["kind"][events["text"] == "A segment could not be sealed"]) == ["warning"]

import time
from contextlib import closing
from dataclasses import replace

import pytest

from daq_app.arrays import one_row
from daq_app.link.server import LinkServer
from daq_app.panel import follower
from daq_app.panel.source import RunSource
from daq_app.record.reader import open_run
from tests.panel.runs import begin
from tests.panel.snapshots import RUNNING, trace


def until(condition):
    deadline = time.monotonic() + 20
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return result


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


@pytest.fixture
def live(tmp_path, monkeypatch):
    monkeypatch.setattr(follower, "REFRESH_S", 0.02)
    folder, clock = tmp_path / "run", Clock()
    recorder = begin(folder)
    recorder.commit(replace(RUNNING, wall_time_s=time.time()), {})
    until(lambda: open_run(folder).status.state == "running")
    with closing(LinkServer(folder)) as link, closing(RunSource(folder, clock)) as source:
        yield recorder, link, source, clock
    recorder.close(replace(RUNNING, state="finished"), {})


def test_status_comes_from_the_feed_history_from_the_record_and_silence_is_noticed(live):
    recorder, link, source, clock = live
    recorder.append("events", one_row(kind="note", text="seen"))
    recorder.commit(replace(RUNNING, wall_time_s=time.time()), {})
    until(lambda: source.snapshot().history.event_count == 1)

    def heard():
        link.publish(replace(RUNNING, cycles=150_007, wall_time_s=time.time()), trace().samples)
        return source.snapshot().trace is not None

    until(heard)
    assert (source.snapshot().status.cycles, source.snapshot().stale) == (150_007, False)
    clock.now_s = 10.0
    quiet = source.snapshot()
    assert (quiet.quiet_s, quiet.trace, quiet.status.cycles) == (10.0, None, 150_007)


def test_a_command_returns_before_its_reply_and_a_refusal_is_shown(live):
    _, link, source, _ = live
    reply = source.command("hold")
    (request,) = until(link.pending)
    assert request.command == "hold"
    request.reply(False, "not now")
    assert not reply.result(20).ok
    assert source.snapshot().problems == ("Hold was refused: not now",)


def test_a_dead_runner_is_shown_as_interrupted(live, monkeypatch):
    monkeypatch.setattr("daq_app.record.reader.runner_alive", lambda _folder: False)
    source = live[2]
    until(lambda: source.snapshot().status.state == "interrupted")
    assert source.snapshot().stale


def test_a_finished_run_gives_its_whole_history_in_few_points(finished):
    with closing(RunSource(finished)) as source:
        shot = source.snapshot()
    history = shot.history
    assert (shot.heading.name, shot.heading.simulated, shot.stale) == ("By hand", True, False)
    assert list(history.crack["cycle"][[0, -1]]) == [0, 19_999]
    assert len(history.crack["cycle"]) <= 1001
    assert (history.photo.cycle, history.photo.pixels[0, 0], history.fracture_cycle) == (18_000, 2, 20_000)
    assert (history.gauge_void_cycle, history.last_gauged.cycle) == (4999, 4029)
    samples = shot.waveform.samples
    assert samples["time_s"][0] == 1998
    assert 1999.5 < samples["time_s"][-1] < 2000
    assert abs(samples["force_N"][-1]) == pytest.approx(10_000)


def test_the_past_is_fetched_with_what_was_read_from_it_and_the_rates_are_reduced(finished):
    with closing(RunSource(finished)) as source:
        source.look_back("photo", 0)
        source.look_back("waveform", 0)
        shot = until(lambda: (shot := source.settled_snapshot()).past_waveform and shot)
    assert (shot.past_photo.cycle, shot.past_photo.tip_px, shot.past_photo.length_mm) == (9000, (10, 15), 21)
    assert shot.history.photo.tip_px == (20, 15)
    assert shot.past_waveform.samples["time_s"][0] == 400
    assert shot.rates.rate_mm == pytest.approx(0.001, rel=1e-3)


def test_alarms_are_those_since_the_last_acknowledgement_however_many_events_follow(live):
    recorder, _, source, _ = live
    total = 0

    def alarms_after(*kinds):
        nonlocal total
        for kind in kinds:
            recorder.append("events", one_row(cycle=7, kind=kind, text=kind))
        recorder.commit(replace(RUNNING, wall_time_s=time.time()), {})
        total += len(kinds)
        until(lambda: source.snapshot().history.event_count == total)
        return [alarm.kind for alarm in source.snapshot().history.alarms]

    assert alarms_after("warning", "start") == []
    assert alarms_after("gap", "warning", *["note"] * 300) == ["gap", "warning"]
    assert alarms_after("fault", "acknowledge", "limit") == ["limit"]
    with closing(RunSource(source.folder)) as late:
        assert late.snapshot().history.alarms == source.snapshot().history.alarms

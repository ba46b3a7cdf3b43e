from dataclasses import replace
from datetime import datetime

import pytest

from daq_app.panel.wording import DASH, allowed_commands, notice, readings, rounded
from tests.panel.snapshots import history, snapshot

MONDAY_NOON = datetime(2025, 6, 2, 12, 0).astimezone()


def read(shot):
    return readings(shot, MONDAY_NOON)


def test_remaining_life_is_given_in_cycles_blocks_and_time_of_day():
    shown = read(snapshot())  # 72,000 cycles at 20 Hz is one hour
    assert shown["Remaining life"].value == "72,000 cycles"
    assert shown["Remaining life"].detail == "90 % band 36,000 to 144,000\n72 blocks (36 to 144)"
    assert shown["Expected end"].value == "13:00"
    assert "12:30 to 14:00" in shown["Expected end"].detail


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"speed": 60.0}, "12:01"),
        ({"cycles_per_second": 1.0}, "Tue 08:00"),
        ({"cycles_per_second": 0.1}, "10 Jun 20:00"),
        ({"cycles_per_second": 1e-12}, "over 10 years"),
        ({"cycles_per_second": 0.0}, DASH),
        ({"state": "holding"}, DASH),
        ({"state": "finished"}, DASH),
        ({"state": "interrupted"}, DASH),
    ],
)
def test_expected_end(changes, expected):
    assert read(snapshot(**changes))["Expected end"].value == expected


def test_unknown_values_are_a_dash():
    shown = read(snapshot(crack_length_mm=None, remaining_cycles=None, block=0))
    assert {shown[name].value for name in ("Block", "Crack length", "Remaining life", "Expected end")} == {DASH}


def test_a_quiet_feed_is_not_shown_as_running():
    quiet = replace(snapshot(), quiet_s=12.0)
    shown = read(quiet)
    assert "No data" in shown["State"].value
    assert (shown["Cycles"].detail, shown["Cycles"].tone) == ("last known", "muted")
    assert shown["Expected end"].value == DASH
    assert "12 s" in notice(quiet).value


def test_a_broken_specimen_has_no_forecast():
    broken = replace(snapshot(state="finished"), history=history(fracture_cycle=150_000))
    assert read(broken)["Remaining life"].value == "Broken"


def test_lost_samples_and_sick_devices_are_noticed():
    line = notice(snapshot(lost_samples=1200, devices={"frame": "ok", "camera": "no answer"}))
    assert (line.value, line.tone) == ("▲ 1,200 samples lost  ·  camera: no answer", "caution")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"state": "holding", "started": False}, {"start", "stop"}),
        ({"state": "holding"}, {"continue", "stop"}),
        ({"state": "running"}, {"hold", "stop"}),
        ({"state": "finished"}, set()),
        ({"state": "faulted"}, {"resume"}),
        ({"state": "interrupted"}, {"resume"}),
        ({"state": "running", "listening": True}, {"stop"}),
    ],
)
def test_commands_follow_the_state(changes, expected):
    assert allowed_commands(snapshot(**changes)) == expected


def test_without_data_load_can_be_stopped_but_not_started():
    assert allowed_commands(replace(snapshot(state="holding"), quiet_s=5.0)) == {"hold", "stop"}


def test_forecasts_keep_three_figures():
    assert [rounded(value) for value in (1_234_567, 45.67, 0.254, 0, float("inf"))] == [
        "1,230,000", "45.7", "0.25", "0", DASH,
    ]  # fmt: skip

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.loading.command import Command
from daq_app.loading.plan import Plan, Segment, Stretch, Trigger
from daq_app.loading.sequence import Sequence

RATE = 2000.0


def cycles(low, high, count, frequency=20.0):
    return Stretch(np.array([high, low], float), np.full(2, 0.5 / frequency), count, "step")


def running(*block, first=(), when=(), **stop):
    sequence = Sequence(Plan(tuple(first), block, tuple(when)), **stop)
    command = Command(sequence, RATE)
    command.proceed()
    return command, sequence


def turning_points(signal):
    signal = signal[np.r_[True, np.diff(signal) != 0]]
    slope = np.diff(signal)
    return signal[1:-1][slope[1:] * slope[:-1] < 0]


def test_cycles_are_a_sine_of_the_frequency_asked_for():
    command, _ = running(cycles(2, 10, 1000, frequency=7.0))
    signal = command.render(20_000)
    time_s = np.arange(1, 20_001) / RATE
    after_ramp = time_s > 1
    assert signal[after_ramp] == pytest.approx(6 + 4 * np.cos(2 * np.pi * 7 * (time_s[after_ramp] - 1)), abs=1e-6)


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([(1, 8, 2), (-3, 12, 1)], [8, 1, 8, 1, 12, -3]),
        ([(8, 10, 2), (1, 3, 2)], [10, 8, 10, 1, 3, 1, 3]),
        ([(-10, -1, 2)], [-10, -1, -10]),
        ([(-10, -1, 1), (2, 5, 1)], [-10, 5, 2, 5]),
    ],
)
def test_no_cycle_is_lost_where_steps_join(steps, expected):
    command, _ = running(*(cycles(*step) for step in steps), most_blocks=1)
    assert turning_points(command.render(6000)) == pytest.approx(expected, abs=0.02)
    assert command.unloaded


def test_a_when_step_is_played_once_after_a_valley():
    command, sequence = running(cycles(1, 8, 3), when=[Trigger(25.0, (cycles(0, 15, 1),))], most_blocks=2)
    sequence.crack_reached(24.9)
    before = command.render(2010)
    sequence.crack_reached(25.0)
    signal = np.r_[before, command.render(6000)]
    assert turning_points(signal) == pytest.approx([8, 1, 15, 0, *[8, 1] * 4, 8], abs=0.02)


def test_stops_after_exactly_the_cycles_asked_for():
    command, sequence = running(cycles(1, 8, 10), first=[cycles(0, 12, 1)], most_cycles=25)
    assert (turning_points(command.render(10_000)) > 7).sum() == 25
    assert sequence.end_reason == "reached 25 cycles"


@pytest.mark.parametrize(("low", "high", "rest"), [(2, 10, 2), (-10, 10, 0), (-10, -2, -2)])
def test_a_hold_rests_at_the_least_load_and_adds_no_reversal(low, high, rest):
    command, _ = running(cycles(low, high, 10), most_blocks=1)
    parts = [command.render(2130)]
    command.hold()
    parts.append(command.render(1000))
    command.proceed()
    parts.append(command.render(5000))
    assert parts[1][-800:] == pytest.approx(rest)
    assert (np.abs(turning_points(np.concatenate(parts))) > 9.9).sum() == (20 if low == -high else 10)


def test_a_stop_breaks_off_a_slow_overload():
    command, _ = running(cycles(0, 20, 1, frequency=0.05))
    before = command.render(10_000)
    command.unload()
    after = command.render(2200)
    assert after.max() < before[-1] + 0.05
    assert after[-1] == 0
    assert command.unloaded


steps = st.tuples(st.integers(-10, 9), st.integers(1, 10), st.integers(1, 4), st.sampled_from([0.5, 3.0, 20.0]))
actions = st.lists(st.tuples(st.sampled_from(["hold", "proceed"]), st.integers(1, 1500)), max_size=8)


@given(st.lists(steps, min_size=1, max_size=3), actions)
def test_the_command_is_smooth_and_in_range_whatever_the_operator_does(steps, actions):
    command, _ = running(*(cycles(low, low + size, count, hz) for low, size, count, hz in steps))
    parts = [np.zeros(2), command.render(1900)]
    for action, samples in actions:
        getattr(command, action)()
        parts.append(command.render(samples))
    command.unload()
    signal = np.concatenate([*parts, command.render(2200)])
    low, high = min(0, *(step[0] for step in steps)), max(0, *(step[0] + step[1] for step in steps))
    amplitude, turn = (high - low) / 2, 2 * np.pi * max(step[3] for step in steps) / RATE
    assert low <= signal.min() <= signal.max() <= high
    assert signal[-1] == 0
    assert np.abs(np.diff(signal)).max() <= 1.001 * amplitude * turn
    # A sine's own curvature, and that of braking from its top speed in 20 ms.
    assert np.abs(np.diff(signal, 2)).max() <= 1.001 * amplitude * turn * (turn + 1 / 40)


@given(st.lists(st.integers(0, 700), max_size=12))
def test_the_command_is_the_same_however_it_is_cut(counts):
    block = cycles(1, 8, 3, 7.0), cycles(-3, 12, 2)
    whole = running(*block)[0].render(sum(counts) + 2000)
    command, _ = running(*block)
    assert np.array_equal(np.concatenate([command.render(count) for count in (2000, *counts)]), whole)


def test_a_stop_does_not_wait_out_a_pause_at_no_load():
    command, _ = running(replace(cycles(1, 8, 3), before=(Segment("hold", None, 600.0),)))
    command.render(2000)
    command.unload()
    assert not command.render(100).any()
    assert command.unloaded


def test_a_first_move_that_dwells_goes_on_at_its_planned_slope():
    command, _ = running(replace(cycles(0, 10, 3, frequency=1.0), straight=True))
    command.dwell(6.0)
    before = command.render(2000)
    command.dwell(None)
    assert np.diff(np.r_[before, command.render(1000)]).max() * RATE == pytest.approx(20)

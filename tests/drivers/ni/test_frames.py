import numpy as np
import pytest
from pydantic import ValidationError

from drivers.contracts import DeviceError, DeviceLost, DeviceTimeout, StreamedFrame, Underflow

LINK_FAULTS = [("timeout", DeviceTimeout), ("garble", DeviceError), ("late", DeviceTimeout), ("drop", DeviceLost)]
QUICK = {"timeout": "400 ms"}


def test_nothing_moves_before_engage(wire):
    rig = wire()
    rig.frame.write(np.full(1000, 2000.0))
    assert rig.emulator.command_V == 0
    rig.daq.start()
    assert rig.daq.read(50).values[0] == pytest.approx(0, abs=1)
    assert rig.emulator.command_V == pytest.approx(0.2)
    assert not rig.emulator.run_line


def test_scale_and_polarity_of_the_command_are_the_sites(wire):
    rig = wire(frame={"command": {"per_volt": "20 kN", "polarity": -1}})
    rig.frame.write(np.full(1000, 2000.0))
    rig.daq.start()
    rig.daq.read(1)
    assert rig.emulator.command_V == pytest.approx(-0.1)


def test_bad_commands_are_refused_whole(wire):
    rig = wire(frame={"min_force": "-1 kN", "max_force": "5 kN"})
    for force_N in (5001, -1001, np.nan, np.inf):
        with pytest.raises(DeviceError, match="outside the rig's"):
            rig.frame.write(np.array([100.0, force_N]))
    with pytest.raises(DeviceError, match="before it had a command"):
        rig.frame.engage()
    rig.frame.write(np.zeros(1000))
    with pytest.raises(DeviceError, match=r"0\.5 s"):
        rig.frame.write(np.zeros(1))
    rig.daq.start()
    rig.daq.read(10)
    rig.frame.write(np.zeros(10))


def test_a_command_that_starts_late_is_refused(wire):
    rig = wire()
    rig.daq.start()
    with pytest.raises(DeviceError, match="out of step"):
        rig.frame.write(np.zeros(10))


def test_a_command_that_runs_out_holds_and_is_not_played_again(wire):
    rig = wire()
    rig.frame.write(np.linspace(0, 2000, 50))
    rig.frame.engage()
    rig.daq.start()
    assert rig.daq.read(150).values[0, 50:] == pytest.approx(2000, abs=2)
    with pytest.raises(Underflow):
        rig.frame.write(np.zeros(10))


def test_halt_drops_the_run_line_even_if_one_call_is_lost(wire):
    rig = wire(daq=QUICK)
    rig.load(2000)
    rig.daq.read(150)
    rig.emulator.inject("timeout")
    rig.frame.halt()
    assert not rig.emulator.run_line
    rig.frame.close()
    assert rig.emulator.command_V == 0
    assert rig.force_N() == pytest.approx(2000, abs=2)


@pytest.mark.parametrize("ending", ["running", "overrun", "underflow", "drop", "daq closed"])
def test_close_takes_the_load_off_without_a_step(wire, ending):
    rig = wire(frame={"fallback_ramp": "100 ms"})
    rig.frame.write(np.linspace(0, 4000, 600))
    rig.frame.engage()
    rig.daq.start()
    rig.daq.read(100)
    if ending == "daq closed":
        rig.daq.close()
    elif ending != "running":
        rig.emulator.inject(ending)
    if ending == "drop":
        with pytest.raises(DeviceLost):
            rig.frame.write(np.full(50, 4000.0))
    rig.frame.close()
    force_N = rig.live.signals(np.arange(0, rig.live.now(), 1 / 2000))[0]
    assert force_N.max() > 600
    assert np.abs(np.diff(force_N)).max() < 40  # the ramp's steepest is 4000 N × π/2 in 200 samples
    assert force_N[-1] == pytest.approx(0, abs=2)
    assert not rig.emulator.run_line


def test_the_command_is_refused_once_the_inputs_have_restarted(wire):
    rig = wire()
    rig.load(0)
    rig.emulator.inject("overrun")
    rig.daq.start(500)
    with pytest.raises(Underflow, match="restarted"):
        rig.frame.write(np.zeros(1))


def test_the_watchdog_trips_only_when_the_calls_stop(wire):
    rig = wire(emulator={"watchdog_s": 0.8})
    rig.load(0)
    while rig.daq.read(100).stop < 2000:
        rig.frame.status()
    assert rig.frame.status().ready
    rig.until(lambda: rig.emulator.watchdog_tripped)
    assert not rig.frame.status().ready


def test_an_interlock_shows_and_bars_the_start(wire):
    rig = wire()
    rig.frame.write(np.zeros(10))
    rig.emulator.inject("interlock")
    assert "interlock" in rig.frame.status().fault
    with pytest.raises(DeviceError, match="interlock"):
        rig.frame.engage()
    assert not rig.emulator.run_line


@pytest.mark.parametrize(("fault", "error"), LINK_FAULTS)
def test_a_failed_write_ends_the_command(wire, fault, error):
    rig = wire(daq=QUICK)
    rig.frame.write(np.zeros(10))
    rig.emulator.inject(fault)
    for _ in range(2):
        with pytest.raises(error):
            rig.frame.write(np.zeros(10))


@pytest.mark.parametrize(("fault", "error"), LINK_FAULTS)
def test_a_failed_read_of_the_interlock_is_never_taken_for_ready(wire, fault, error):
    rig = wire("listen", daq=QUICK, frame={"interlock": {"active": "high"}})
    rig.emulator.inject(fault)
    with pytest.raises(error):
        rig.frame.status()
    assert not rig.frame.status().ready


def test_the_stop_relay_opens_on_halt_and_stays_open(wire):
    rig = wire("listen")
    stops = []
    rig.emulator.on_stop(lambda: stops.append(True))
    assert not isinstance(rig.frame, StreamedFrame)
    rig.frame.close()
    rig.frame.open()
    assert not stops
    rig.frame.halt()
    rig.frame.halt()
    rig.frame.close()
    assert stops == [True]
    assert rig.emulator.relay_open


def test_listening_needs_no_lines(wire):
    rig = wire("listen", frame={"stop": None, "interlock": None})
    rig.frame.halt()
    assert rig.frame.status().ready
    assert not rig.emulator.relay_open


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frame": {"command": {"per_volt": "1 kN"}}}, "reaches 10 kN"),
        ({"frame": {"command": {"polarity": 0}}}, "must be 1, or -1"),
        ({"frame": {"heartbeat": "cDAQ1Mod4/port0/line0"}}, "already in use"),
        ({"daq": {"displacement": {"channel": "cDAQ1Mod1/ai0"}}}, "already in use"),
        ({"daq": {"force": {"channel": "cDAQ1Mod1/ai0:3"}}}, "one analog input"),
        ({"daq": {"extra": [{"name": "potential", "channel": "cDAQ1Mod1/ai5"}]}}, "ends in its unit"),
        ({"daq": {"bridge": {"zero": False}}}, "needs zero"),
    ],
)
def test_unsound_wiring_is_refused_in_the_rig_file(wire, changes, message):
    with pytest.raises(ValidationError, match=message):
        wire(**changes)

"""The Instron driver, through pyvisa, against the emulator."""

import socket
import threading
from contextlib import ExitStack

import numpy as np
import pytest

from drivers.contracts import Cycling, DeviceError, DeviceLost, DeviceTimeout
from drivers.instron import Instron, InstronSettings
from drivers.instron.codes import frame_status
from drivers.transport import GarbledReply, Visa
from sim.emulators.instron import InstronEmulator, Quirks
from sim.emulators.live import LiveBench
from tests.cases import wait_until
from tests.sim.benches import reference_spec

WRAPPED = "P909,1\nC904,0\n{}\nP909,0\n"


@pytest.fixture
def live():
    with LiveBench(reference_spec()) as live:
        yield live


@pytest.fixture
def emulator(live):
    with InstronEmulator(live) as emulator:
        yield emulator


@pytest.fixture
def connect(emulator):
    with ExitStack() as stack:

        def connect(**changes):
            settings = {"command_gap_s": 0.02, "arming_s": 0.01} | changes
            frame = Instron(InstronSettings(Visa(emulator.server.resource, "@py"), **settings))
            stack.callback(frame.close)
            frame.open()
            return frame

        yield connect


def still(frame):
    return wait_until(lambda: not (progress := frame.progress()).moving and progress, 30)


def force_since(live, since_s):
    return live.signals(np.arange(since_s, live.now(), 1 / live.spec.rate_hz))[0]


def writes(emulator):
    return [line for line in emulator.server.received if line[0] == "C" and line != "C904,0"]


def test_opening_and_status_only_query(emulator, connect):
    frame = connect()
    assert frame.open()["load_full_scale"] == "100 kN"
    assert frame.status().ready
    assert all(line.startswith("Q") for line in emulator.server.received)


def test_ramps_and_cycles_in_the_published_order_despite_spurious_zeros(live, emulator, connect):
    frame = connect()
    frame.ramp(-2000, 0.05)
    still(frame)
    began_s = live.now()
    frame.cycle(Cycling(3000, 20, 8))
    emulator.inject("zero", "Q200")
    emulator.inject("zero", "Q210")
    assert still(frame).cycles == 8
    force_N = force_since(live, began_s)
    assert (force_N.min(), force_N.max()) == pytest.approx((-5000, 1000), abs=80)
    assert np.count_nonzero(np.diff(force_N[abs(force_N + 2000) > 1500] > -2000)) == 15
    assert " ".join(writes(emulator)) == (
        "C2,2,3 C4,2,-0.020000 C86,2,0.050000 C1,1 C1,0 C201,2,0 C202,2,20.000000 C203,2,0.0300000000 C209,32 "
        "C2,1,0 C2,2,0 C2,3,0 C200,0 C212,0 C213,3 C214,0 C212,2 C200,1 C200,4 C2,1,3 C2,2,3 C2,3,3"
    )
    assert not emulator.tripped


def test_a_generator_that_runs_past_its_count_is_stopped_and_its_cycles_reported(live, emulator, connect):
    emulator.quirks = Quirks(counter_holds=False, amplitude_gain=0.5)
    emulator.transducers[3] = 0
    frame, began_s = connect(peak_to_peak=True), live.now()
    frame.cycle(Cycling(3000, 20, 2))
    cycles = still(frame).cycles
    force_N = force_since(live, began_s)
    assert np.count_nonzero(np.diff(force_N[abs(force_N) > 1500] > 0)) == 2 * cycles - 1 > 3
    assert force_N.max() == pytest.approx(3000, abs=80)
    assert not emulator.tripped


def test_halt_cuts_into_the_wait_before_a_start_and_nothing_follows(emulator, connect):
    frame = connect(arming_s=200)

    def halt():
        wait_until(lambda: "C212,2" in list(emulator.server.received))
        frame.halt()

    (thread := threading.Thread(target=halt)).start()
    with pytest.raises(DeviceError, match="halted"):
        frame.cycle(Cycling(3000, 20, 8))
    thread.join()
    frame.halt()
    assert emulator.tripped == "panic stop"
    assert "C200,1" not in writes(emulator)
    assert not frame.status().ready


def test_the_watchdog_is_kept_off_once_it_has_moved(emulator, connect):
    frame = connect()
    frame.ramp(100, 0.01)
    sent = list(emulator.server.received).count("C904,0")
    wait_until(lambda: frame.status().ready and list(emulator.server.received).count("C904,0") > sent, 30)


@pytest.mark.parametrize(
    ("fault", "error"),
    [("timeout", DeviceTimeout), ("garble", GarbledReply), ("late", DeviceTimeout), ("drop", DeviceError)],
)
def test_a_spoilt_reply_is_an_error_and_never_the_next_answer(emulator, connect, fault, error):
    frame = connect(timeout_s=0.4)
    emulator.inject(fault)
    with pytest.raises(error):
        frame.status()
    emulator.trip("hot", fault_code=7)
    assert "oil hot" in frame.status().fault


def test_a_write_is_not_repeated_when_its_confirmation_is_spoilt(emulator, connect):
    frame = connect()
    frame.ramp(1000, 60)
    emulator.inject("garble")
    frame.finish()
    assert writes(emulator)[-2:] == ["C1,1", "C1,0"]
    assert not frame.progress().moving


def test_refuses_without_writing(emulator, connect):
    frame = connect()
    assert "full scale" in frame.refusal(90e3, Cycling(20e3, 10, 5))
    assert "counter" in frame.refusal(0, Cycling(1e3, 10, 2**27 + 1))
    with pytest.raises(DeviceError, match="cannot ramp"):
        frame.ramp(float("nan"), 1)
    emulator.control_channel = 1
    with pytest.raises(DeviceError, match="not in load control"):
        frame.ramp(1000, 1)
    emulator.transducers[2] = 0
    with pytest.raises(DeviceError, match="disconnected"):
        frame.open()
    assert not writes(emulator)


def test_a_generator_found_running_is_refused(connect):
    connect().ramp(1000, 60)
    assert "already running" in connect().refusal(0, Cycling(1e3, 10, 5))


def test_an_absent_controller_fails_to_open(live):
    with InstronEmulator(live) as emulator:
        frame = Instron(InstronSettings(Visa(emulator.server.resource, "@py")))
    with pytest.raises(DeviceLost):
        frame.open()
    frame.close()


@pytest.mark.parametrize(
    ("word", "fault"),
    [(0, ""), (7680, ""), (7688, "actuator is off"), (512, "travel limit"), (3072 + 8, "emergency stop")],
)
def test_status_word(word, fault):
    status = frame_status(word)
    assert status.ready == (not fault)
    assert fault in status.fault


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ("C212,0\n", "unwrapped"),
        ("P909,1\nC212,0\nP909,0\n", "unwrapped"),
        (WRAPPED.format("C212,0") * 20, "hurried"),
        (WRAPPED.format("C202,2,10.0\n" * 20), "hurried"),
        (WRAPPED.format("C909,1"), "rejected"),
        (WRAPPED.format("C4,2,1e-2"), "rejected"),
        (WRAPPED.format("C4,2,1.5"), "rejected"),
    ],
    ids=lambda value: value if value.isalpha() else "",
)
def test_the_emulator_trips_as_the_real_rig_does(emulator, message, cause):
    with socket.create_connection(("127.0.0.1", emulator.server.port), timeout=30) as link:
        link.sendall(f"{message}Q22\n".encode())
        assert int(link.recv(100)) & 8
    assert cause in emulator.tripped

import math
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from daq_app.rig.potential_drop import build_gauge
from daq_app.setup import RigSetup
from daq_app.setup.devices.potential_drop import MeterGauge
from drivers.contracts import DeviceError, DeviceLost
from drivers.potential_drop.errors import OverRange, WrongCurrent
from sim.emulators.live import LiveBench
from sim.emulators.potential_drop import PotentialDropEmulator
from sim.emulators.text_server import TextServer
from tests.sim.benches import NOTCH_MM, PROBE_MM, WIDTH_MM, reference_spec

CRACK_MM = 28.0


def johnson(length_mm):
    angle = math.pi / (2 * WIDTH_MM)
    return math.acosh(math.cosh(angle * PROBE_MM) / math.cos(angle * length_mm))


OPEN_RATIO = 400 / 350 * johnson(CRACK_MM) / johnson(NOTCH_MM)


@pytest.fixture
def live():
    with LiveBench(replace(reference_spec(), initial_length_mm=CRACK_MM)) as bench:
        bench.follow(lambda times_s: np.full(len(times_s), 3000.0))
        yield bench


def gauge_of(table):
    return build_gauge(RigSetup.model_construct(crack_gauge=MeterGauge.model_validate(table)), None)[1]


@contextmanager
def wired(live, meter="keysight-34420a", source="keithley-2400", link="visa", timeout="5 s"):
    with PotentialDropEmulator(live, meter, source, link) as emulator:
        table = emulator.tables()["crack_gauge"] | {"settle": "60 ms"}
        for part in emulator.servers:
            table[part]["timeout"] = timeout
        with closing(gauge_of(table)) as gauge:
            yield emulator, gauge


def read(gauge, live):
    return gauge.read(lambda: round(live.now() * live.spec.rate_hz))


def ratio(reading):
    return (reading.forward_V - reading.reverse_V) / (reading.reference_forward_V - reading.reference_reverse_V)


@pytest.mark.parametrize(
    ("meter", "source", "link"),
    [
        ("keithley-2182a", "kepco-bop", "visa"),
        ("keithley-2182a", "keithley-2400", "serial"),
        ("keysight-34420a", "keithley-2400", "visa"),
        ("keysight-34420a", "kepco-bop", "serial"),
    ],
)
def test_reversal_cancels_the_thermal_emf_and_the_window_covers_the_integration(live, meter, source, link):
    with wired(live, meter, source, link) as (emulator, gauge):
        assert meter[-5:].upper() in gauge.open()["meter"]
        assert not emulator.source.output_on
        reading = read(gauge, live)
        assert ratio(reading) == pytest.approx(OPEN_RATIO, rel=0.02)
        assert 4e-6 < (reading.forward_V + reading.reverse_V) / 2 < 32e-6
        start, stop = np.array(reading.windows[1]) / live.spec.rate_hz
        assert reading.windows[0][1] / live.spec.rate_hz < start < emulator.integrated[0]
        assert emulator.integrated[1] < stop
        assert emulator.source.current_A(live.now() + 1) == pytest.approx(0, abs=1e-9)
        assert not emulator.source.errors
        gauge.close()
        assert not emulator.source.output_on


def test_a_steady_current_gives_one_window_and_no_reverse(live):
    with wired(live, source=None) as (_, gauge):
        gauge.open()
        reading = read(gauge, live)
    assert len(reading.windows) == 1
    assert math.isnan(reading.reverse_V)
    assert reading.forward_V / reading.reference_forward_V == pytest.approx(OPEN_RATIO, rel=0.08)


def test_a_crack_pressed_shut_reads_short(live):
    live.follow(lambda times_s: np.full(len(times_s), -3000.0))
    with wired(live) as (_, gauge):
        gauge.open()
        assert ratio(read(gauge, live)) < 0.9 * OPEN_RATIO


@pytest.mark.parametrize(
    ("part", "fault", "link"),
    [("meter", fault, "visa") for fault in ("timeout", "garble", "drop")]
    + [("meter", "late", "serial"), ("source", "drop", "visa"), ("source", "late", "visa")],
)
def test_a_link_fault_switches_the_current_off_and_spoils_no_later_reading(live, part, fault, link):
    with wired(live, link=link, timeout="0.5 s") as (emulator, gauge):
        gauge.open()
        emulator.servers[part].late_s = 1.1
        emulator.servers[part].inject(fault, on="READ?")
        with pytest.raises(DeviceError):
            read(gauge, live)
        assert not emulator.source.output_on
        gauge.open()
        assert ratio(read(gauge, live)) == pytest.approx(OPEN_RATIO, rel=0.02)


@pytest.mark.parametrize(
    ("devices", "spoil", "error", "advice"),
    [
        ({}, lambda it: setattr(it, "stray_V", -1.0), OverRange, "10 mV range on channel 1"),
        ({"meter": "keithley-2182a"}, lambda it: setattr(it, "stray_V", 1.0), OverRange, "loose probe"),
        ({}, lambda it: setattr(it, "leads_ohm", 2.1), WrongCurrent, "compliance of 2 V"),
        ({"source": "kepco-bop"}, lambda it: setattr(it, "leads_ohm", 0.205), WrongCurrent, "compliance of 2 V"),
        ({"source": "kepco-bop"}, lambda it: setattr(it.source, "most_A", 5.0), WrongCurrent, "not 10 A"),
        ({}, lambda it: it.meter.errors.append('-113,"Undefined header"'), DeviceError, "-113"),
    ],
)
def test_a_reading_that_cannot_be_right_is_an_error(live, devices, spoil, error, advice):
    with wired(live, **devices) as (emulator, gauge):
        gauge.open()
        spoil(emulator)
        with pytest.raises(error, match=advice):
            read(gauge, live)
        assert not emulator.source.output_on


def test_open_switches_off_what_a_killed_run_left_on_even_if_the_meter_fails(live):
    with wired(live, timeout="0.5 s") as (emulator, gauge):
        emulator.source.answer(":SOUR:FUNC CURR;:SOUR:CURR:LEV 1;:OUTP 1")
        emulator.servers["meter"].inject("timeout")
        with pytest.raises(DeviceError, match="34420A"):
            gauge.open()
        assert not emulator.source.output_on


def test_another_instrument_at_the_address_of_the_source_is_sent_no_command(live):
    with PotentialDropEmulator(live) as emulator, TextServer(lambda _: "ACME,FURNACE") as furnace:
        table = emulator.tables()["crack_gauge"]
        table["source"] |= {"resource": furnace.resource, "timeout": "0.4 s"}
        with pytest.raises(DeviceError, match="FURNACE"):
            gauge_of(table).open()
        assert set(furnace.received) == {"*IDN?"}


def test_a_source_that_cannot_be_switched_off_is_reported(live):
    with wired(live, timeout="0.5 s") as (emulator, gauge):
        gauge.open()
        read(gauge, live)
        emulator.servers["source"].__exit__()
        with pytest.raises(DeviceError, match="switch it off by hand"):
            read(gauge, live)


def test_ctrl_c_in_a_reading_switches_the_current_off(live):
    def interrupted():
        assert emulator.source.output_on
        raise KeyboardInterrupt

    with wired(live) as (emulator, gauge):
        gauge.open()
        with pytest.raises(KeyboardInterrupt):
            gauge.read(interrupted)
        assert not emulator.source.output_on


def test_close_from_another_thread_ends_a_reading(live):
    with wired(live) as (emulator, gauge):
        gauge.open()
        closer = threading.Thread(target=gauge.close)

        def clock():
            if closer.ident is None:
                closer.start()
            return 0

        def read_on():
            while True:
                gauge.read(clock)

        with pytest.raises(DeviceLost, match="not open"):
            read_on()
        closer.join()
        assert not emulator.source.output_on


def test_the_current_goes_off_when_the_interpreter_exits(live):
    program = """
import sys
from drivers.potential_drop import meter_gauge, meters, sources
from drivers.transport import Line, Visa
meter, source = (Line(Visa(resource, "@py"), timeout_s=10) for resource in sys.argv[1:])
gauge = meter_gauge.NanovoltGauge(meter_gauge.GaugeSettings(
    meters.MeterSettings(meters.KEYSIGHT_34420A, meter), sources.SourceSettings(sources.KEPCO_BOP, source, 10, 2)
))
gauge.open()
gauge.read(int)
"""
    with PotentialDropEmulator(live, "keysight-34420a") as emulator:
        resources = [server.resource for server in emulator.servers.values()]
        subprocess.run([sys.executable, "-c", program, *resources], check=True, timeout=120)
        assert "OUTP 1" in emulator.servers["source"].received
        assert not emulator.source.output_on


@pytest.mark.parametrize(
    ("meter", "advice"),
    [
        ({"port": "COM3", "nplc": 5}, "one of 0.02"),
        ({"port": "COM3", "nplc": 200}, "would take 8.0 s"),
        ({}, "either resource"),
        ({"resource": "GPIB0::7::INSTR", "baud": 19200}, "baud goes with port"),
        ({"port": "COM3", "range": "10 mA"}, "not a unit of voltage"),
    ],
)
def test_settings_that_cannot_work_are_refused(meter, advice):
    with pytest.raises(ValueError, match=advice):
        gauge_of({"driver": "meter", "meter": {"model": "keysight-34420a", **meter}})

from dataclasses import replace

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.rig.potential_drop import build_gauge
from daq_app.setup import RigSetup
from daq_app.setup.devices.potential_drop import ChannelGauge
from drivers.contracts import BridgeDaq, DeviceTimeout, SampleBlock
from drivers.potential_drop.channel_gauge import AmplifiedChannel, ChannelSettings, DaqChannelGauge
from drivers.potential_drop.errors import OverRange
from sim.emulators.live import LiveBench
from sim.emulators.potential_drop import AmplifierEmulator
from tests.sim.benches import reference_spec

TABLE = {"driver": "daq-channel", "channel": "potential_V", "gain": 5000, "reference_channel": "reference_V"}


class Recording:
    channels = ("force_N", "reference_V", "potential_V")
    rate_hz = 1000.0

    def __init__(self, force_N, potential_V, reference_V=1.5):
        self.values = np.array(np.broadcast_arrays(force_N, reference_V, potential_V), float)
        self.at = 0

    def read(self, count):
        self.at += count
        return SampleBlock(self.at - count, self.values[:, self.at - count : self.at])


def opened(recording, **keys):
    rig = RigSetup.model_construct(crack_gauge=ChannelGauge.model_validate(TABLE | keys))
    daq, gauge = build_gauge(rig, recording)
    gauge.open()
    return daq, gauge


@pytest.mark.parametrize("count", [1, 50, 1500])
def test_only_the_last_seconds_samples_at_high_force_count_however_they_are_cut(count):
    force_N = np.interp(np.arange(1500), np.arange(0, 1500, 25), np.random.default_rng(1).uniform(-9e3, 9e3, 60))
    daq, gauge = opened(Recording(force_N, np.where(force_N > 500, 2.6, 2.0)), offset="100 mV", reference_gain=1000)
    for _ in range(1500 // count):
        daq.read(count)
    reading = gauge.read(int)
    assert (reading.forward_V, reading.reference_forward_V) == pytest.approx((500e-6, 1500e-6))
    covered = np.concatenate([np.arange(*window) for window in reading.windows])
    assert covered.tolist() == [at for at in range(500, 1500) if force_N[at] >= 0.7 * force_N[500:].max()]


def test_samples_before_a_gap_are_not_given_a_wrong_place():
    recording = Recording(np.r_[np.full(300, 9e3), np.full(300, 1e3)], 2.0)
    daq, gauge = opened(recording)
    daq.read(100)
    recording.at = 400
    daq.read(100)
    assert gauge.read(int).windows == ((400, 500),)


def test_no_sample_is_used_twice():
    settings = ChannelSettings(AmplifiedChannel("potential_V", 5000), timeout_s=0.01)
    gauge = DaqChannelGauge(Recording(np.ones(100), 2.0), settings)
    gauge.open()
    gauge.daq.read(100)
    gauge.read(int)
    with pytest.raises(DeviceTimeout):
        gauge.read(int)


@pytest.mark.parametrize("volts", [10.0, -10.0, np.nan])
def test_a_clipped_signal_is_no_reading(volts):
    daq, gauge = opened(Recording(1.0, np.r_[np.full(99, 2.0), volts]))
    daq.read(100)
    with pytest.raises(OverRange, match="potential_V"):
        gauge.read(int)


def test_bridges_can_still_be_calibrated():
    class Bridged(Recording):
        open = close = start = clock = use_calibration = print

        def calibrate(self):
            return {"strain": {"gain": 1.01}}

    assert opened(Bridged([0], 0))[0].calibrate() == {"strain": {"gain": 1.01}}
    assert not isinstance(opened(Recording([0], 0))[0], BridgeDaq)


def test_a_channel_that_the_daq_lacks_is_named():
    with pytest.raises(InputError, match=r'crack_gauge\.channel: "dcpd_V".*potential_V'):
        opened(Recording([0], 0), channel="dcpd_V")


def test_closure_in_the_emulated_amplifier_does_not_shorten_the_reading():
    with LiveBench(replace(reference_spec(), initial_length_mm=28.0)) as live:
        amplifier = AmplifierEmulator(live)
        live.follow(lambda times_s: 3000 * np.sin(2 * np.pi * 10 * times_s))
        times_s = live.now() + np.arange(200) / 1000
        while live.now() < times_s[-1]:
            pass
        force_N, volts = live.signals(times_s)[0], amplifier.active(times_s)
        daq, gauge = opened(Recording(force_N, volts, amplifier.reference(times_s)))
    daq.read(200)
    assert volts[force_N < -2000].mean() < 0.9 * volts[force_N > 600].mean()
    assert gauge.read(int).forward_V == pytest.approx(volts[force_N > 600].mean() / 5000, rel=0.002)

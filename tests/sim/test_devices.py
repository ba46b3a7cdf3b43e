import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.contracts import DeviceError, DeviceLost, StreamedFrame, Underflow
from sim.bench import Bench
from tests.sim.benches import blocks_until, coarse, play, reference_spec, sine, started, turns


def test_the_force_lags_and_falls_a_little_short():
    command_N = sine(-10000, 10000, 20)
    force_N = play(started(noise=0), command_N)[0]
    assert 0.99 < force_N[-100:].max() / 10000 < 0.998
    assert force_N[-100:].argmax() == command_N[-100:].argmax() + 2


def test_force_noise_is_a_small_share_of_the_largest_force():
    assert play(started(), np.zeros(20000))[0].std() == pytest.approx(0.0003 * 17800, rel=0.05)


def test_nothing_moves_before_the_frame_is_engaged():
    bench = Bench(reference_spec())
    assert isinstance(bench.frame, StreamedFrame)
    assert "Simulated" in bench.frame.open()["model"]
    bench.daq.open()
    bench.daq.start(7)
    assert np.abs(play(bench, sine(0, 10000, 2))[0]).max() < 50
    assert bench.daq.clock() == 207


def test_a_command_that_runs_out_holds_the_force_and_is_an_underflow():
    bench = started()
    bench.frame.write(np.linspace(0, 5000, 100))
    bench.daq.read(100)
    assert bench.frame.status().ready
    for _ in range(3):
        assert bench.daq.read(100).values[0, 5:] == pytest.approx(5000, rel=0.02)
    with pytest.raises(Underflow):
        bench.frame.write(np.zeros(10))


def test_a_halted_frame_needs_no_command():
    bench = started()
    bench.frame.halt()
    bench.daq.read(100)
    assert bench.frame.status().ready


def test_misuse_is_a_device_error():
    bench = started()
    with pytest.raises(DeviceError, match="not a number"):
        bench.frame.write(np.array([0, np.nan]))
    bench.daq.close()
    with pytest.raises(DeviceLost):
        bench.daq.read(1)
    bench.daq.open()
    with pytest.raises(DeviceError, match="before it was started"):
        bench.daq.read(1)


@settings(max_examples=20, deadline=None)
@given(st.lists(st.integers(1, 39_999), unique=True, max_size=12))
def test_results_do_not_depend_on_cuts_readings_or_pictures(cuts):
    command_N = sine(-9000, 17000, 400)
    whole, cut = (started(scatter=True, lag_s=0.0013) for _ in range(2))
    parts = []
    for part_N in np.split(command_N, sorted(cuts)):
        cut.gauge.read(cut.daq.clock)
        cut.camera.trigger(cut.daq.clock() + len(part_N) // 2)
        parts.append(play(cut, part_N))
    assert np.array_equal(np.hstack(parts), play(whole, command_N))
    assert cut.true_length_mm == whole.true_length_mm
    assert cut.gauge.read(cut.daq.clock) == whole.gauge.read(whole.daq.clock)


@pytest.mark.parametrize("extension_mm", [0.1, 3.0])
def test_a_restored_specimen_goes_on_as_the_original(extension_mm):
    block_N = np.append(turns(-4000, 15000, 200), 0)
    original = coarse(scatter=True)
    play(original, [20000, 0])
    blocks_until(original, block_N, extension_mm)
    restored = coarse(state=original.state(), scatter=True)
    assert np.array_equal(play(restored, block_N), play(original, block_N))
    assert blocks_until(restored, block_N) == blocks_until(original, block_N)
    assert restored.true_length_mm == original.true_length_mm

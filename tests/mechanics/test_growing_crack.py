import math

import numpy as np
import pytest

from daq_app.mechanics.geometry import CentreCrackedPlate, PinLoadedPlate
from daq_app.mechanics.growing_crack import GrowingCrack, Loads, crack_lengths
from daq_app.mechanics.growth import ParisLaw, loops_by_peak

COMPACT = PinLoadedPlate(50, 12.5)


def test_lengths_follow_the_closed_form_for_a_wide_plate():
    count = 200_000
    lengths_mm = crack_lengths(
        CentreCrackedPlate(1e4, 1), ParisLaw(1e-8, 3), np.full(count, 1e6), np.zeros(count), start_mm=1.0
    )
    rate_mm = 1e-8 * (100 * math.sqrt(math.pi / 1000)) ** 3
    assert lengths_mm == pytest.approx((1 - rate_mm * np.arange(1, count + 1) / 2) ** -2, rel=1e-4)


def test_willenborg_with_walker_and_threshold_matches_a_plain_loop():
    rng = np.random.default_rng(0)
    max_N = rng.uniform(6e3, 12e3, 3000)
    min_N = max_N * rng.uniform(-0.3, 0.8, 3000)
    length_mm, front_mm = 20.0, 0.0
    for high_N, low_N in zip(max_N, min_N, strict=True):
        high, low = np.array([high_N, low_N]) * COMPACT.k_per_force(np.array(length_mm))
        front_mm = max(front_mm, length_mm + 1000 * (high / 303) ** 2 / math.tau)
        less = 303 * math.sqrt(math.tau * (front_mm - length_mm) / 1000) - high
        high, low = max(high - less, 0), max(low - less, 0)
        if high - low >= 5:
            length_mm += 1e-8 * ((high - low) / (1 - low / high) ** 0.4) ** 3.3
    law = ParisLaw(1e-8, 3.3, walker_exponent=0.6, threshold_MPa_sqrt_m=5, willenborg_yield_MPa=303)
    assert crack_lengths(COMPACT, law, max_N, min_N, 20.0)[-1] - 20 == pytest.approx(length_mm - 20, rel=1e-4)


def test_skipping_blocks_gives_the_life_of_playing_every_cycle():
    law = ParisLaw(1.67e-9, 3.3, willenborg_yield_MPa=303)
    block = Loads(np.array([10e3, 8e3]), np.array([1e3, 1e3]), np.array([1.0, 4.0]))
    crack = GrowingCrack(COMPACT, law, 15, 20)
    crack.play(Loads(np.array([14e3]), np.array([1e3]), np.ones(1)))
    assert crack.repeat(block, 20)
    max_N = np.append(14e3, np.tile([10e3, 8e3, 8e3, 8e3, 8e3], 200_000))
    lengths_mm = crack_lengths(COMPACT, law, max_N, np.full_like(max_N, 1e3), 15)
    assert crack.cycles == pytest.approx(np.searchsorted(lengths_mm, 20), rel=0.002)


def test_loops_come_in_the_order_of_their_peaks():
    peaks, valleys = loops_by_peak(np.array([3.0, 1, 9, 4, 6, -2]))
    assert (peaks.tolist(), valleys.tolist()) == ([0, 2, 4], [1, -2, 4])


@pytest.mark.parametrize(("max_N", "min_N", "start_mm"), [([1, 2], [0], 20), ([np.nan], [0], 20), ([1], [0], 60)])
def test_refuses_what_is_not_cycles_on_a_crack(max_N, min_N, start_mm):
    with pytest.raises(ValueError, match=r"Give one|must start"):
        crack_lengths(COMPACT, ParisLaw(1e-8, 3), max_N, min_N, start_mm)

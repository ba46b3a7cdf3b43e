"""Expected values are ASTM E647's and E399's, Johnson's, and the check values of the five studies."""

from dataclasses import replace

import numpy as np
import pytest

from sim import geometry
from sim.camera import ROOT_PX
from sim.geometry import Cut
from sim.potential import compact_potential
from tests.sim.benches import SAE_0030, blocks_until, coarse, play, started, turns

ITAMID = replace(
    SAE_0030,
    modulus_MPa=9000,
    yield_strength_MPa=80,
    tensile_strength_MPa=113.8,
    cyclic_strength_MPa=190,
    stress_life=((113.8, 17.156), (54.63, 3.771)),
)
K_TABLE = [(5.0, 0.002), (10.0, 0.003), (20.0, 0.006)]
SHAPES = {  # each with a force that breaks it within some 100,000 cycles
    "compact": (lambda: geometry.compact(SAE_0030, Cut(15), 50, 10), 15e3),
    "disc": (lambda: geometry.disc(SAE_0030, Cut(20, 3), 74, 4), 9e3),
    "middle-tension": (lambda: geometry.middle_tension(SAE_0030, Cut(5), 50, 10), 90e3),
    "edge-bend": (lambda: geometry.edge_bend(SAE_0030, Cut(10, 1, 4), 50, 10, 200), 20e3),
    "bending-torsion": (lambda: geometry.bending_torsion(SAE_0030, Cut(2), 8, 10, 200, 30), 100),
    "notched": (lambda: geometry.notched(SAE_0030, Cut(0, kt=3), 0.0112, 0), 25e3),
    "tabulated": (lambda: geometry.notched(SAE_0030, Cut(5, kt=3), 0.02, 5, K_TABLE), 15e3),
    "plain": (lambda: geometry.plain(SAE_0030, 0.01), 38e3),
}


def k_at(shape, length_mm):
    return np.interp(length_mm, shape.length_mm, shape.k_per_N)


def bench_of(name, **changes):
    build, force_N = SHAPES[name]
    shape = build()
    sharp = name in ("compact", "middle-tension", "bending-torsion")
    start_mm = shape.notch_depth_mm if sharp else None
    return coarse(geometry=shape, largest_force_N=force_N, initial_length_mm=start_mm, **changes), force_N


@pytest.mark.parametrize(
    ("shape", "length_mm", "expected"),
    [
        (lambda: geometry.compact(SAE_0030, Cut(15), 50, 10), 25, 9.659),
        (lambda: geometry.disc(SAE_0030, Cut(15), 50, 10), 25, 10.17),
        (lambda: geometry.middle_tension(SAE_0030, Cut(0), 50, 10), 12.5, 1.054),
        (lambda: geometry.edge_bend(SAE_0030, Cut(10), 50, 10, 200), 25, 4 * 2.6625),
    ],
)
def test_k_halfway_is_near_the_standards(shape, length_mm, expected):
    assert k_at(shape(), length_mm) * 10 * np.sqrt(50_000) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(("angle_deg", "expected", "slant_deg"), [(0, 24.56, 0), (30, 26.91, 22), (45, 29.08, 32)])
def test_a_twisted_bar_has_the_published_k_and_slant(angle_deg, expected, slant_deg):
    shape = geometry.bending_torsion(SAE_0030, Cut(2), 8, 10, 200, angle_deg)
    assert (65 * k_at(shape, 3), shape.slant_deg) == pytest.approx((expected, slant_deg), rel=0.025)


@pytest.mark.parametrize(("radius_mm", "kt"), [(1.5, 5.179), (3, 3.756), (6, 2.702)])
def test_a_discs_root_stress_follows_from_its_radius(radius_mm, kt):
    nominal = 2 * (2 * 74 + 20) / (4 * 54**2)
    shape = geometry.disc(SAE_0030, Cut(20, radius_mm), 74, 4)
    assert shape.notch_stress_MPa_per_N / nominal == pytest.approx(kt, rel=0.07)


def test_leads_on_a_compact_specimen_give_nearly_the_standard_curve():
    ratio = compact_potential(50 * np.array([0.241, 0.3, 0.5, 0.7]), 50)
    assert ratio == pytest.approx([1, 1.1009, 1.4785, 1.9731], rel=0.025)


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_lasts_a_while_and_then_breaks(name):
    bench, force_N = bench_of(name, scatter=True)
    blocks = 0
    while not bench.broken and blocks < 2000:
        assert np.isfinite(play(bench, turns(0, force_N, 500))).all()
        blocks += 1
    assert 2 < blocks < 2000


@pytest.mark.parametrize("name", SHAPES)
def test_a_specimen_too_weak_for_its_first_load_breaks_at_once(name):
    bench, force_N = bench_of(name, capacity_N=1e7)
    play(bench, [8 * force_N])
    assert bench.broken


def growth_mm(low_N, high_N, **properties):
    bench, _ = bench_of("compact", material=replace(SAE_0030, **properties))
    play(bench, turns(low_N, high_N, 2000))
    return bench.true_length_mm - 15


def test_a_mean_load_speeds_growth_only_where_the_material_says_so():
    assert growth_mm(5000, 10000) == pytest.approx(growth_mm(1000, 6000), rel=0.02)
    walker = ((1 - 1 / 6) / (1 - 0.5)) ** (0.5 * 3.3)
    speeding = growth_mm(5000, 10000, mean_sensitivity=0.5) / growth_mm(1000, 6000, mean_sensitivity=0.5)
    assert speeding == pytest.approx(walker, rel=0.1)


def test_a_crack_stands_still_under_its_threshold():
    # ΔK is 12.6 MPa√m.
    assert growth_mm(1000, 6000, threshold_MPa_sqrt_m=14) < 1e-4  # only the first rise, from zero, is above it
    assert growth_mm(1000, 6000, threshold_MPa_sqrt_m=6) == pytest.approx(growth_mm(1000, 6000), rel=0.02)


def polymer():
    return coarse(geometry=geometry.plain(ITAMID, 0.025), material=ITAMID, largest_force_N=2400.0, noise=0)


def reversed_N(amplitude_MPa, cycles):
    return turns(-40 * amplitude_MPa, 40 * amplitude_MPa, cycles)


def life(bench, amplitude_MPa, step):
    return step * blocks_until(bench, reversed_N(amplitude_MPa, step))


@pytest.mark.parametrize(("amplitude_MPa", "cycles"), [(60, 1367), (45, 10239), (35, 160_500)])
def test_a_polymer_follows_both_branches_of_its_curve(amplitude_MPa, cycles):
    assert life(polymer(), amplitude_MPa, cycles // 100) == pytest.approx(cycles, rel=0.06)


def test_the_order_of_a_polymers_loads_matters():
    high_first, low_first = polymer(), polymer()
    play(high_first, reversed_N(60, 683))
    play(low_first, reversed_N(35, 80_250))
    assert life(high_first, 35, 1000) / 160_500 > 0.6
    assert life(low_first, 60, 10) / 1367 < 0.45


def test_a_polymer_softens():
    bench = polymer()
    _, displacement_mm, strain = play(bench, reversed_N(45, 9500))[:, ::2]
    assert 1.1 < displacement_mm[-1] / displacement_mm[1] < 1.3
    assert 1.1 < strain[-1] / strain[1] < 1.3


def crack_row(angle_deg):
    shape = geometry.bending_torsion(SAE_0030, Cut(2), 8, 10, 200, angle_deg)
    bench = started(geometry=shape, initial_length_mm=5.5, largest_force_N=65.0)
    bench.camera.trigger(99)
    play(bench, np.full(100, 50.0))
    assert not bench.broken
    return bench.camera.fetch(bench.daq.clock).pixels[:, ROOT_PX + 100].argmin()


def test_the_camera_sees_a_slanted_crack():
    assert np.degrees(np.arctan((crack_row(0) - crack_row(30)) / 100)) == pytest.approx(22, abs=1.5)

"""A test and a rig file, turned into the simulator's own description of a bench."""

from daq_app.errors import InputError
from daq_app.loading.plan import Plan
from daq_app.setup import FatigueTest, RigSetup
from sim.geometry import keyhole
from sim.spec import BenchSpec, Material

_CLOSURE_SHARE = 0.03  # of the block's peak force
_UNUSED_PROBE_DISTANCE_MM = 8.0


def bench_spec(test: FatigueTest, rig: RigSetup, plan: Plan, seed: int | None) -> tuple[BenchSpec, tuple[str, ...]]:
    """The bench, and things that the user should be told about it. A `seed` replaces that of the rig file."""
    if seed is not None and seed < 0:
        raise InputError(f"The seed is {seed}; it must be 0 or more.")
    material, notes = _simulated_material(test)
    specimen = test.specimen
    geometry = keyhole(
        material,
        width_mm=specimen.width_mm,
        thickness_mm=specimen.thickness_mm,
        notch_depth_mm=specimen.notch_depth_mm,
        notch_radius_mm=specimen.notch_radius_mm,
        kt=specimen.kt,
        probe_distance_mm=rig.crack_gauge.probe_distance_mm if rig.crack_gauge else _UNUSED_PROBE_DISTANCE_MM,
    )
    spec = BenchSpec(
        geometry=geometry,
        material=material,
        largest_force_N=plan.largest_force_N,
        closure_force_N=_CLOSURE_SHARE * (plan.block_peak_N if plan.block_peak_N > 0 else plan.largest_force_N),
        initial_length_mm=specimen.initial_crack_length_mm,
        capacity_N=rig.frame.capacity_N,
        rate_hz=rig.daq.sample_rate_hz,
        scale_mm_per_px=rig.camera.scale_mm_per_px if rig.camera else BenchSpec.scale_mm_per_px,
        seed=rig.simulation.seed if seed is None else seed,
        amplitude_loss=rig.simulation.amplitude_loss,
        lag_s=rig.simulation.lag_s,
        noise=rig.simulation.noise,
        scatter=rig.simulation.scatter,
    )
    return spec, notes


def _simulated_material(test: FatigueTest) -> tuple[Material, tuple[str, ...]]:
    """The test's material. A structural steel of the same strength stands in for what it does not give."""
    given = test.material
    cyclic, life, paris = given.cyclic, given.strain_life, given.paris
    tensile_MPa = given.tensile_strength_MPa or 1.4 * (given.yield_strength_MPa or 360.0)
    modulus_MPa = given.modulus_MPa or 205e3
    material = Material(
        modulus_MPa=modulus_MPa,
        yield_strength_MPa=given.yield_strength_MPa or tensile_MPa / 1.4,
        tensile_strength_MPa=tensile_MPa,
        toughness_MPa_sqrt_m=given.toughness_MPa_sqrt_m or 80.0,
        cyclic_strength_MPa=cyclic.strength_coefficient_MPa if cyclic else 1.65 * tensile_MPa,
        cyclic_exponent=cyclic.hardening_exponent if cyclic else 0.15,
        fatigue_strength_MPa=life.strength_coefficient_MPa if life else 1.5 * tensile_MPa,
        fatigue_strength_exponent=life.strength_exponent if life else -0.087,
        fatigue_ductility=life.ductility_coefficient if life else 0.59,
        fatigue_ductility_exponent=life.ductility_exponent if life else -0.58,
        growth_coefficient_mm=paris.coefficient_mm if paris else 6.9e-9 * (205e3 / modulus_MPa) ** 3,
        growth_exponent=paris.exponent if paris else 3.0,
    )
    properties = {
        "modulus": given.modulus_MPa,
        "yield_strength": given.yield_strength_MPa,
        "tensile_strength": given.tensile_strength_MPa,
        "toughness": given.toughness_MPa_sqrt_m,
        "cyclic": cyclic,
        "strain_life": life,
        "paris": paris,
    }
    missing = ", ".join(key for key, value in properties.items() if value is None)
    note = f"{test.source}, material: not given: {missing}. The simulated specimen uses those of a structural steel."
    return material, (note,) if missing else ()

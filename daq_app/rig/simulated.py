"""A test and a rig file, turned into the simulator's own description of a bench."""

from dataclasses import replace

from daq_app.errors import InputError
from daq_app.loading.plan import Plan
from daq_app.setup import FatigueTest, RigSetup
from sim import geometry
from sim.potential import compact_potential
from sim.spec import BenchSpec, Geometry, Material

_CLOSURE_SHARE = 0.03  # of the block's peak force
_SCATTER_SHARE = 0.8  # of the log of a growth law's `scatter`; the rest is the wander along the crack


def bench_spec(test: FatigueTest, rig: RigSetup, plan: Plan, seed: int | None) -> tuple[BenchSpec, tuple[str, ...]]:
    """The bench, and things that the user should be told about it. A `seed` replaces that of the rig file."""
    if seed is not None and seed < 0:
        raise InputError(f"The seed is {seed}; it must be 0 or more.")
    material, notes = _simulated_material(test)
    specimen = test.specimen
    spec = BenchSpec(
        geometry=_shape(test, rig, material),
        material=material,
        largest_force_N=plan.largest_force_N,
        closure_force_N=_CLOSURE_SHARE * (plan.block_peak_N if plan.block_peak_N > 0 else plan.largest_force_N),
        initial_length_mm=specimen.start_length_mm if specimen.precracked else None,
        capacity_N=rig.frame.capacity_N,
        rate_hz=rig.daq.sample_rate_hz,
        scale_mm_per_px=rig.camera.scale_mm_per_px if rig.camera else BenchSpec.scale_mm_per_px,
        seed=rig.simulation.seed if seed is None else seed,
        amplitude_loss=rig.simulation.amplitude_loss,
        lag_s=rig.simulation.lag_s,
        noise=rig.simulation.noise,
        scatter=rig.simulation.scatter,
        potential_error=rig.simulation.potential_error,
        potential_drift_per_s=rig.simulation.potential_drift / 3600,
        reference_probe=rig.simulation.reference_probe,
        clip_gauge=rig.simulation.clip_gauge,
        program_mm_per_N=1 / plan.stiffness_N_per_mm if plan.stiffness_N_per_mm else None,
    )
    return spec, notes


def _shape(test: FatigueTest, rig: RigSetup, material: Material) -> Geometry:
    """Only what the test file gives is passed on, never a stress or a K that the analysis works out."""
    specimen, gauge = test.specimen, rig.crack_gauge
    probe_mm = gauge.probe_distance_mm if gauge else geometry.Cut.probe_distance_mm
    if specimen.geometry == "plain":
        assert specimen.stress_per_force_MPa_per_N
        return geometry.plain(material, specimen.stress_per_force_MPa_per_N, probe_mm)
    sharp = specimen.precracked and specimen.initial_crack_length_mm is None
    cut = geometry.Cut(specimen.notch_depth_mm, None if sharp else specimen.notch_radius_mm, specimen.kt, probe_mm)
    match specimen.geometry:
        case "notched":
            table = [(row.crack_length_mm, row.k_MPa_sqrt_m_per_N) for row in specimen.k_table or ()]
            return geometry.notched(material, cut, specimen.nominal_MPa_per_N, specimen.start_length_mm, table)
        case "middle-tension":
            return geometry.middle_tension(material, cut, specimen.width_mm, specimen.thickness_mm)
        case "edge-bend":
            return geometry.edge_bend(material, cut, specimen.width_mm, specimen.thickness_mm, specimen.span_mm)
        case "bending-torsion":
            return geometry.bending_torsion(
                material, cut, specimen.width_mm, specimen.height_mm, specimen.lever_arm_mm, specimen.angle_deg
            )
    build = {"keyhole": geometry.keyhole, "compact": geometry.compact, "disc": geometry.disc}[specimen.geometry]
    plate = build(material, cut, specimen.width_mm, specimen.thickness_mm)
    if gauge is None or gauge.calibration != "compact":
        return plate
    # The leads are fixed where the rig's calibration expects them.
    return replace(plate, potential=compact_potential(plate.length_mm, specimen.width_mm))


def _simulated_material(test: FatigueTest) -> tuple[Material, tuple[str, ...]]:
    """The test's material. A structural steel of the same strength stands in for what it does not give."""
    given = test.material
    cyclic, life, paris = given.cyclic, given.strain_life, given.paris
    curve = given.stress_life if test.models.by_stress_life or life is None else None
    lines = tuple((line.intercept_MPa, line.slope_MPa) for line in curve.lines) if curve else ()
    if given.tensile_strength_MPa or given.yield_strength_MPa:
        tensile_MPa = given.tensile_strength_MPa or 1.4 * (given.yield_strength_MPa or 0.0)
    else:
        tensile_MPa = lines[0][0] if lines else life.strength_coefficient_MPa / 1.5 if life else 504.0
    modulus_MPa = given.modulus_MPa or (min(80 * tensile_MPa, 205e3) if lines else 205e3)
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
        mean_sensitivity=1 - paris.walker_exponent if paris and paris.walker_exponent is not None else 0.0,
        threshold_MPa_sqrt_m=(paris and paris.threshold_MPa_sqrt_m) or 0.0,
        growth_scatter=paris.scatter**_SCATTER_SHARE if paris else Material.growth_scatter,
        process_zone_mm=given.critical_distance_mm or 0.0,
        stress_life=lines,
    )
    return material, _stand_ins(test, by_curve=bool(lines))


def _stand_ins(test: FatigueTest, by_curve: bool) -> tuple[str, ...]:
    """A note on the properties that this specimen needs and the test does not give."""
    given, specimen = test.material, test.specimen
    properties: dict[str, object] = {"modulus": given.modulus_MPa, "tensile_strength": given.tensile_strength_MPa}
    if not (specimen.precracked or by_curve):
        properties |= {"cyclic": given.cyclic, "strain_life": given.strain_life}
    if specimen.precracked or not (by_curve or specimen.geometry == "plain"):
        properties |= {
            "yield_strength": given.yield_strength_MPa,
            "toughness": given.toughness_MPa_sqrt_m,
            "paris": given.paris,
        }
    missing = ", ".join(key for key, value in properties.items() if value is None)
    stand_in = "a filled polymer" if by_curve and not specimen.precracked else "a structural steel"
    note = f"{test.source}, material: not given: {missing}. The simulated specimen uses those of {stand_in}."
    return (note,) if missing else ()

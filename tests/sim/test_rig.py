import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.loading.steps import plan_loading
from daq_app.rig import build_rig
from daq_app.rig.simulated import bench_spec
from daq_app.setup import load_rig, load_test
from tests.sim.benches import NOTCH_MM, blocks_until, coarse, turns

TEST = """
name = "Keyhole"
[specimen]
id = "K"
geometry = "keyhole"
width = "64.8 mm"
thickness = "8.2 mm"
notch_depth = "19.5 mm"
notch_radius = "2.35 mm"
kt = 3.65
[loading]
frequency = "20 Hz"
block = [{ kind = "cycles", min = "1 kN", max = "10 kN", count = 100 }]
[material]
"""


def devices(tmp_path, material='base = "sae-0030"', seed=None, **rig_changes):
    path = tmp_path / "test.toml"
    path.write_text(TEST + material, encoding="utf-8")
    test = load_test(path)
    return build_rig(test, load_rig(None).model_copy(update=rig_changes), plan_loading(test), seed=seed)


def test_the_shipped_rig_loads_the_specimen_of_the_test(tmp_path):
    rig = devices(tmp_path, seed=0)
    for device in (rig.frame, rig.daq, rig.gauge, rig.camera):
        device.open()
    rig.frame.write(np.full(4000, 2000.0))
    rig.daq.start()
    rig.frame.engage()
    measured = dict(zip(rig.daq.channels, rig.daq.read(4000).values[:, -500:].mean(axis=1), strict=True))
    assert measured["force_N"] == pytest.approx(2000, rel=0.002)
    assert measured["strain"] == pytest.approx(3.65 * 315.4 * 2000 / 17800 / 207e3, rel=0.01)
    assert (rig.simulation.seed, rig.simulation.true_length_mm, rig.notes) == (0, 19.5, ())


def test_a_rig_without_gauge_or_camera_has_none(tmp_path):
    rig = devices(tmp_path, crack_gauge=None, camera=None)
    assert (rig.gauge, rig.camera) == (None, None)


def test_stand_in_properties_are_named(tmp_path):
    (note,) = devices(tmp_path, material='name = "Unknown"\nmodulus = "200 GPa"').notes
    assert "paris" in note
    assert "modulus" not in note


def test_a_negative_seed_is_refused(tmp_path):
    with pytest.raises(InputError, match="seed"):
        devices(tmp_path, seed=-1)


def test_virklers_panel_lasts_as_long_as_the_real_ones(shared):
    test, rig = load_test(shared / "examples/virkler.toml"), load_rig(None)
    spec, _ = bench_spec(test, rig, plan_loading(test), None)
    bench = coarse(**{**vars(spec), "scatter": False, "lag_s": 0.0})
    thousands = blocks_until(bench, turns(4670, 23350, 1000), 49.8 - NOTCH_MM)
    assert not bench.broken
    assert 234 < thousands < 293  # the shortest and the longest of sixteen

"""The crack curves of earlier specimens of a test."""

from pathlib import Path

import numpy as np

from daq_app.analysis.curve import Curve, read_curve
from daq_app.errors import InputError
from daq_app.loading.plan import Plan
from daq_app.loading.steps import plan_loading
from daq_app.setup import FatigueTest, thaw
from daq_app.setup.messages import problem


def earlier_curves(test: FatigueTest, plan: Plan) -> list[Curve]:
    """Those that the test file names. Each is read once and kept with the test, and so goes into the record."""
    curves = []
    for name, kept in test.earlier_curves.items():
        if isinstance(kept, Path):
            try:
                curve = as_earlier(read_curve(kept, test), test, plan)
            except InputError as error:
                raise InputError(problem(test.source, "forecast.earlier", str(error))) from None
            test.earlier_curves[name] = np.array([curve.cycle, curve.length_mm])
        else:
            curve = Curve(kept[0], kept[1], source=name)
        curves.append(curve)
    return curves


def as_earlier(curve: Curve, test: FatigueTest, plan: Plan) -> Curve:
    """Raises InputError for a run of another test."""
    if not same_loads(curve, plan):
        raise InputError(f"{curve.source}: its loads differ from those of {test.source}, so it is no earlier specimen.")
    return curve


def same_loads(curve: Curve, plan: Plan) -> bool:
    """Whether a run played the plan's forces, at any frequency. A table is taken to have."""
    if curve.run is None:
        return True
    own = plan_loading(thaw(curve.run.setup)).stretches
    return len(own) == len(plan.stretches) and all(
        played.repeats == planned.repeats and np.array_equal(played.levels_N, planned.levels_N)
        for played, planned in zip(own, plan.stretches, strict=True)
    )

"""A test's whole life before any load is applied: its stages, joined and put on the clock."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from daq_app.analysis.growth_life import End, GrowthLife, growth_life
from daq_app.analysis.notch_life import initiation_life
from daq_app.analysis.stress_life import stress_life
from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.loading.plan import SHEDDING, Plan, Stretch
from daq_app.loading.steps import plan_loading
from daq_app.setup import FatigueTest, load_test
from daq_app.setup.checks import crack_problems
from daq_app.setup.fatigue_test import Models
from daq_app.setup.messages import describe, problem, refuse

ENDLESS_CYCLES = 1e10
"""Over three years at 100 Hz, and far beyond the data behind any of the models."""


@dataclass(frozen=True)
class Life:
    blocks: float
    cycles: float
    """With the `first` and `when` steps, which `blocks` leaves out. Both are inf where nothing does damage."""
    hours: float | None
    """None unless every step has a frequency."""

    @property
    def endless(self) -> bool:
        """Too long to matter."""
        return self.cycles > ENDLESS_CYCLES


@dataclass(frozen=True)
class Growth(Life):
    final_length_mm: float
    end: End
    curve_cycles: Floats = field(repr=False, compare=False)
    """From the start of growth."""
    curve_length_mm: Floats = field(repr=False, compare=False)


@dataclass(frozen=True)
class Prediction:
    cycles_per_block: float
    initiation: Life | None
    """For a plain specimen, this is the whole life."""
    growth: Growth | None
    total: Life
    fill_factor: float | None
    """Of the block, for a life on an S-N curve."""
    models: dict[str, str]
    """The choices under `[models]` on which these lives depend."""
    warnings: tuple[str, ...]


def predict(test: FatigueTest | str | PathLike[str], **models: str | float) -> Prediction:
    """The life of a test, or of the test in a file. Keywords replace the keys of its `[models]`.

    Raises InputError, naming the key, if no stage can be predicted.
    """
    if not isinstance(test, FatigueTest):
        test = load_test(Path(test))
    if models:
        test = _with_models(test, models)
    plan = plan_loading(test)
    on_curve, grown = stress_life(test, plan), growth_life(test, plan)
    growth_alone = grown is not None and test.material.strain_life is None
    started = on_curve or (None if growth_alone else initiation_life(test, plan))
    initiation = Life(started.blocks, started.cycles, _hours(plan, plan.first, started.cycles)) if started else None
    growth = _timed_growth(test, plan, grown) if grown else None
    total = _sum(test, [life for life in (initiation, growth) if life])
    warnings = [warning for stage in (started, grown) if stage for warning in stage.warnings]
    warnings += _cautions(test, initiation, growth, total)
    return Prediction(
        cycles_per_block=plan.cycles_per_block,
        initiation=initiation,
        growth=growth,
        total=total,
        fill_factor=on_curve.fill_factor if on_curve else None,
        models=_models(test, initiation, growth),
        warnings=tuple(warnings),
    )


def _with_models(test: FatigueTest, changes: dict[str, str | float]) -> FatigueTest:
    table = test.models.model_dump(by_alias=True) | changes
    try:
        test = test.model_copy(update={"models": Models.model_validate(table)})
    except ValidationError as error:
        raise InputError("\n".join(describe(error, table, lambda place: (test.source, ("models", *place))))) from None
    refuse(crack_problems(test))
    return test


def _timed_growth(test: FatigueTest, plan: Plan, grown: GrowthLife) -> Growth:
    once = plan.first if test.specimen.precracked else ()
    for trigger in plan.when:
        if trigger.crack_length_mm < grown.final_length_mm:
            once += trigger.stretches
    hours = _hours(plan, once, grown.cycles)
    return Growth(
        grown.blocks, grown.cycles, hours, grown.final_length_mm, grown.end, grown.curve_cycles, grown.curve_length_mm
    )


def _sum(test: FatigueTest, stages: list[Life]) -> Life:
    if not stages:
        cause = "missing. The specimen starts cracked, so all of its life is growth"
        raise InputError(problem(test.source, _growth_lacks(test), cause))
    hours = [life.hours for life in stages if life.hours is not None]
    return Life(sum(life.blocks for life in stages), sum(life.cycles for life in stages), sum(hours) if hours else None)


def _hours(plan: Plan, once: tuple[Stretch, ...], cycles: float) -> float | None:
    """The time for that many cycles: those of the steps played `once`, and then the block's, again and again."""
    if any(math.isnan(stretch.seconds) for stretch in plan.stretches):
        return None
    if math.isinf(cycles):
        return math.inf
    blocks, rest = divmod(max(cycles - sum(stretch.cycles for stretch in once), 0.0), plan.cycles_per_block)
    return (_seconds(once, cycles) + blocks * plan.seconds_per_block + _seconds(plan.block, rest)) / 3600


def _seconds(stretches: tuple[Stretch, ...], cycles: float) -> float:
    """To play that many of their cycles, or all of them."""
    ends = np.cumsum([(0.0, 0.0), *((stretch.cycles, stretch.seconds) for stretch in stretches)], axis=0)
    return float(np.interp(cycles, *ends.T))


def _growth_lacks(test: FatigueTest) -> str:
    needed = {"material.paris": test.material.paris, "specimen.k_table": test.specimen.crack_geometry()}
    return " and ".join(key for key, value in needed.items() if value is None)


def _models(test: FatigueTest, initiation: Life | None, growth: Life | None) -> dict[str, str]:
    keys = []
    if initiation:
        if test.specimen.notch_kt is not None:
            keys += ["notch_factor"] if test.models.by_stress_life else ["notch_factor", "notch_rule"]
        keys.append("damage")
    if growth:
        keys += ["compression", "retardation"]
    return {key: getattr(test.models, key) for key in keys}


def _cautions(test: FatigueTest, initiation: Life | None, growth: Life | None, total: Life) -> Iterator[str]:
    """Why the total is not the length of the test."""
    if test.loading.control == "displacement":
        yield SHEDDING
    if initiation and not growth and test.specimen.geometry != "plain":
        yield f"The total is initiation alone: growth needs {_growth_lacks(test)}."
    if growth and not initiation and not test.specimen.precracked:
        yield "The total is growth alone: initiation needs material.strain_life."
    if total.endless and not (growth and growth.endless):
        yield f"The life is too long to matter: over {ENDLESS_CYCLES:,.0f} cycles. Check the loads and their units."
    for key, limit, life in (("cycles", test.stop.cycles, total.cycles), ("blocks", test.stop.blocks, total.blocks)):
        if limit is not None and limit < life:
            yield f"stop.{key} ends the test after {limit:,} {key}, before this life is over."

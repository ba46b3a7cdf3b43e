"""The same test under each of the other models, changed one at a time."""

from dataclasses import dataclass
from typing import get_args

from daq_app.analysis.prediction import Prediction, predict
from daq_app.errors import InputError
from daq_app.setup import FatigueTest
from daq_app.setup.fatigue_test import Models, StrainRule, StressRule


@dataclass(frozen=True)
class Alternative:
    key: str
    value: str
    prediction: Prediction | None
    problem: str | None = None
    """What the test file lacks for this model, where there is no prediction."""


def compare_models(test: FatigueTest, chosen: Prediction) -> list[Alternative]:
    """Every value of each key that bears on `chosen`, the test's own prediction."""
    return [
        Alternative(key, value, chosen) if value == own else _alternative(test, key, value)
        for key, own in chosen.models.items()
        for value in _choices(test, key)
    ]


def _choices(test: FatigueTest, key: str) -> tuple[str, ...]:
    if key != "damage":
        return get_args(Models.model_fields[key].annotation)
    by_strain = get_args(StrainRule) if test.material.strain_life else ()
    return by_strain + (get_args(StressRule) if test.material.stress_life else ())


def _alternative(test: FatigueTest, key: str, value: str) -> Alternative:
    try:
        return Alternative(key, value, predict(test, **{key: value}))
    except InputError as error:
        return Alternative(key, value, None, str(error).splitlines()[0].removeprefix(f"{test.source}, "))

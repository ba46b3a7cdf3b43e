"""A prediction as JSON, and as text for a terminal."""

import math

from daq_app.analysis.prediction import Growth, Life, Prediction
from daq_app.analysis.prediction_compare import Alternative
from daq_app.setup import FatigueTest

_ENDS = {
    "toughness": "K reaches the toughness",
    "stop": "the crack reaches the length in [stop]",
    "range": "the solution for K ends",
    "arrest": "the crack stops growing",
}


def as_json(prediction: Prediction, alternatives: list[Alternative]) -> dict[str, object]:
    per_block = prediction.cycles_per_block
    answer = {
        "cycles_per_block": int(per_block) if per_block % 1 == 0 else per_block,
        **_stages_json(prediction),
        "models": prediction.models,
        "warnings": prediction.warnings,
    }
    if prediction.fill_factor is not None:
        answer["fill_factor"] = prediction.fill_factor
    if alternatives:
        answer["comparison"] = [
            {"key": other.key, "value": other.value, **_stages_json(other.prediction), "problem": other.problem}
            for other in alternatives
        ]
    return answer


def as_text(test: FatigueTest, prediction: Prediction, alternatives: list[Alternative]) -> str:
    stages = {name: life for name, life in _stages(prediction).items() if life is not None}
    timed = prediction.total.hours is not None
    rows = [["", "Blocks", "Cycles", "Hours" if timed else ""]]
    for name, life in stages.items():
        cells = [
            _figure(life.blocks),
            _figure(life.cycles, decimals=False),
            "" if life.hours is None else _figure(life.hours),
        ]
        rows.append([name.capitalize(), *(["endless", "", ""] if life.endless else cells)])
    lines = [test.name, f"A block is {prediction.cycles_per_block:,.10g} cycles.", "", *_table(rows), ""]
    if test.specimen.geometry == "plain":
        lines.append("A plain specimen has no growth stage: it fails at initiation.")
    if prediction.initiation and prediction.growth:
        lines.append(f"Initiation is a crack extension of {test.models.initiation_extension_mm:g} mm.")
    if (growth := prediction.growth) is not None:
        extension_mm = growth.final_length_mm - test.specimen.notch_depth_mm
        extension = f" (extension {extension_mm:.2f} mm)" if test.specimen.notch_depth_mm else ""
        lines.append(f"Growth ends at a = {growth.final_length_mm:.2f} mm{extension}: {_ENDS[growth.end]}.")
    if prediction.fill_factor is not None:
        lines.append(f"The block's fill factor is {prediction.fill_factor:.2f}.")
    lines.append("Models: " + ", ".join(f'{key} = "{value}"' for key, value in prediction.models.items()))
    if alternatives:
        lines += ["", "Blocks with one model changed at a time (* is the test's own):", ""]
        lines += _comparison(prediction, alternatives)
    return "\n".join(lines)


def _figure(value: float, decimals: bool = True) -> str:
    """Whole from 1,000 up, and with three or four digits below."""
    if value >= 1000 or not decimals:
        return f"{value:,.0f}"
    return f"{value:.1f}" if value >= 10 else f"{value:#.3g}" if value else "0"


def _stages(prediction: Prediction | None) -> dict[str, Life | None]:
    return {name: getattr(prediction, name, None) for name in ("initiation", "growth", "total")}


def _stages_json(prediction: Prediction | None) -> dict[str, object]:
    return {name: life and _life_json(life) for name, life in _stages(prediction).items()}


def _life_json(life: Life) -> dict[str, object]:
    """JSON has no infinity, so that is null."""
    numbers = {"blocks": life.blocks, "cycles": life.cycles, "hours": life.hours}
    if isinstance(life, Growth):
        numbers["final_length_mm"] = life.final_length_mm
    finite = {key: value if value is not None and math.isfinite(value) else None for key, value in numbers.items()}
    return {**finite, "endless": life.endless} | ({"end": life.end} if isinstance(life, Growth) else {})


def _comparison(chosen: Prediction, alternatives: list[Alternative]) -> list[str]:
    names = [name for name, life in _stages(chosen).items() if life is not None]
    rows = [["", *map(str.capitalize, names), "Ratio"]]
    for other in alternatives:
        if other.prediction is None:
            continue
        lives, total = [_stages(other.prediction)[name] for name in names], other.prediction.total
        cells = ["" if life is None else "endless" if life.endless else _figure(life.blocks) for life in lives]
        comparable = chosen.total.cycles > 0 and not (total.endless or chosen.total.endless)
        ratio = f"{total.cycles / chosen.total.cycles:.2f}" if comparable else ""
        rows.append([f'{"*" if other.prediction is chosen else " "} {other.key} = "{other.value}"', *cells, ratio])
    return _table(rows) + [f"Left out: {other.problem}" for other in alternatives if other.problem]


def _table(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["   ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]).rstrip() for row in rows]

"""pydantic's errors, put into words that tell a technician what to change."""

import json
import re
from collections.abc import Callable, Iterable
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from daq_app.errors import InputError
from daq_app.setup.fields import UnknownKey, nearest

Place = tuple[str | int, ...]

_TAG_KEYS = ("kind", "geometry", "driver")
_MUST_BE = {
    "float_type": "a number without quotes or unit",
    "finite_number": "a finite number",
    "int_type": "a whole number without quotes",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list in [ ], or tables headed with [[ ]]",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
}


def problem(source: str, place: str, cause: str) -> str:
    return f"{source}, {place}: {cause}" + ("" if cause.endswith((".", "?")) else ".")


def refuse(problems: Iterable[str]) -> None:
    """Raises one InputError for all the problems, a line each, if there are any."""
    if lines := list(dict.fromkeys(problems)):
        raise InputError("\n".join(lines))


def describe(error: ValidationError, table: dict[str, Any], locate: Callable[[Place], tuple[str, Place]]) -> list[str]:
    """One line for each mistake. `locate` gives the file that a value came from, and its place there."""
    placed = [(_place(detail, table), detail) for detail in error.errors()]
    misspelt = {
        (*place[:-1], key.nearest) for place, detail in placed if isinstance(key := detail["input"], UnknownKey)
    }
    lines = []
    for place, detail in placed:
        if detail["type"] != "missing" or place not in misspelt:
            source, place = locate(place)
            lines.append(problem(source, _spell(place), _cause(detail)))
    return lines


def _place(detail: ErrorDetails, table: dict[str, Any]) -> Place:
    """The keys that lead to the mistake, without the tags that pydantic adds on entering a union."""
    place: list[str | int] = []
    parts = list(detail["loc"])
    value: Any = table
    while parts:
        place.append(part := parts.pop(0))
        if isinstance(value, list) and isinstance(part, int):
            value = value[part]
        else:
            value = value.get(part) if isinstance(value, dict) else None
        is_tagged = parts and isinstance(value, dict) and any(value.get(key) == parts[0] for key in _TAG_KEYS)
        if is_tagged and (len(parts) > 1 or parts[0] not in value):
            parts.pop(0)
    if detail["type"].startswith("union_tag"):
        place.append(detail["ctx"]["discriminator"].split("'")[1])
    return tuple(place)


def _spell(place: Place) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).removeprefix(".")


def _cause(detail: ErrorDetails) -> str:
    kind, given, context = detail["type"], detail["input"], detail.get("ctx", {})
    if isinstance(given, UnknownKey):
        advice = f"Did you mean {given.nearest}?" if given.nearest else f"The keys here are {', '.join(given.known)}"
        return f"unknown key. {advice}"
    if kind in ("missing", "union_tag_not_found"):
        return "this key is required"
    if kind == "value_error":
        return str(context["error"])
    if kind == "literal_error":
        return _not_a_choice(given, context["expected"])
    if kind == "union_tag_invalid":
        return _not_a_choice(context["tag"], context["expected_tags"])
    if kind in _MUST_BE:
        return f"must be {_MUST_BE[kind].format(**context)}, not {_show(given)}"
    return detail["msg"]


def _not_a_choice(given: object, expected: str) -> str:
    choices = tuple(re.findall(r"'([^']*)'", expected))
    if close := nearest(str(given), choices):
        return f'{_show(given)} is not a choice here. Did you mean "{close}"?'
    return f"{_show(given)} is not a choice here. Use {' or '.join(map(_show, choices))}"


def _show(value: object) -> str:
    """A value as TOML spells it."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)

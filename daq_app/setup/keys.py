"""The keys of a test file as a form needs them, read from the models, and their values as a person types them."""

import json
import re
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel, GetPydanticSchema, TypeAdapter

from daq_app.formats.cells import readings
from daq_app.setup.fields import Section

Kind = Literal["quantity", "number", "count", "flag", "choice", "text", "texts", "section", "rows"]
Model = type[Section]

_SIMPLE: dict[object, Kind] = {float: "number", int: "count", bool: "flag"}
# What a bare number means, by the program's unit: in a metric lab, and in a US one.
_USUAL_UNITS = {
    "N": ("kN", "kip"),
    "N/s": ("kN/s", "kip/s"),
    "mm": ("mm", "in"),
    "/mm": ("/mm", "/in"),
    "mm/cycle": ("mm/cycle", "in/cycle"),
    "MPa": ("MPa", "ksi"),
    "MPa m^0.5": ("MPa m^0.5", "ksi in^0.5"),
    "MPa/N": ("MPa/kN", "MPa/kN"),
    "MPa m^0.5/N": ("MPa m^0.5/kN", "MPa m^0.5/kN"),
}
_NUMBER_AND_UNIT = re.compile(r"[-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?\s*([^0-9.,\s].*)")
_LARGEST_WHOLE = 2**63


@dataclass(frozen=True)
class Key:
    name: str
    kind: Kind = "text"
    required: bool = False
    default: str = ""
    unit: str = ""
    """The program's, for a quantity."""
    choices: tuple[str, ...] = ()
    models: tuple[Model, ...] = ()
    """What a section, or each row, may be."""

    @property
    def tag(self) -> str:
        """The key that tells its `models` apart, such as `geometry`. Empty if there is one model."""
        if len(self.models) < 2:
            return ""
        return next(key.name for key in keys_of(self.models[0]).values() if len(key.choices) == 1)

    @property
    def variants(self) -> dict[str, Model]:
        tag = self.tag
        return {keys_of(model)[tag].choices[0]: model for model in self.models} if tag else {}

    def keys_for(self, table: dict[str, Any]) -> dict[str, "Key"]:
        """Those of the model that the table names, less the tag."""
        tag = self.tag
        model = self.variants.get(str(table.get(tag))) if tag else self.models[0]
        return {name: key for name, key in keys_of(model).items() if name != tag} if model else {}

    def usual_unit(self, *, us: bool = False) -> str:
        if self.name == "modulus" and not us:
            return "GPa"
        return _USUAL_UNITS.get(self.unit, (self.unit, self.unit))[us]


@cache
def keys_of(model: Model) -> dict[str, Key]:
    hints = get_type_hints(model, include_extras=True)
    keys = {}
    for attribute, field in model.model_fields.items():
        key = _key(field.alias or attribute, hints[attribute])
        has_default = not field.is_required() and isinstance(field.default, str | int | float)
        default = f"{field.default:g} {key.unit}" if has_default and key.unit else shown(field.default) * has_default
        keys[key.name] = replace(key, required=field.is_required(), default=default)
    return keys


def _key(name: str, hint: Any) -> Key:
    origin, parts = get_origin(hint), [part for part in get_args(hint) if part is not NoneType]
    if origin is Annotated:
        if parts[0] is float and (schemas := [part for part in parts if isinstance(part, GetPydanticSchema)]):
            one = TypeAdapter[Any](Annotated[float, schemas[0]]).dump_python(1.0)
            return Key(name, "quantity", unit=one.partition(" ")[2])
        return _key(name, parts[0])
    if origin in (Union, UnionType):
        each = [_key(name, part) for part in parts]
        return replace(each[0], models=tuple(model for key in each for model in key.models))
    if origin is Literal:
        return Key(name, "choice", choices=tuple(map(str, parts)))
    if origin is tuple:
        models = _key(name, parts[0]).models
        return Key(name, "rows" if models else "texts", models=models)
    if isinstance(hint, type) and issubclass(hint, BaseModel) and issubclass(hint, Section):
        return Key(name, "section", models=(hint,))
    return Key(name, _SIMPLE.get(hint, "text"))


def shown(value: object) -> str:
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return "; ".join(value)
    if isinstance(value, bool | list | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return "" if value is None else str(value)


def typed(key: Key, text: str, unit: str = "") -> Any:
    """The value for the file; None for a blank. What makes no sense is kept as text, for the check to refuse."""
    text = text.encode(errors="replace").decode().strip()
    if not text:
        return None
    if key.kind == "texts":
        return [name for part in text.split(";") if (name := part.strip())]
    if key.kind == "flag":
        return {"true": True, "false": False}.get(text.lower(), text)
    bare = text[-1] in "0123456789."
    values = readings(text.replace("_", "")) if bare else {}
    if key.kind == "quantity":
        return f"{text} {unit or key.usual_unit()}" if values else text
    if key.kind == "count":
        # "2,000" is two thousand. "2.000" may be two as well, and is refused.
        number = values.get(".") if "," in text or len(set(values.values())) == 1 else None
        return int(number) if number is not None and number.is_integer() and abs(number) < _LARGEST_WHOLE else text
    if key.kind == "number" and values and ("," not in text or len(set(values.values())) == 1):
        return next(iter(values.values()))
    return text


def unit_of(value: object) -> str:
    """The unit in which a quantity is written, if it is one."""
    found = _NUMBER_AND_UNIT.fullmatch(value.strip()) if isinstance(value, str) else None
    return found[1] if found else ""

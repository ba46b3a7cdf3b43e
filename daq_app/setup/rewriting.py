"""A TOML file's text, changed only where its values change, so that its comments and layout stay."""

import re
import tomllib
from collections import Counter, defaultdict, deque
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

_BETWEEN_ITEMS = re.compile(r"(?:[\s,]|#[^\n]*)*")
_COMMENT = re.compile(r"#[^\r\n]*")


def rewritten(text: str, table: dict[str, Any]) -> str:
    """A comment beside a value goes when the value does. One on a line of its own never does."""
    with suppress(TOMLKitError, ValueError):
        document = tomlkit.parse(text)
        _merge(document, table, inline=False)
        result = _with_comments_of(text, document.as_string())
        if _spelt(tomllib.loads(result)) == _spelt(table):
            return result
    # tomlkit cannot edit every arrangement of dotted keys and split tables. The values matter more than the layout.
    return _with_comments_of(text, tomlkit.dumps(table))


def _spelt(value: Any) -> str:
    """Equal for equal values, whatever the order of their keys. Unlike ==, it tells 1 from true and accepts nan."""
    if isinstance(value, dict):
        return "{" + ",".join(f"{key!r}:{_spelt(value[key])}" for key in sorted(value)) + "}"
    return "[" + ",".join(map(_spelt, value)) + "]" if isinstance(value, list) else repr(value)


def _with_comments_of(old: str, new: str) -> str:
    before = Counter(line.strip() for line in old.split("\n") if line.lstrip().startswith("#"))
    lost = before - Counter(line.strip() for line in new.split("\n"))
    return "\n".join([new, *lost.elements(), ""]) if lost else new


def _merge(old: Any, new: dict[str, Any], *, inline: bool) -> None:
    before = old.unwrap()
    for name in before.keys() - new.keys():
        del old[name]
    for name, value in new.items():
        if name in before and _spelt(before[name]) == _spelt(value):
            continue
        item = old.get(name)
        if isinstance(value, dict) and isinstance(before.get(name), dict):
            if isinstance(item, InlineTable):
                old[name] = _inline(item, value)
            else:
                _merge(item, value, inline=False)
        elif isinstance(item, AoT) and _is_rows(value):
            _merge_tables(item, value)
        elif isinstance(item, Array) and isinstance(value, list):
            old[name] = _merged_array(item, value)
        elif inline or (isinstance(value, list) and name != "when"):
            old[name] = tomlkit.value(_written(value))
        else:
            old[name] = _headed(value)


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def _headed(value: Any) -> Any:
    """A new table under a heading of its own, with its steps a line each."""
    if _is_rows(value):
        tables = tomlkit.aot()
        tables.extend(map(_headed, value))
        return tables
    if not isinstance(value, dict):
        return value
    table = tomlkit.table(is_super_table=bool(value) and all(isinstance(each, dict) for each in value.values()))
    _merge(table, value, inline=False)
    return table if table.is_super_table() else table.add(tomlkit.nl())


def _written(value: Any, indent: str = "") -> str:
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(name).as_string()} = {_written(each, indent)}" for name, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if _is_rows(value):
        return "[\n" + "".join(f"{indent}  {_written(row, indent + '  ')},\n" for row in value) + f"{indent}]"
    if isinstance(value, list):
        return f"[{', '.join(_written(each, indent) for each in value)}]"
    return str(tomlkit.item(value).as_string())


def _inline(old: InlineTable, new: dict[str, Any]) -> Any:
    """Written afresh, unless a list within it holds comments."""
    if "#" not in old.as_string():
        return tomlkit.value(_written(new, "  "))
    _merge(old, new, inline=True)
    return old


def _partners(old: list[Any], new: list[Any]) -> list[int | None]:
    """For each new row, the old one that it is, or else the one that it was edited from."""
    places: dict[str, deque[int]] = defaultdict(deque)
    for index, row in enumerate(old):
        places[_spelt(row)].append(index)
    found = [same.popleft() if (same := places[_spelt(row)]) else None for row in new]
    free = set(range(len(old))) - set(found)
    for at in range(len(found)):
        previous = found[at - 1] if at else -1
        if found[at] is None and previous is not None and previous + 1 in free:
            found[at] = previous + 1
            free.remove(previous + 1)
    return found


def _merge_tables(old: AoT, new: list[dict[str, Any]]) -> None:
    tables = []
    for row, index in zip(new, _partners(old.unwrap(), new), strict=True):
        tables.append(tomlkit.table() if index is None else old[index])
        _merge(tables[-1], row, inline=False)
    del old[:]
    old.extend(tables)


def _merged_array(old: Array, new: list[Any]) -> Any:
    """Each row takes along the comments above it and beside it."""
    text, position, gaps = old.as_string(), 1, []
    for length in (*(len(tomlkit.item(item).as_string()) for item in old), 0):
        gap = _BETWEEN_ITEMS.match(text, position)
        assert gap is not None
        beside, _, below = gap[0].partition("\n")
        gaps.append(("".join(f"  {each}" for each in _COMMENT.findall(beside)), _COMMENT.findall(below)))
        position = gap.end() + length
    if not any(beside or below for beside, below in gaps):
        return tomlkit.value(_written(new))
    rows = old.unwrap()
    partners = _partners(rows, new)
    lines = []
    for row, index in zip(new, partners, strict=True):
        if index is None:
            lines.append(f"{_written(row, '  ')},")
            continue
        item = old[index]
        edited = isinstance(item, InlineTable) and isinstance(row, dict)
        lines += [
            *gaps[index][1],
            f"{_inline(item, row).as_string() if edited else _written(row)},{gaps[index + 1][0]}",
        ]
    lines += [line for index, (_, below) in enumerate(gaps) if index not in partners for line in below]
    return tomlkit.value(f"[{gaps[0][0]}\n" + "".join(f"  {line}\n" for line in lines) + "]")

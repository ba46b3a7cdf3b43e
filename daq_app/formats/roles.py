"""Which column is the force, the time, the cycle count: from names, units and the user's options."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from daq_app.formats import limits, vocabulary
from daq_app.formats.options import Source
from daq_app.formats.table import QUANTITY_OF, Channel, Extreme, Role, listed
from daq_app.formats.units import is_other_unit, measure
from daq_app.formats.vocabulary import words

_MEASURED: tuple[Role, ...] = ("force", "strain", "displacement")
_EXTREMES: tuple[Extreme, ...] = ("max", "min")
KEYS: dict[str, tuple[Role, Extreme | None]] = {role: (role, None) for role in QUANTITY_OF} | {
    f"{role}_{extreme}": (role, extreme) for role in _MEASURED for extreme in _EXTREMES
}
"""What `ReadOptions.columns` may name."""
_BY_UNIT_ALONE = -3


def guess(name: str, unit: str) -> tuple[Role, Extreme | None, int] | None:
    """The role that a column's name and unit suggest, with its rank among columns of that role."""
    # WaveMatrix puts the device in brackets, Bluehill the source: `Tensile strain (Displacement)`.
    whole, head = words(name), words(re.sub(r"\(.*\)", " ", name[:200]))
    head = re.sub(r"load line|load point", "", head).strip()
    quantity = found[0] if (found := measure(unit)) else None
    if unit.casefold() == "n" and vocabulary.COUNT_OF_CYCLES.fullmatch(head):
        quantity = None  # in `Cycles (N)`, N is the symbol and not newtons
    if vocabulary.NOT_MEASURED.search(whole) or is_other_unit(unit):
        return None
    roles: tuple[Role, ...] = ("strain", "force", "displacement", "time", "cycle")
    if vocabulary.CRACK.search(head) and quantity != "cycle":
        if vocabulary.NOT_A_CRACK_LENGTH.search(head):
            return None
        roles = ("crack_length", "cycle")
    elif vocabulary.DERIVED.search(head) and not head.startswith("a "):
        return None
    else:
        roles += ("crack_length",)
    extremes = [extreme for extreme, pattern in vocabulary.EXTREMES.items() if pattern.search(whole)]
    extreme = extremes[0] if len(extremes) == 1 else None
    if quantity is None and not extreme and roles[0] != "crack_length":
        roles = ("time", "cycle", *roles)  # `Load cycles` counts cycles
    for role in roles:
        rank = next((rank for pattern, rank in vocabulary.NAMES[role] if pattern.search(head)), None)
        if rank is None or quantity not in (None, QUANTITY_OF[role], "voltage" if role in _MEASURED else None):
            continue
        if role in _MEASURED:
            if quantity is None and vocabulary.PART_OF_TEST.search(head):
                return None
            return role, extreme, rank - {None: 1, "voltage": 5}.get(quantity, 0)
        if role == "crack_length":
            return role, None, rank
        return None if extreme else (role, None, rank + _scope(role, head, whole))
    if quantity == "force" or (quantity == "strain" and "%" not in unit):
        return quantity, extreme, _BY_UNIT_ALONE
    if quantity == "cycle" and not unit.casefold().startswith("count"):
        return "cycle", None, -1
    return ("time", None, _BY_UNIT_ALONE) if quantity == "time" and name == unit else None


def _scope(role: Role, head: str, whole: str) -> int:
    """A count or a time over the whole test outranks one within a step or a cycle."""
    if vocabulary.WHOLE_TEST.search(head):
        return 1 if head == whole and not vocabulary.COUNTER.search(head) else -1
    if role == "time":
        return -2 if vocabulary.NAMES["cycle"][0][0].search(head) or "step" in head else 0
    return -1 if vocabulary.PART_OF_TEST.search(head) else 0


def name_channels(
    source: Source, headings: Sequence[tuple[str, str]], without_numbers: Collection[int] = ()
) -> tuple[tuple[Channel, ...], list[str]]:
    """Channels from names and units, and notes on the choices made. Equal claims to a role all keep it."""
    if len(headings) > limits.CHANNELS:
        raise source.error(f"{len(headings):,} columns are more than the limit of {limits.CHANNELS:,}.")
    channels: list[Channel] = []
    taken: set[tuple[str, str]] = set()
    for number, (name, unit) in enumerate(headings, start=1):
        name = "".join(c if c.isprintable() else " " for c in name) or str(number)
        if (name, unit) in taken:
            name = f"{name} #{number}"
        taken.add((name, unit))
        if vocabulary.HALF_CYCLES.search(words(name)) and unit.casefold() in ("", "count", "counts"):
            unit = "segments"
        channels.append(Channel(name, "".join(filter(str.isprintable, unit))))
    notes: list[str] = []
    for key, unit in source.options.units.items():
        if key not in KEYS and (index := _index(channels, key)) is not None:
            channels[index] = _with_unit(channels[index], unit, notes)
    chosen = {key: _index(channels, name) for key, name in source.options.columns.items()}
    guesses = [None if i in without_numbers else guess(c.name, c.unit) for i, c in enumerate(channels)]
    for key, (role, extreme) in KEYS.items():
        ranks = {i: g[2] for i, g in enumerate(guesses) if g and g[:2] == (role, extreme) and i not in chosen.values()}
        best = [index for index, rank in ranks.items() if rank == max(ranks.values())]
        if key in chosen:
            best = [index for index in [chosen[key]] if index is not None]
        elif rivals := [i for i, rank in ranks.items() if i not in best and (rank >= 0 or role == "force")]:
            notes.append(
                f"{listed([channels[i] for i in best])} is taken as the {key.replace('_', ' ')}, and not "
                f"{listed([channels[i] for i in rivals])}. Change that with {source.option('column', 'NAME', key)}."
            )
        for index in best:
            channels[index] = replace(channels[index], role=role, extreme=extreme)
            if unit := source.options.units.get(key) or source.options.units.get(role, ""):
                channels[index] = _with_unit(channels[index], unit, notes)
    return tuple(channels), notes


def check_options(source: Source, blocks: Sequence[Sequence[Channel]]) -> None:
    """An option that names nothing is a slip, and must not pass for a choice."""
    for key in source.options.columns:
        if key not in KEYS:
            raise source.error(f'"{key}" is not a role. Use one of {", ".join(KEYS)}.')
    for name in [*source.options.columns.values(), *(key for key in source.options.units if key not in KEYS)]:
        if all(_index(channels, name) is None for channels in blocks):
            known = list(dict.fromkeys(channel for channels in blocks for channel in channels))
            raise source.error(f'there is no column "{name}". The columns are {listed(known)}.')


def _with_unit(channel: Channel, unit: str, notes: list[str]) -> Channel:
    if channel.unit and channel.unit != unit:
        notes.append(f'"{channel.name}" is read in {unit} as asked, though the file says {channel.unit}.')
    return replace(channel, unit=unit)


def _index(channels: Sequence[Channel], wanted: str) -> int | None:
    """By exact name, then by number, then by name in any case, with or without its unit."""
    names = [channel.name for channel in channels]
    if names.count(wanted) == 1:
        return names.index(wanted)
    if re.fullmatch(r"[0-9]{1,6}", wanted):
        return int(wanted) - 1 if 1 <= int(wanted) <= len(names) else None
    loose = [i for i, c in enumerate(channels) if words(wanted) in (words(c.name), words(f"{c.name} {c.unit}"))]
    return loose[0] if len(loose) == 1 else None

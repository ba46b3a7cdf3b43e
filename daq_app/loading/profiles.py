"""Ramps, holds and waits, sorted into the cycles that they make and the pauses between cycles."""

from dataclasses import replace

import numpy as np

from daq_app.loading.plan import Path, Segment, Stretch

Piece = Stretch | Segment


def assemble(pieces: list[Piece], before_N: float, then: Piece | None) -> tuple[tuple[Stretch, ...], Path]:
    """The stretches of a list of steps, and the segments that follow the last. `then` is what is played next."""
    stretches: list[Stretch] = []
    segments: list[Segment] = []
    for piece in (*pieces, None):
        if isinstance(piece, Segment):
            segments.append(piece)
            continue
        profile, rest = _profile(segments, before_N, then if piece is None else piece)
        stretches += [profile] if profile else []
        if piece is None:
            break
        stretches.append(replace(piece, before=rest) if rest else piece)
        segments, before_N = [], float(piece.levels_N[-1])
    return tuple(stretches), rest


def last_level_N(pieces: list[Piece], before_N: float) -> float:
    for piece in reversed(pieces):
        if (level_N := piece.level_N if isinstance(piece, Segment) else piece.levels_N[-1]) is not None:
            return float(level_N)
    return before_N


def _profile(segments: list[Segment], level_N: float, then: Piece | None) -> tuple[Stretch | None, Path]:
    """Whole cycles, each from a valley over a peak to a valley, and the segments left over."""
    paths: list[list[Segment]] = []
    levels_N: list[float] = []
    rest: list[Segment] = []
    rising = False
    for segment in segments:
        if segment.level_N is not None:
            segment = replace(segment, duration_s=segment.seconds_from(level_N))
        rest.append(segment)
        if segment.level_N is None or segment.level_N == level_N:
            continue
        upwards, level_N = segment.level_N > level_N, segment.level_N
        if upwards != rising:
            paths.append([])
            levels_N.append(level_N)
        if paths:  # a ramp on down from the valley before adds no reversal
            paths[-1] += rest
            levels_N[-1], rest, rising = level_N, [], upwards
    if rising and isinstance(then, Stretch) and level_N < then.levels_N.max():  # on up into the next step
        rest = paths.pop() + rest
        levels_N.pop()
    elif rising and isinstance(then, Stretch):
        levels_N.append(float(then.levels_N.min()))
        paths.append([*rest, Segment(segments[-1].label, levels_N[-1], float(then.durations_s[0]), straight=False)])
        rest = []
    elif rising:  # the way down is among the steps that follow
        levels_N.append(min(0.0, level_N, *(each.level_N for each in segments if each.level_N is not None)))
        paths.append([])
    if not paths:
        return None, tuple(rest)
    durations_s = np.array([sum(segment.duration_s for segment in path) for path in paths])
    return Stretch(np.array(levels_N), durations_s, 1, paths[0][0].label, paths=tuple(map(tuple, paths))), tuple(rest)

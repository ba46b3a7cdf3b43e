"""A block's waveform in outline: a few cycles of each step, so that one overload shows beside a million cycles."""

from dataclasses import dataclass

import numpy as np

from daq_app.arrays import Floats
from daq_app.loading.plan import Path, Plan, Stretch

_CYCLES_DRAWN = 4
_HISTORY_WIDTH = 16.0  # in half cycles, as are all widths here
_MOST_MOVES = 600
_POINTS_A_MOVE = 10


@dataclass(frozen=True, eq=False)
class Outline:
    along: Floats
    """From 0 to 1."""
    force_N: Floats
    spans: tuple[tuple[float, float, str], ...]
    """Each step's start and end along it, and its count."""


def outline(plan: Plan) -> Outline:
    moves: list[tuple[float, float, bool]] = []  # width, level or NaN to stay, and whether straight
    spans = []
    end = 0.0
    for stretch in plan.block:
        own = _moves(stretch, _CYCLES_DRAWN if len(plan.block) <= 12 else 1)
        start, end = end, end + sum(move[0] for move in own)
        spans.append((start, end, f"× {stretch.cycles:,.0f}"))
        moves += own
    moves += _path_moves(plan.after_block)
    widths, levels_N, straight = np.array(moves).T
    known = np.flatnonzero(~np.isnan(levels_N))
    levels_N = levels_N[known[np.searchsorted(known, np.arange(len(moves)), "right") - 1]]  # the block wraps round
    ends, total = np.cumsum(widths), float(widths.sum())
    if len(moves) > _MOST_MOVES:
        along, force_N = np.linspace(0, total, _MOST_MOVES), _extremes(levels_N)
    else:
        share = np.linspace(0, 1, _POINTS_A_MOVE)
        eased = np.where(straight[:, None], share, (1 - np.cos(np.pi * share)) / 2)
        before_N = np.roll(levels_N, 1)[:, None]
        along = ((ends - widths)[:, None] + widths[:, None] * share).ravel()
        force_N = (before_N + (levels_N[:, None] - before_N) * eased).ravel()
    shown = spans if len(spans) <= 40 and len(moves) <= _MOST_MOVES else []
    return Outline(along / total, force_N, tuple((start / total, end / total, text) for start, end, text in shown))


def _moves(stretch: Stretch, cycles: int) -> list[tuple[float, float, bool]]:
    moves = _path_moves(stretch.before)
    if stretch.paths:
        return moves + [move for path in stretch.paths for move in _path_moves(path)]
    levels_N = np.tile(stretch.levels_N, min(stretch.repeats, cycles))
    if len(levels_N) > _MOST_MOVES:
        levels_N = _extremes(levels_N, _MOST_MOVES // 2)
    width = min(1.0, _HISTORY_WIDTH / len(levels_N))
    return moves + [(width, level_N, stretch.straight) for level_N in levels_N.tolist()]


def _path_moves(path: Path) -> list[tuple[float, float, bool]]:
    return [(2.0, np.nan if each.level_N is None else each.level_N, each.straight) for each in path]


def _extremes(levels_N: Floats, count: int = _MOST_MOVES) -> Floats:
    """The highest and lowest of each of `count` / 2 shares, so that no peak is lost."""
    starts = np.linspace(0, len(levels_N), count // 2, endpoint=False).astype(int)
    return np.column_stack([np.maximum.reduceat(levels_N, starts), np.minimum.reduceat(levels_N, starts)]).ravel()

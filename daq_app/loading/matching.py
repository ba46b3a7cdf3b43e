"""The kernel of the follower: measured reversals against planned ones.

`progress` counts moves along `first` and then block after block. Each reversal advances it by one, whatever its force.
Only a reversal that does not fit starts a search, for a progress from which the last few fit when read backwards.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from daq_app.arrays import Bools, Floats, Ints


class Track(NamedTuple):
    """A plan's steps end to end: `first`, the block, then each `when`. An index counts the moves along them."""

    starts: Ints
    """The index at which each step begins, and one past the last."""
    offsets: Ints
    """Where each step's levels begin in `levels_N`, and one past the last. A constant amplitude has (max, min)."""
    upwards: Bools
    """Whether each step begins with a peak."""
    levels_N: Floats
    ends: Ints
    """The index at which `first`, the block and each `when` end."""
    margin_N: float
    gate_N: float


MEMORY = 64
"""Reversals that a search can look back over."""
GAIN_ERROR = 0.05  # share of a level by which the force may miss it, beyond `Track.margin_N`

# The counters that are kept between calls.
PROGRESS, HEARD, PLAYED, ASIDE, BLOCK, FITTED, UNBROKEN, ADRIFT, STALLED, SPENT, FOUND, MISMATCHED = range(12)
COUNTERS = 12

_NEAR = 32  # moves either side that are searched first
_SOME, _FIRM, _PROOF = 8, 16, 24  # reversals in a row that justify a near jump, a lock, and a far jump in a history
_MOST_ADRIFT = 256  # reversals without a lock before it is a mismatch: longer than a taper
_LEAST_OVERRUN = 256  # moves by which any constant-amplitude step may outlast its count; a long one, by half
_EARNED = 32  # candidates of a far search that each reversal pays for


@njit(cache=True)
def _index(track: Track, progress: int) -> int:
    first = track.ends[0]
    return int(progress if progress < first else first + (progress - first) % (track.ends[1] - first))


@njit(cache=True)
def _step(track: Track, index: int) -> int:
    low, high = 0, len(track.upwards)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if track.starts[middle] <= index else (low, middle)
    return low


@njit(cache=True)
def _constant(track: Track, step: int) -> bool:
    return bool(track.offsets[step + 1] - track.offsets[step] == 2)


@njit(cache=True)
def _is_peak(track: Track, step: int, index: int) -> bool:
    return bool(((index - track.starts[step]) % 2 == 0) == track.upwards[step])


@njit(cache=True)
def _planned(track: Track, step: int, index: int, peak: bool) -> float:
    """A constant amplitude may be played from either end; a history has NaN where it turns the other way."""
    offset, size = track.offsets[step], track.offsets[step + 1] - track.offsets[step]
    if size == 2:
        return float(track.levels_N[offset + (not peak)])
    if _is_peak(track, step, index) != peak:
        return np.nan
    return float(track.levels_N[offset + (index - track.starts[step]) % size])


@njit(cache=True)
def _close(track: Track, level_N: float, force_N: float) -> bool:
    return abs(force_N - level_N) <= track.margin_N + GAIN_ERROR * abs(level_N)


@njit(cache=True)
def _fit(track: Track, progress: int, force_N: float, peak: bool) -> float:
    """The planned level if the force fits it, else NaN. A step's last move may run on to the next step's level."""
    index = _index(track, progress)
    step = _step(track, index)
    level_N = _planned(track, step, index, peak)
    if _close(track, level_N, force_N):
        return level_N
    if index + 1 == track.starts[step + 1]:
        index = _index(track, progress + 1)
        step = _step(track, index)
        level_N = _planned(track, step, index, peak)
        if _constant(track, step) and _close(track, level_N, force_N):
            return level_N
    return np.nan


@njit(cache=True)
def _run(track: Track, progress: int, recent_N: Floats, heard: int, peak: bool) -> int:
    """How many of the last reversals fit in a row, if the newest is the move at `progress`."""
    index = _index(track, progress)
    if _is_peak(track, _step(track, index), index) != peak:
        return 0
    most = min(MEMORY, heard, progress + 1)
    for back in range(most):
        if np.isnan(_fit(track, progress - back, recent_N[(heard - 1 - back) % MEMORY], peak == (back % 2 == 0))):
            return back
    return most


@njit(cache=True)
def _past_unseen(track: Track, progress: int, force_N: float, peak: bool) -> int:
    """Skip points of a history that are no reversal: at a join, or of a range under the gate. -1 if that is no help."""
    for _ in range(_SOME):
        index = _index(track, progress)
        step = _step(track, index)
        if _constant(track, step):
            break
        if _is_peak(track, step, index) != peak:
            progress += 1
        elif index + 1 == track.starts[step + 1] or index == track.starts[step]:
            progress += 2
        else:
            here_N = _planned(track, step, index, peak)
            before_N, after_N = _planned(track, step, index - 1, not peak), _planned(track, step, index + 1, not peak)
            if min(abs(here_N - before_N), abs(here_N - after_N)) > 1.5 * track.gate_N:
                break
            progress += 2
        if not np.isnan(_fit(track, progress, force_N, peak)):
            return progress
    return -1


@njit(cache=True)
def _overrun(track: Track, state: Ints, step: int) -> bool:
    return bool(state[STALLED] > max(_LEAST_OVERRUN, (track.starts[step + 1] - track.starts[step]) // 2))


@njit(cache=True)
def _search_near(track: Track, state: Ints, recent_N: Floats, peak: bool) -> tuple[int, int]:
    best, longest = -1, _SOME - 1
    for tried in range(2, 2 * _NEAR + 2):
        progress = state[PROGRESS] + (tried // 2 if tried % 2 else -(tried // 2))
        run = _run(track, max(progress, 0), recent_N, state[HEARD], peak)
        if progress >= 0 and run > longest:
            step = _step(track, _index(track, progress))
            if not (progress < state[PROGRESS] and _constant(track, step) and _overrun(track, state, step)):
                best, longest = progress, run
    return best, longest


@njit(cache=True)
def _search_far(track: Track, state: Ints, recent_N: Floats, peak: bool) -> tuple[int, int]:
    """Every point of a history, and the ends of a constant amplitude: within one, only counting tells the place."""
    now, first, length = state[PROGRESS], track.ends[0], track.ends[1] - track.ends[0]
    current = _step(track, _index(track, now))
    best, longest = -1, 0
    for step in range(0 if now < first + MEMORY else _step(track, first), _step(track, track.ends[1] - 1) + 1):
        start, size = track.starts[step], track.starts[step + 1] - track.starts[step]
        constant = _constant(track, step)
        tries = min(size, MEMORY + 2) if constant else size
        state[SPENT] += tries
        follows = step != current and _index(track, track.starts[current + 1]) == start and _constant(track, current)
        for tried in range(tries):
            into = size - tries + tried if constant and tried >= MEMORY else tried
            progress = start + into
            if start >= first:
                reach = 0 if follows and into < MEMORY else length // 2
                progress += max(0, -((progress - now + reach) // length)) * length
            run = _run(track, progress, recent_N, state[HEARD], peak)
            if not constant:
                enough = run >= _PROOF or (follows and into + 1 >= _SOME and run >= into + _SOME)
            elif run >= max(into + 5, _SOME):  # the change of level was heard
                enough = into + 1 >= min(_SOME, size - 1)
            elif state[MISMATCHED] or _overrun(track, state, step):
                enough = False
            else:
                enough = run >= max(min(into + 1, MEMORY), MEMORY - 2 if state[FOUND] else _SOME)
            if enough and (run > longest or (run == longest and abs(progress - now) < abs(best - now))):
                best, longest = progress, run
    return best, longest


@njit(cache=True)
def _enter_when(track: Track, state: Ints, recent_N: Floats, peak: bool) -> bool:
    """Whether a `when` not yet played begins with the newest reversal, or with the one before, which fitted both."""
    for trigger in range(state[PLAYED], len(track.ends) - 2):
        start = track.ends[trigger + 1]
        step = _step(track, start)
        into = int(track.upwards[step] != peak)
        fits = into <= state[PROGRESS]
        for back in range(into + 1):
            level_N = _planned(track, step, start + into - back, peak == (back == 0))
            fits = fits and _close(track, level_N, recent_N[(state[HEARD] - 1 - back) % MEMORY])
        if fits:
            state[PLAYED], state[ASIDE] = trigger + 1, start + into
            state[PROGRESS] -= into
            return True
    return False


@njit(cache=True)
def _follow_when(track: Track, state: Ints, force_N: float, peak: bool) -> tuple[float, int]:
    """The level and step. The step is -1 if the `when` has been left early, and the force is the block's again."""
    index, start, end = state[ASIDE], track.ends[state[PLAYED]], track.ends[state[PLAYED] + 1]
    step = _step(track, index)
    level_N = _planned(track, step, index, peak)
    state[ASIDE] = index + 1 if index + 1 < end else 0
    if _close(track, level_N, force_N):
        return level_N, step
    if index + 1 < end and not np.isnan(_fit(track, state[PROGRESS] + (index - start) % 2, force_N, peak)):
        state[ASIDE] = 0
        state[PROGRESS] += (index - start) % 2
        state[PLAYED] -= 2 * (index - start) < end - start
        return np.nan, -1
    return np.nan, step


@njit(cache=True)
def _recover(track: Track, state: Ints, recent_N: Floats, force_N: float, peak: bool) -> None:
    """After a reversal that does not fit, move to where it does, if the evidence allows."""
    trusted = state[FITTED] >= _SOME or (state[FITTED] == state[HEARD] - 1 and state[HEARD] > 1)
    if trusted and _enter_when(track, state, recent_N, peak):
        return
    if trusted or state[HEARD] == 1:
        progress = _past_unseen(track, state[PROGRESS], force_N, peak)
        if progress >= 0:
            state[PROGRESS] = progress
            return
    state[FITTED] = state[UNBROKEN] = 0
    progress, run = -1, 0
    if not state[MISMATCHED]:
        progress, run = _search_near(track, state, recent_N, peak)
    if progress < 0 and state[SPENT] <= _PROOF * (len(track.levels_N) + MEMORY * len(track.upwards)):
        progress, run = _search_far(track, state, recent_N, peak)
    if progress >= 0:
        state[STALLED] += max(0, min(state[PROGRESS] - progress, _NEAR))
        state[PROGRESS], state[FITTED] = progress, run - 1


@njit(cache=True)
def follow(track: Track, state: Ints, recent_N: Floats, forces_N: Floats, peaks: Bools) -> tuple[Floats, Ints]:
    """The planned levels, and rows of block, moves in block, `when`s played, step and mismatch.

    `state` and the ring `recent_N` are updated in place.
    """
    levels_N, places = np.empty(len(forces_N)), np.empty((5, len(forces_N)), np.int64)
    first, length = track.ends[0], track.ends[1] - track.ends[0]
    for at in range(len(forces_N)):
        force_N, peak = forces_N[at], peaks[at]
        recent_N[state[HEARD] % MEMORY] = force_N
        state[HEARD] += 1
        state[SPENT] = max(0, state[SPENT] - _EARNED)
        level_N, step = np.nan, -1
        if state[ASIDE]:
            level_N, step = _follow_when(track, state, force_N, peak)
        if step < 0:
            level_N = _fit(track, state[PROGRESS], force_N, peak)
            if np.isnan(level_N):
                _recover(track, state, recent_N, force_N, peak)
                level_N = _fit(track, state[PROGRESS], force_N, peak)
                if state[ASIDE]:
                    level_N, step = _follow_when(track, state, force_N, peak)
        if step < 0:
            step = _step(track, _index(track, state[PROGRESS]))
            state[PROGRESS] += 1
            state[ADRIFT] += 1
            if not np.isnan(level_N):
                state[FITTED] += 1
                state[UNBROKEN] += 1
            if state[UNBROKEN] >= _SOME:
                state[STALLED] = 0
            if state[FITTED] >= (_PROOF if state[MISMATCHED] else _FIRM):
                state[ADRIFT], state[MISMATCHED], state[FOUND] = 0, 0, 1
            elif state[ADRIFT] >= _MOST_ADRIFT:
                state[MISMATCHED] = 1
            by_chance = not _constant(track, step) and state[FITTED] < min(_SOME, state[HEARD])
            if state[MISMATCHED] or by_chance:
                level_N = np.nan
        done = state[PROGRESS]
        block = 0 if done <= first else (done - first - 1) // length + 1
        state[BLOCK] = max(block, state[BLOCK])
        levels_N[at] = level_N
        places[0, at] = state[BLOCK]
        places[1, at] = max(0, done - first - (state[BLOCK] - 1) * length) if state[BLOCK] else done
        places[2, at], places[3, at], places[4, at] = state[PLAYED], step, state[MISMATCHED]
    return levels_N, places


@njit(cache=True)
def look_ahead(track: Track, state: Ints, peak: bool, count: int) -> tuple[Floats, Ints]:
    """The levels and steps of the next moves, of which the first ends in a peak or not."""
    levels_N, steps = np.empty(count), np.empty(count, np.int64)
    aside = track.ends[state[PLAYED] + 1] - state[ASIDE] if state[ASIDE] else 0
    for at in range(count):
        index = state[ASIDE] + at if at < aside else _index(track, state[PROGRESS] + at - aside)
        steps[at] = _step(track, index)
        levels_N[at] = _planned(track, steps[at], index, peak == (at % 2 == 0))
    return levels_N, steps

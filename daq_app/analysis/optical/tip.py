"""Where a traced line ends, and whether it is a crack: a crack wanders, and a scratch is as straight as a ruler."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from daq_app.analysis.optical.trace import Line, Strip, trace
from daq_app.analysis.optical.view import NotSeen, Point, is_inside, sample

_Floats = NDArray[np.float64]

_SHORTEST_PX = 7
_LEAST_CLARITY = 4.0
"""Contrast over the surface's texture."""
_STRAIGHT_PX = 0.22
_HAIRLINE_PX = 3.5
_WIDEST_TIP_PX = 9.0
_EDGE_PX = 6
_STUB_PX = 6
"""This much of a stray tail stays open to the path, which may share it with the crack."""

SCRATCH_IN_LINE = "a scratch lies in line with the crack"
_NO_CRACK = "no crack leaves the notch root"


@dataclass(frozen=True)
class Tip:
    at_px: Point
    sigma_px: float
    confidence: float
    clear: bool
    """Far stronger than the surface's texture, so that it cannot have been overlooked in an earlier picture."""
    could_be_scratch: bool
    """The whole line is straight, or faint."""
    ends_as_scratch: bool


@dataclass(frozen=True)
class _Fork:
    """Where the line goes on as something other than the crack."""

    along: int
    rival: float
    """That part's share of the crack's contrast."""


class NoCrack(NotSeen):
    """The surface at the root is bare."""


def find_tip(strip: Strip, shape: tuple[int, ...]) -> Tip:
    barred = np.zeros(strip.layers.shape[1:], np.bool_)
    line = max((trace(strip, sign, barred) for sign in (-1, 1)), key=lambda each: each.contrast.sum())
    forks: list[_Fork] = []
    for _ in range(6):
        if len(line.across) < _SHORTEST_PX:
            raise NoCrack(_NO_CRACK)
        fork = _stray_tail(line, strip)
        if fork is None:
            break
        # The crack itself may go on from the fork, by another way.
        forks.append(fork)
        for along in range(fork.along + _STUB_PX, len(line.across)):
            across, half = round(line.across[along]), 1 if along < fork.along + 3 * _STUB_PX else 3
            barred[along, max(across - half, 0) : across + half + 1] = True
        line = trace(strip, line.sign, barred)
    else:
        raise NotSeen("the tip is lost among marks on the surface")
    rival = max((fork.rival for fork in forks if -_STUB_PX < len(line.across) - fork.along < 40), default=0.0)
    return _measure(line, strip, shape, rival)


def _stray_tail(line: Line, strip: Strip) -> _Fork | None:
    if len(line.across) < _SHORTEST_PX + _STUB_PX + 2:
        return None
    return _after_gap(line, strip) or _after_step(line, strip)


def _after_gap(line: Line, strip: Strip) -> _Fork | None:
    """The path has hopped from the tip to a mark beyond it."""
    bare = line.contrast < 2.5 * strip.noise[0, : len(line.across)]
    gaps = np.flatnonzero(sliding_window_view(bare, 4).all(axis=1))
    for at in gaps[(gaps >= _SHORTEST_PX + 2) & (np.diff(gaps, prepend=-2) > 1)].tolist():
        resumes = min(at + int(np.flatnonzero(bare[:-2][at : at + 30]).max(initial=0)) + 1, len(bare) - 1)
        weaker = np.median(line.contrast[resumes:]) < 0.6 * np.median(line.contrast[at - 9 : at])
        if len(bare) - at > _STUB_PX and (weaker or _is_straight(line.across[resumes:])):
            return _Fork(at - _STUB_PX + 2, 0.2)
    return None


def _after_step(line: Line, strip: Strip) -> _Fork | None:
    """The contrast falls at once, and what follows is faint or straight."""
    contrast, length = line.contrast, len(line.contrast)
    starts = np.arange(_SHORTEST_PX, length - _STUB_PX - 1)
    before = np.median(sliding_window_view(contrast, _SHORTEST_PX), axis=1)[: len(starts)]
    longer = sliding_window_view(np.pad(contrast, (3 * _SHORTEST_PX, 0), "reflect"), 3 * _SHORTEST_PX)[starts]
    before = np.minimum(before, np.median(longer, axis=1))  # a scratch across the crack is no step
    tail = (np.cumsum(contrast[::-1])[::-1] / np.arange(length, 0, -1))[starts]
    after = np.maximum(tail, sliding_window_view(contrast, _STUB_PX).mean(axis=1)[starts])
    share = after / np.maximum(before, 1e-3)
    drop = np.where(share < 0.7, np.minimum(before, contrast[starts - 1]) - after, 0)
    for index in np.argsort(share)[:12]:
        near = slice(max(index - 4, 0), index + 5)
        index = near.start + drop[near].argmax()
        at = int(starts[index])
        clarity = tail[index] / strip.noise[0, at]
        faint = share[index] < 0.5 and clarity < _LEAST_CLARITY * (2 if share[index] < 0.3 else 1)
        even = np.std(contrast[at + 2 : -2]) < math.hypot(1.5 * strip.noise[0, at], 0.2 * tail[index])
        if drop[index] > 0 and (faint or (even and _is_straight(line.across[at:]))):
            return _Fork(at, float(share[index]))
    return None


def _ends_as_scratch(line: Line) -> bool:
    """A scratch as strong as the crack shows only in that it neither wanders nor thins."""
    straight = 0
    for span in range(20, len(line.across) - 10, 6):
        wander_px = _wander(line.across[-span:])
        if wander_px > 2 * _STRAIGHT_PX:
            break
        if wander_px < _STRAIGHT_PX * min((span / 40) ** 1.5, 1):
            straight = span
    if not straight:
        return False
    thins = np.median(line.contrast[-8:]) < 0.8 * np.median(line.contrast[-straight * 2 // 3 : -8])
    return not thins and _wander(line.across[-straight - 60 :]) > 3 * _wander(line.across[-straight:])


def _is_straight(across: _Floats) -> bool:
    """Its start is left out, where the path swings over from the crack."""
    return len(across) >= 14 and _wander(across[3 + len(across) // 10 :]) < _STRAIGHT_PX


def _wander(across: _Floats) -> float:
    """The scatter about a straight line in pixels, less what changes from one pixel to the next."""
    smooth = np.convolve(across, np.ones(5) / 5, "valid")
    if len(smooth) < 3:
        return 0.0
    along = np.arange(len(smooth)) - (len(smooth) - 1) / 2
    slope = along @ smooth / (along @ along)
    return float(np.std(smooth - slope * along) / math.hypot(1, slope))


def _measure(line: Line, strip: Strip, shape: tuple[int, ...], rival: float) -> Tip:
    """The tip is where the contrast has fallen to a third of what it is just behind: a crack thins to its end."""
    length = len(line.across)
    noise = float(strip.noise[0, length - 1])
    clarity = float(np.median(line.contrast / strip.noise[0, :length]))
    if clarity < _LEAST_CLARITY:
        raise NoCrack(_NO_CRACK) if length < 40 else NotSeen("the line at the notch root is too faint")
    if not is_inside(strip.in_picture(length - 1, line.across[-1]), shape, _EDGE_PX):
        raise NotSeen("the tip is out of view")
    if rival > 0.45:
        raise NotSeen(SCRATCH_IN_LINE)

    level = float(np.percentile(line.contrast[-12:], 65))
    last = int(np.flatnonzero(line.contrast >= level / 3)[-1])
    beyond = line.contrast[last + 1] if last + 1 < length else min(noise, level / 4)
    along = last + float((line.contrast[last] - level / 3) / max(line.contrast[last] - beyond, 1e-3))

    behind = np.arange(max(last - 8, 0), last + 1)
    offsets = np.arange(-12, 12.5, 0.5)
    near = sample(strip.layers[0], line.across[behind, None] + offsets, 1.0 * behind[:, None]).mean(axis=0)
    ahead = sample(strip.layers[0], line.across[last] + offsets, last + np.arange(4.0, 10)[:, None])
    surface = np.median(near)
    if abs(np.median(ahead) - surface) > max(level, 6 * noise) or not 2 < np.median(ahead) < 253:
        raise NotSeen("the tip is hidden by glare, shadow or dirt")
    height = line.sign * (near - surface)
    width_px = 0.5 * np.count_nonzero(height > height[len(offsets) // 2] / 2)
    if width_px > _WIDEST_TIP_PX:
        raise NotSeen("the line does not end in a sharp tip: the picture may be blurred")
    if level < (1.3 if rival else 0.8) * _LEAST_CLARITY * noise:
        raise NotSeen("the crack fades into the surface's texture")

    # A crack that is still thinning where it meets the texture goes on unseen for a while.
    stretch = line.contrast[-40:]
    thinning = max(-np.polyfit(np.arange(len(stretch)), stretch, 1)[0], 0)
    fading_px = min(level / max(thinning, 1e-6), 30) * min((3 * noise / level) ** 4, 1) / 2
    blur_px = 1.8 * max(width_px - _HAIRLINE_PX, 0)  # blur hides the thinnest part first
    sigma_px = math.hypot(0.7, blur_px, 4 * noise / level, 4 * rival, fading_px)
    confidence = (1 - math.exp(-level / noise / 4)) * (1 - rival)
    plain = _wander(line.across[3:]) < _STRAIGHT_PX * max(1, 8 / clarity) or clarity < 1.5 * _LEAST_CLARITY
    return Tip(
        strip.in_picture(along, line.across[last]),
        sigma_px,
        confidence,
        clarity > 2 * _LEAST_CLARITY,
        plain,
        _ends_as_scratch(line),
    )

"""Where in its plan a test stands, from the measured reversals alone."""

from dataclasses import dataclass

import numpy as np

from daq_app.arrays import Bools, Floats, Ints
from daq_app.loading import matching
from daq_app.loading.plan import Plan, Stretch
from daq_app.loading.sequence import Place
from daq_app.state import Stateful

_MARGIN = 0.02  # share of the block's largest force by which any level may be missed
_BEGINNING = Place()


@dataclass(frozen=True)
class Followed:
    """One entry for each reversal. The first four are the fields of its `Place`."""

    block: Ints
    """Never goes back."""
    moves_in_block: Ints
    moves: Ints
    triggers_played: Ints
    command_N: Floats
    """The planned level. NaN where the force does not fit it, or may fit only by chance; and if it is nominal."""
    step: Ints
    """An index into `Plan.stretches`."""
    mismatched: Bools
    """The force has long fitted no part of the plan, and blocks are counted by cycles."""

    def places(self) -> list[Place]:
        columns = (self.block, self.moves_in_block, self.moves, self.triggers_played)
        return list(map(Place, *(column.tolist() for column in columns)))


class Follower(Stateful):
    """Takes the test to stand at `start` until the force shows otherwise. Ranges under `gate_N` may go unheard."""

    _saved = ("_counters", "_recent_N")

    def __init__(self, plan: Plan, gate_N: float = 0.0, start: Place = _BEGINNING) -> None:
        self._track = _track(plan, gate_N)
        self._moves_before = start.moves
        self._nominal = plan.stiffness_N_per_mm is not None
        self._recent_N = np.zeros(matching.MEMORY)
        self._counters = np.zeros(matching.COUNTERS, np.int64)
        self._counters[[matching.PROGRESS, matching.PLAYED, matching.BLOCK]] = (
            self._progress(start.block) + start.moves_in_block,
            start.triggers_played,
            start.block,
        )
        # Compile now, before there is any load.
        self.feed(np.empty(0), np.empty(0, np.bool_))
        self.ahead(0, peak=True)

    def feed(self, force_N: Floats, peaks: Bools) -> Followed:
        """Reversals in order of time: peaks and valleys by turns."""
        if len(force_N) != len(peaks):
            raise ValueError(f"There are {len(force_N)} forces and {len(peaks)} directions.")
        moves = self.moves + 1 + np.arange(len(force_N))
        command_N, (block, moves_in_block, played, step, mismatched) = matching.follow(
            self._track, self._counters, self._recent_N, np.array(force_N, np.float64), np.array(peaks, np.bool_)
        )
        if self._nominal:
            command_N[:] = np.nan
        return Followed(block, moves_in_block, moves, played, command_N, step, mismatched.astype(np.bool_))

    @property
    def moves(self) -> int:
        """The reversals heard, and the moves before `start`."""
        return self._moves_before + int(self._counters[matching.HEARD])

    def moves_until(self, blocks: int) -> int:
        """How many are left until that many blocks are complete."""
        return self._progress(blocks + 1) - int(self._counters[matching.PROGRESS])

    def ahead(self, count: int, peak: bool) -> tuple[Floats, Ints]:
        """The planned levels and steps of the next moves. `peak` says whether the first of them rises."""
        return matching.look_ahead(self._track, self._counters, peak, count)

    def _progress(self, block: int) -> int:
        first, end = map(int, self._track.ends[:2])
        return first + (block - 1) * (end - first) if block else 0


def _track(plan: Plan, gate_N: float) -> matching.Track:
    stretches = plan.stretches
    starts = np.cumsum([0] + [len(stretch.levels_N) * stretch.repeats for stretch in stretches], dtype=np.int64)
    sections = [plan.first, plan.block, *(trigger.stretches for trigger in plan.when)]
    upwards, rises = _directions(plan.first, bool(stretches[0].levels_N.max() > 0))
    upwards += _directions(plan.block, _directions(plan.block, rises)[1])[0]  # as in every block after the first
    for trigger in plan.when:
        upwards += _directions(trigger.stretches, True)[0]
    levels_N = [np.sort(s.levels_N)[::-1] if len(s.levels_N) == 2 else s.levels_N for s in stretches]
    return matching.Track(
        starts=starts,
        offsets=np.cumsum([0, *map(len, levels_N)], dtype=np.int64),
        upwards=np.array(upwards),
        levels_N=np.concatenate(levels_N, dtype=np.float64),
        ends=starts[np.cumsum([len(section) for section in sections])],
        margin_N=_MARGIN * max(float(np.abs(stretch.levels_N).max()) for stretch in plan.block),
        gate_N=float(gate_N),
    )


def _directions(stretches: tuple[Stretch, ...], rises: bool) -> tuple[list[bool], bool]:
    """Whether each step begins upwards, and whether the move after them does. A history has its own order."""
    upwards = []
    for stretch in stretches:
        if len(stretch.levels_N) > 2:
            rises = bool(stretch.levels_N[0] > stretch.levels_N[1])
        upwards.append(rises)
    return upwards, rises

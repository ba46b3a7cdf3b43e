"""The order in which a plan's levels are played."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from daq_app.loading.plan import Plan, Stretch


class Place(NamedTuple):
    """How far the plan has been played."""

    block: int = 0
    moves_in_block: int = 0
    moves: int = 0
    triggers_played: int = 0


BEGINNING = Place()


def moves_in(stretches: tuple[Stretch, ...]) -> int:
    return sum(len(stretch.levels_N) * stretch.repeats for stretch in stretches)


def moves_owed(plan: Plan, place: Place) -> int:
    """Those still to play of the last `when` that was begun."""
    untriggered = place.moves_in_block
    if place.block:
        untriggered += moves_in(plan.first) + (place.block - 1) * moves_in(plan.block)
    begun = sum(moves_in(trigger.stretches) for trigger in plan.when[: place.triggers_played])
    return begun - (place.moves - untriggered)


class Move(NamedTuple):
    """Half a cycle."""

    level_N: float
    duration_s: float
    place: Place
    """Once it is done."""
    opens: Stretch | None = None
    """The step of which this is the first move, the first time that step is played."""


class Sequence:
    """Gives one move after another: `first`, then the block again and again, with each `when` as it falls due."""

    def __init__(
        self, plan: Plan, most_cycles: int | None = None, most_blocks: int | None = None, start: Place = BEGINNING
    ) -> None:
        self.start = start
        self._plan = plan
        self._most_cycles = most_cycles
        self._most_blocks = most_blocks
        self._level_N = 0.0
        self._rising: bool | None = None
        self._moves = start.moves
        self._triggers_due = self._triggers_played = start.triggers_played
        self._stream = self._all()
        self.end_reason = ""

    def crack_reached(self, length_mm: float) -> None:
        while (
            self._triggers_due < len(self._plan.when)
            and length_mm >= self._plan.when[self._triggers_due].crack_length_mm
        ):
            self._triggers_due += 1

    def next_move(self) -> Move | None:
        """None once the count of cycles or blocks is reached; `end_reason` then says which."""
        if self._most_cycles is not None and self._moves >= 2 * self._most_cycles:
            self.end_reason = f"reached {self._most_cycles:,} cycles"
            return None
        return next(self._stream, None)

    def _all(self) -> Iterator[Move]:
        plan, start = self._plan, self.start
        if start.block:
            self._pass_over(plan.first)
            # The way in which a block ends repeats after two blocks at most.
            for _ in range(min(start.block - 1, 2 + (start.block - 1) % 2)):
                self._pass_over(plan.block)
        for block in count(start.block):
            skip = start.moves_in_block if block == start.block else 0
            if block == start.block and (owed := moves_owed(plan, start)) > 0:
                before = self._level_N, self._rising
                stretches = plan.when[start.triggers_played - 1].stretches
                self._rising = False
                yield from self._interlude(stretches, block, skip, moves_in(stretches) - owed)
                self._level_N, self._rising = before
            yield from self._section(plan.block if block else plan.first, block, skip)
            if block == self._most_blocks:
                self.end_reason = f"reached {block:,} block{'s' * (block > 1)}"
                return

    def _section(self, stretches: tuple[Stretch, ...], block: int, done: int) -> Iterator[Move]:
        for level_N, duration_s, counts, opens in self._play(stretches, done):
            done += counts
            place = Place(block, done, self._moves, self._triggers_played)
            yield Move(level_N, duration_s, place, opens if block <= 1 else None)
            # Only after a valley, so that every reversal of the interrupted step stays a reversal.
            while self._triggers_played < self._triggers_due and not self._rising:
                self._triggers_played += 1
                yield from self._interlude(self._plan.when[self._triggers_played - 1].stretches, block, done)

    def _interlude(self, stretches: tuple[Stretch, ...], block: int, done: int, skip: int = 0) -> Iterator[Move]:
        for level_N, duration_s, _, opens in self._play(stretches, skip):
            yield Move(level_N, duration_s, Place(block, done, self._moves, self._triggers_played), opens)

    def _pass_over(self, stretches: tuple[Stretch, ...]) -> None:
        """Leave the level and the direction as playing them would."""
        list(self._play(stretches, moves_in(stretches)))

    def _play(self, stretches: tuple[Stretch, ...], skip: int) -> Iterator[tuple[float, float, bool, Stretch | None]]:
        """All but the first `skip` moves."""
        for stretch in stretches:
            opens = None if skip else stretch
            points = list(zip(stretch.levels_N.tolist(), stretch.durations_s.tolist(), strict=True))
            if len(points) == 2:
                points, lead_in = self._join(points)
                if lead_in and not skip:
                    self._go(points[1][0])
                    yield *points[1], False, opens
                    opens = None
            moves = len(points) * stretch.repeats
            first, skip = min(skip, moves), max(skip - moves, 0)
            for at in range(first - 2, first) if first else ():
                self._go(points[at % len(points)][0])
            for at in range(first, moves):
                level_N, duration_s = points[at % len(points)]
                self._go(level_N)
                self._moves += 1
                yield level_N, duration_s, True, opens
                opens = None

    def _join(self, points: list[tuple[float, float]]) -> tuple[list[tuple[float, float]], bool]:
        """Order a cycle's two levels so that none is lost at the join, and say if the load must first go on past."""
        low, high = sorted(points)
        upwards = high[0] > self._level_N if self._rising is None else not self._rising
        if upwards:
            return [high, low], high[0] <= self._level_N
        return [low, high], low[0] >= self._level_N

    def _go(self, level_N: float) -> None:
        if level_N != self._level_N:
            self._rising = level_N > self._level_N
        self._level_N = level_N

"""The order in which a plan's levels are played."""

from collections.abc import Iterator
from typing import NamedTuple

from daq_app.loading.k_control import KFollower, KLaw
from daq_app.loading.plan import Path, Plan, Stretch, Trigger


class Place(NamedTuple):
    """How far the plan has been played."""

    block: int = 0
    moves_in_block: int = 0
    moves: int = 0
    triggers_played: int = 0
    moves_spared: int = 0
    """Those that a precrack was allowed and did not need."""


BEGINNING = Place()


def moves_in(stretches: tuple[Stretch, ...]) -> int:
    return sum(len(stretch.levels_N) * stretch.repeats for stretch in stretches)


def moves_owed(plan: Plan, place: Place) -> int:
    """Those still to play of the last `when` that was begun."""
    untriggered = place.moves_in_block - place.moves_spared
    if place.block:
        untriggered += moves_in(plan.first) + (place.block - 1) * moves_in(plan.block)
    begun = sum(moves_in(trigger.stretches) for trigger in plan.when[: place.triggers_played])
    return begun - (place.moves - untriggered)


class Move(NamedTuple):
    """Half a cycle, or a ramp or pause within one."""

    level_N: float
    duration_s: float
    place: Place
    """Once it is done."""
    opens: Stretch | None = None
    """The step of which this is the first move, the first time that step is played."""
    straight: bool = False
    step: Stretch | None = None
    """With `at`, its number among that step's moves: set for a plain half cycle."""
    at: int = 0
    wait: str | None = None


class Sequence:
    """Gives one move after another: `first`, then the block again and again, with each `when` as it falls due.

    `most_cycles`, `most_blocks` and `frequency_hz` may be changed while it plays.
    """

    def __init__(
        self, plan: Plan, most_cycles: int | None = None, most_blocks: int | None = None, start: Place = BEGINNING
    ) -> None:
        self.start = start
        self.most_cycles = most_cycles
        self.most_blocks = most_blocks
        self.frequency_hz: float | None = None
        """In place of the plan's, for the steps that have none of their own."""
        self.end_reason = ""
        self._plan = plan
        self._level_N = self._length_mm = 0.0
        self._rising: bool | None = None
        self._block, self._done, self._moves, self._triggers_played, self._spared = start
        self._triggers_due = self._triggers_played
        self._in_trigger = False
        self._opened: set[str] = set()
        self._followers: dict[int, KFollower] = {}
        self._stream = self._all()

    def crack_reached(self, length_mm: float) -> None:
        self._length_mm = length_mm
        for follower in self._followers.values():
            follower.crack_reached(length_mm)
        due = sum(length_mm >= trigger.crack_length_mm for trigger in self._plan.when)
        self._triggers_due = max(self._triggers_due, due)

    def next_move(self) -> Move | None:
        """None once the test is to end; `end_reason` then says why."""
        if self.most_cycles is not None and self._moves >= 2 * self.most_cycles:
            self.end_reason = f"reached {self.most_cycles:,} cycles"
        move = None if self.end_reason else next(self._stream, None)
        if self.most_blocks is not None and self._block > self.most_blocks:
            self.end_reason = f"reached {self.most_blocks:,} block{'s' * (self.most_blocks > 1)}"
        return None if self.end_reason else move

    def _all(self) -> Iterator[Move]:
        plan, start = self._plan, self.start
        # Leave the level and direction as playing would. The way in which a block ends repeats after two at most.
        blocks = [(plan.block, plan.after_block)] * min(start.block - 1, 2 + (start.block - 1) % 2)
        for stretches, after in [(plan.first, plan.after_first), *blocks] if start.block else []:
            list(self._play(stretches, after, moves_in(stretches)))
        if (owed := moves_owed(plan, start)) > 0:
            trigger = plan.when[start.triggers_played - 1]
            before, self._rising = (self._level_N, self._rising), False
            yield from self._interlude(trigger, moves_in(trigger.stretches) - owed)
            self._level_N, self._rising = before
        while True:
            section = (plan.block, plan.after_block) if self._block else (plan.first, plan.after_first)
            for move in self._play(*section, self._done):
                yield move
                # Only after a valley, so that every reversal of the interrupted step stays a reversal.
                while self._triggers_played < self._triggers_due and not self._rising:
                    self._triggers_played += 1
                    yield from self._interlude(plan.when[self._triggers_played - 1], 0)
            self._block, self._done = self._block + 1, 0

    def _interlude(self, trigger: Trigger, skip: int) -> Iterator[Move]:
        self._in_trigger = True
        yield from self._play(trigger.stretches, trigger.after, skip)
        self._in_trigger = False

    def _play(self, stretches: tuple[Stretch, ...], after: Path, skip: int) -> Iterator[Move]:
        """All but the first `skip` moves. A pause that lies just at that place is played again."""
        for stretch in stretches:
            if stretch.before:
                yield from self._follow(stretch.before, silently=skip > 0)
                self._rising = False  # the step goes on up from here
            moves = len(stretch.levels_N) * stretch.repeats
            first, skip = min(skip, moves), max(skip - moves, 0)
            if stretch.paths:
                yield from self._profile(stretch, stretch.paths, first)
            elif stretch.law:
                yield from self._following_crack(stretch, stretch.law, first)
            else:
                yield from self._cycles(stretch, first)
        yield from self._follow(after)

    def _cycles(self, stretch: Stretch, first: int) -> Iterator[Move]:
        points = list(zip(stretch.levels_N.tolist(), stretch.durations_s.tolist(), strict=True))
        if len(points) == 2:
            points, lead_in = self._join(points)
            if lead_in and not first:
                yield self._half_cycle(stretch, *points[1], at=0, counts=False)
        for at in range(first - 2, first) if first else ():
            self._go(points[at % len(points)][0])
        for at in range(first, len(points) * stretch.repeats):
            yield self._half_cycle(stretch, *points[at % len(points)], at=at)

    def _following_crack(self, stretch: Stretch, law: KLaw, first: int) -> Iterator[Move]:
        if id(law) not in self._followers:
            self._followers[id(law)] = KFollower(law, self._length_mm)
        forces, duration_s, moves = self._followers[id(law)], float(stretch.durations_s[0]), 2 * stretch.repeats
        if first:
            self._level_N, self._rising = (forces.max_N, True) if first % 2 else (forces.min_N, False)
        elif self._rising or forces.max_N <= self._level_N:
            yield self._half_cycle(stretch, forces.min_N, duration_s, at=0, counts=False)
        for at in range(first, moves):
            if forces.done and at % 2 == 0:
                self._done, self._spared = self._done + moves - at, self._spared + moves - at
                return
            yield self._half_cycle(stretch, forces.min_N if at % 2 else forces.max_N, duration_s, at=at)
        if law.ends_step and first < moves and not forces.done:
            self.end_reason = f"the precrack did not reach {law.end_mm:g} mm in {stretch.repeats:,} cycles"

    def _profile(self, stretch: Stretch, paths: tuple[Path, ...], first: int) -> Iterator[Move]:
        for at, path in enumerate(paths):
            yield from self._follow(path[:-1], silently=at < first)
            if at >= first:
                self._count()
            yield from self._follow(path[-1:], silently=at < first, opens=stretch if at == 0 else None)

    def _follow(self, path: Path, *, silently: bool = False, opens: Stretch | None = None) -> Iterator[Move]:
        for segment in path:
            level_N = self._level_N if segment.level_N is None else segment.level_N
            duration_s = segment.seconds_from(self._level_N)
            self._go(level_N)
            if not silently:
                yield Move(level_N, duration_s, self._place(), self._opens(opens), segment.straight, wait=segment.wait)

    def _half_cycle(self, stretch: Stretch, level_N: float, duration_s: float, at: int, counts: bool = True) -> Move:
        if stretch.rate_N_per_s:
            duration_s = max(duration_s, abs(level_N - self._level_N) / stretch.rate_N_per_s)
        elif stretch.paced and self.frequency_hz:
            duration_s = 0.5 / self.frequency_hz
        self._go(level_N)
        if counts:
            self._count()
        opens = None if at else self._opens(stretch)
        return Move(level_N, duration_s, self._place(), opens, stretch.straight, stretch if counts else None, at)

    def _count(self) -> None:
        self._moves += 1
        self._done += not self._in_trigger

    def _place(self) -> Place:
        return Place(self._block, self._done, self._moves, self._triggers_played, self._spared)

    def _opens(self, stretch: Stretch | None) -> Stretch | None:
        if stretch is None or stretch.label in self._opened or (self._block > 1 and not self._in_trigger):
            return None
        self._opened.add(stretch.label)
        return stretch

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

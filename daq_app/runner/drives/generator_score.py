"""What is left of a plan of constant-amplitude steps, from any place in it, at a cost that no count changes."""

from dataclasses import dataclass

from daq_app.loading.plan import Plan, Stretch
from daq_app.loading.sequence import Place, moves_in, moves_owed
from drivers.contracts import Cycling


@dataclass(frozen=True)
class Leg:
    """The moves that remain of one step."""

    stretch: Stretch
    place: Place
    """Before the first of them."""
    moves: int
    rising: bool
    """Whether the first of them is."""
    opens: bool = False
    """The step begins here, for the first time."""
    triggered: bool = False

    @property
    def low_N(self) -> float:
        return float(self.stretch.levels_N.min())

    @property
    def high_N(self) -> float:
        return float(self.stretch.levels_N.max())

    @property
    def mean_N(self) -> float:
        return (self.low_N + self.high_N) / 2

    @property
    def period_s(self) -> float:
        return float(self.stretch.durations_s.sum())

    def cycling(self, count: int) -> Cycling:
        return Cycling(
            self.high_N - self.mean_N, 1 / self.period_s, count, "triangle" if self.stretch.straight else "sine"
        )

    def after(self, moves: int) -> Place:
        place, moves = self.place, min(moves, self.moves)
        in_block = place.moves_in_block + (0 if self.triggered else moves)
        return place._replace(moves_in_block=in_block, moves=place.moves + moves)


class Score:
    """The same order of levels as `Sequence` gives one by one."""

    def __init__(self, plan: Plan, most_cycles: int | None = None, most_blocks: int | None = None) -> None:
        self._plan = plan
        self._most_cycles = most_cycles
        self._most_blocks = most_blocks
        self._begins_upwards = bool(plan.stretches[0].levels_N.max() > 0)

    def ahead(self, place: Place, triggers_due: int = 0) -> Leg | str:
        """The next leg, or the reason why there is none."""
        plan = self._plan
        if self._most_cycles is not None and place.moves >= 2 * self._most_cycles:
            return f"reached {self._most_cycles:,} cycles"
        played = plan.when[: place.triggers_played]
        owed = moves_owed(plan, place)
        if owed > 0:
            return self._leg(played[-1].stretches, moves_in(played[-1].stretches) - owed, place, triggered=True)
        if place.triggers_played < triggers_due and place.moves and self._rising(place):
            return self.ahead(place._replace(triggers_played=place.triggers_played + 1))
        section = plan.block if place.block else plan.first
        if place.moves_in_block < moves_in(section):
            return self._leg(section, place.moves_in_block, place, triggered=False)
        if self._most_blocks is not None and place.block >= self._most_blocks:
            return f"reached {place.block:,} block{'s' * (place.block > 1)}"
        return self.ahead(place._replace(block=place.block + 1, moves_in_block=0))

    def _rising(self, place: Place) -> bool:
        return (place.moves % 2 == 0) == self._begins_upwards

    def _leg(self, stretches: tuple[Stretch, ...], done: int, place: Place, *, triggered: bool) -> Leg:
        for stretch in stretches:
            if done < 2 * stretch.repeats:
                break
            done -= 2 * stretch.repeats
        moves = 2 * stretch.repeats - done
        if self._most_cycles is not None:
            moves = min(moves, 2 * self._most_cycles - place.moves)
        opens = done == 0 and (triggered or place.block <= 1)
        return Leg(stretch, place, moves, self._rising(place), opens, triggered)

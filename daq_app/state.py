"""Checkpoints: what a stage must remember to go on after an interruption."""

from copy import deepcopy
from typing import Any, ClassVar

State = dict[str, Any]
"""Numbers, text, None and numpy arrays, in lists and dicts with text keys. Tuples come back as lists."""


class Stateful:
    """Saves and restores the attributes named in `_saved`. Those that are `Stateful` themselves nest."""

    _saved: ClassVar[tuple[str, ...]] = ()

    def state(self) -> State:
        values = {name: getattr(self, name) for name in self._saved}
        return {
            name: value.state() if isinstance(value, Stateful) else deepcopy(value) for name, value in values.items()
        }

    def restore(self, state: State) -> None:
        """Call on a new object that was built with the same arguments as the one saved."""
        for name in self._saved:
            current = getattr(self, name)
            if isinstance(current, Stateful):
                current.restore(state[name])
            else:
                setattr(self, name, deepcopy(state[name]))

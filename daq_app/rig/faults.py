"""When the faults of `[[simulation.faults]]` begin and end."""

from collections.abc import Callable, Collection, Sequence

from daq_app.setup import RigSetup
from daq_app.setup.messages import problem, refuse
from daq_app.setup.simulation import SimulatedFault
from daq_app.state import Stateful

Inject = Callable[[str, str, bool], None]
"""Takes a fault's kind, its target, and whether it begins or ends."""


class FaultSchedule(Stateful):
    """Each fault fires once in the life of a run. One that was under way is over after a restore."""

    _saved = ("_fired",)

    def __init__(self, faults: Sequence[SimulatedFault]) -> None:
        # Named by content, so that a run may be resumed with another list.
        self._faults = {fault.model_dump_json(exclude_none=True): fault for fault in faults}
        self._fired: list[str] = []
        self._ending: list[tuple[float, SimulatedFault]] = []

    def step(self, time_s: float, cycles: float, inject: Inject) -> list[SimulatedFault]:
        """Returns those that begin now. Faults of the disk are left to the caller."""
        for ending in [ending for ending in self._ending if time_s >= ending[0]]:
            self._ending.remove(ending)
            inject(ending[1].kind, ending[1].target, False)
        begun = []
        for name, fault in self._faults.items():
            due = time_s >= fault.at_s if fault.at_s else cycles >= (fault.at_cycle or 0)
            if due and name not in self._fired:
                self._fired.append(name)
                begun.append(fault)
                if fault.target:
                    inject(fault.kind, fault.target, True)
                    if fault.duration_s:
                        self._ending.append((time_s + fault.duration_s, fault))
        return begun


def check_targets(rig: RigSetup, present: Collection[str], *, streamed: bool = True) -> None:
    """Raises InputError for a fault that could never strike. `present` holds tables and channels."""
    refuse(
        problem(rig.source, f"simulation.faults[{number}]", cause)
        for number, fault in enumerate(rig.simulation.faults, 1)
        for cause, impossible in (
            (f"this rig and specimen have no {fault.channel or fault.target}", fault.target not in ("", *present)),
            ("only an analog frame has a command that can run dry", fault.kind == "underflow" and not streamed),
        )
        if impossible
    )

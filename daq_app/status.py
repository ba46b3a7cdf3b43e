"""Where a test stands: what the runner tells the record, the link and the terminal."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self

RunState = Literal["running", "holding", "finished", "faulted", "interrupted"]


@dataclass(frozen=True)
class Status:
    state: RunState
    reason: str = ""
    """Why it holds or ended, in words for the operator."""
    started: bool = False
    """False until load has been applied: a test that waits for Start is holding and not started."""
    time_s: float = 0.0
    """On the DAQ's clock."""
    wall_time_s: float = 0.0
    """Seconds since 1970 when this was true. For display only."""
    cycles: int = 0
    blocks: int = 0
    """Whole blocks done."""
    block: int = 0
    """The block being played, from 1; 0 during the `first` steps."""
    block_fraction: float = 0.0
    crack_length_mm: float | None = None
    crack_sigma_mm: float | None = None
    precracked: bool = False
    """It began with a crack, so there is no initiation to wait for."""
    initiation_cycle: int | None = None
    damage: float | None = None
    """Sum of initiation damage so far; the model expects a crack at 1."""
    damage_measured: float | None = None
    """The same sum from the gauge's strain. It stands still once the gauge is void."""
    loop_energy_MJ_per_m3: float | None = None
    """Predicted ΔW of the last loop that closed before a crack showed."""
    remaining_cycles: dict[str, float] | None = None
    """Keys p05, p50 and p95. None where there is no forecast."""
    fan: dict[str, list[float]] | None = None
    """The forecast curve: `length_mm`, and the cycle at which each length is reached under p05, p50 and p95."""
    cycles_per_block: float = 0.0
    cycles_per_second: float = 0.0
    """Mean over a block, on the DAQ's clock."""
    speed: float = 1.0
    """Seconds on the DAQ's clock in a second of wall time: above 1 only in a simulation."""
    lost_samples: int = 0
    listening: bool = False
    """The vendor's software runs the test, so it cannot be held from here."""
    devices: dict[str, str] = field(default_factory=dict)
    """Each device's health: "ok", or what is wrong."""

    @property
    def live(self) -> bool:
        return self.state in ("running", "holding")

    def to_dict(self) -> dict[str, Any]:
        """Its nested values are shared, not copied: the runner does this 30 times a second."""
        return dict(vars(self))

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        known = {item.name for item in fields(cls)}
        return cls(**{name: value for name, value in values.items() if name in known})

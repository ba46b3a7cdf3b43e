"""What every benchmark uses: rivals timed by turns in one run, and a line that sets a figure beside its target."""

import time
from collections.abc import Callable

import numpy as np


def best_times(*rivals: Callable[[], object], rounds: int = 5, clock=time.process_time) -> list[float]:
    """The shortest time of each, in seconds, after one untimed call that compiles and warms it.

    They take turns, so that a busy spell falls on all alike. The default clock counts this process's CPU time only.
    """
    for rival in rivals:
        rival()
    times = np.empty((rounds, len(rivals)))
    for lap in times:
        for number, rival in enumerate(rivals):
            start = clock()
            rival()
            lap[number] = clock() - start
    return times.min(axis=0).tolist()


def judge(work: str, times_s: dict[str, float], figure: float, unit="×", *, least=-np.inf, most=np.inf) -> None:
    """Prints the times and the figure, and fails if the figure is outside its target."""
    times = ", ".join(f"{name} {seconds:.3g} s" for name, seconds in times_s.items())
    target = f"at least {least:g}" if np.isfinite(least) else f"at most {most:g}"
    line = f"{work}: {times}; {figure:.3g} {unit} (target: {target})"
    print(line)
    assert least <= figure <= most, line


def noisy_walk(samples: int):
    """A random walk under white noise: three samples in five are turning points."""
    rng = np.random.default_rng(0)
    return np.cumsum(rng.standard_normal(samples)) + rng.standard_normal(samples)

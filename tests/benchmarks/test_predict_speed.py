import os
import time

from tests.benchmarks.harness import best_times, judge
from tests.cases import cli


def test_predict_answers_within_two_seconds(shared, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # an installed program has its bytecode

    def predict():
        assert cli("predict", shared / "examples/keyhole-transmission.toml", "--json").returncode == 0

    (wall_s,) = best_times(predict, rounds=3, clock=time.perf_counter)
    (cpu_s,) = best_times(predict, rounds=3, clock=lambda: os.times().children_user + os.times().children_system)
    judge("predict, transmission history", {"wall": wall_s, "CPU (0 on Windows)": cpu_s}, wall_s, "s", most=2)

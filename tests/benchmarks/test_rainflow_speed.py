import pytest

from daq_app.mechanics import Rainflow
from tests.benchmarks.harness import best_times, judge, noisy_walk


@pytest.fixture(scope="module")
def signal():
    return noisy_walk(5_000_000)


def test_rainflow_outruns_pylife(signal):
    peer = pytest.importorskip("pylife.stress.rainflow")

    def theirs():
        return peer.FourPointDetector(recorder=peer.FullRecorder()).process(signal).recorder

    assert len(Rainflow().feed(signal).values) == len(theirs().values_from)
    ours_s, theirs_s = best_times(lambda: Rainflow().feed(signal), theirs)
    judge("Rainflow, 5 M samples", {"ours": ours_s, "pyLife": theirs_s}, theirs_s / ours_s, least=1.5)


def test_rainflow_in_chunks_costs_little_more(signal):
    def in_chunks():
        counter = Rainflow()
        return [counter.feed(chunk) for chunk in signal.reshape(-1, 1000)]

    whole_s, chunks_s = best_times(lambda: Rainflow().feed(signal), in_chunks)
    judge("Rainflow in chunks of 1,000", {"chunks": chunks_s, "one piece": whole_s}, chunks_s / whole_s, most=3)

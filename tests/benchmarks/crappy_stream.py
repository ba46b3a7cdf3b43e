"""The paced DAQ through Crappy into HDF5. Takes a rate, seconds and a file; prints its rows, and if they are right."""

import logging
import sys
import time

import crappy
import numpy as np
import tables

from tests.benchmarks.paced_rig import BUFFER_S, Daq, noise

CHANNELS, BLOCKS_PER_S = 8, 100


class Paced(crappy.inout.InOut):
    def __init__(self, rate_hz, seconds):
        super().__init__()
        self._daq = Daq(CHANNELS, rate_hz)
        self._left = seconds * BLOCKS_PER_S

    def start_stream(self):
        self._daq.start()

    def stop_stream(self):
        pass

    def get_stream(self):
        if not self._left:
            time.sleep(1 / BLOCKS_PER_S)
            return None
        self._left -= 1
        block = self._daq.read(round(self._daq.rate_hz / BLOCKS_PER_S))
        # As float32, which is what we store.
        return [np.array([time.time()]), block.values.T.astype(np.float32, order="C")]


def main(rate_hz, seconds, path):
    source = crappy.blocks.IOBlock(
        "Paced", labels=["t(s)", "stream"], streamer=True, freq=None, rate_hz=rate_hz, seconds=seconds
    )
    recorder = crappy.blocks.HDFRecorder(path, atom="float32")  # Crappy forgets a block that has no name
    crappy.link(source, recorder)
    _stop = crappy.blocks.StopBlock(f"t(s) > {seconds + 2 * BUFFER_S}")
    crappy.prepare(log_level=logging.WARNING)  # `start` would also reset its priority, which must stay equal to ours
    crappy.launch(no_raise=True)
    with tables.open_file(path) as file:
        stored = file.root.table[:] if "table" in file.root else np.empty((0, CHANNELS))
    whole = all(np.array_equal(column, noise(channel, 0, len(column))) for channel, column in enumerate(stored.T))
    print(len(stored), whole)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])

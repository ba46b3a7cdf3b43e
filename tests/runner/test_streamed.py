import numpy as np
import pytest

from daq_app.loading.steps import plan_loading
from daq_app.runner.drives.streamed import StreamedDrive
from daq_app.runner.tape import Tape
from daq_app.setup import load_rig, load_test
from drivers import DeviceError, SampleBlock
from tests.cases import write_test


class PreloadedFrame:
    """Carries 3 kN until it follows the command. With no run line it always follows, on top of those 3 kN."""

    def __init__(self, run_line):
        self.run_line, self.engaged, self.queued_N = run_line, False, np.empty(0)

    def write(self, command_N):
        self.queued_N = np.append(self.queued_N, command_N)

    def engage(self):
        self.engaged = True

    def force_N(self, start, stop):
        if not self.run_line:
            return self.queued_N[start:stop] + 3000
        return self.queued_N[start:stop] if self.engaged else np.full(stop - start, 3000.0)


def play(folder, frame):
    test, tape = load_test(write_test(folder)), Tape(("force_N",), 8000, 1000)
    drive = StreamedDrive(frame, test, load_rig(None), plan_loading(test), tape, 1000)
    drive.step()
    drive.proceed()
    for start in range(0, 2400, 50):
        tape.put(SampleBlock(start, frame.force_N(start, start + 50)[None]))
        drive.step()
    return tape.span(0, tape.stop)[0]


def test_starts_from_the_force_found_without_a_bump(tmp_path):
    force_N = play(tmp_path, PreloadedFrame(run_line=True))
    assert force_N[-1] > 5000
    assert force_N.min() == 3000
    assert np.abs(np.diff(force_N)).max() < 12  # 7 kN in half a cosine of 1 s


def test_refuses_a_frame_that_adds_the_command_to_a_set_point(tmp_path):
    frame = PreloadedFrame(run_line=False)
    with pytest.raises(DeviceError, match="set point"):
        play(tmp_path, frame)
    assert not frame.engaged

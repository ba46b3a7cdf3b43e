import json
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="forks, and looks for orphans in /proc")
def test_ten_kills_and_faults_leave_a_whole_record_and_a_safe_command(tmp_path):
    """How much a kill loses depends on the computer's load, so only the whole campaign judges that."""
    command = [sys.executable, "-m", "tests.campaign.blows", tmp_path / "runs", "--blows", "10", "--lanes", "1"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False)
    assert done.stdout, done.stderr
    result = json.loads(done.stdout)
    assert not result["failures"], result["failures"][0]
    assert sum(result["blows"].values()) == 10
    assert result["killed"]["running"] == 3

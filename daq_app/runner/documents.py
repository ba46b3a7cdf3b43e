"""What the record's `/setup` holds."""

import json
from typing import Any

import numpy as np

from daq_app.record.versions import versions
from daq_app.rig import Devices
from daq_app.setup import FatigueTest, RigSetup, freeze, freeze_rig
from daq_app.setup.documents import Documents


def rig_documents(rig: RigSetup, identities: dict[str, dict[str, str]]) -> Documents:
    """What may differ when a test is resumed."""
    return freeze_rig(rig) | {"versions": versions(), "devices": json.dumps(identities)}


def setup_documents(
    test: FatigueTest,
    rig: RigSetup,
    devices: Devices,
    identities: dict[str, dict[str, str]],
    calibrations: dict[str, Any],
) -> Documents:
    setup = freeze(test) | rig_documents(rig, identities)
    setup["calibrations"] = json.dumps(calibrations)
    setup["sample_rate_hz"] = np.array(devices.daq.rate_hz)
    if devices.simulation is not None:
        setup["seed"] = np.array(devices.simulation.seed)
    return setup

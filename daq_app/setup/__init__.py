"""Test and rig files, turned into checked, typed objects. An attribute is the file's key plus its unit."""

from daq_app.setup.checks import check_fit
from daq_app.setup.documents import freeze, freeze_rig, thaw, thaw_rig
from daq_app.setup.fatigue_test import FatigueTest
from daq_app.setup.files import load_rig, load_test
from daq_app.setup.loading import CyclesStep, HistoryStep, Step, When
from daq_app.setup.material import Material
from daq_app.setup.rig import RigSetup
from daq_app.setup.specimen import Specimen

__all__ = [
    "CyclesStep",
    "FatigueTest",
    "HistoryStep",
    "Material",
    "RigSetup",
    "Specimen",
    "Step",
    "When",
    "check_fit",
    "freeze",
    "freeze_rig",
    "load_rig",
    "load_test",
    "thaw",
    "thaw_rig",
]

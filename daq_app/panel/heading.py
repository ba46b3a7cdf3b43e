"""What a run is a test of, and so which views apply to it."""

import json

from daq_app.panel.snapshot import Heading
from daq_app.record.reader import Run
from daq_app.setup import FatigueTest


def read_heading(run: Run, test: FatigueTest) -> Heading:
    specimen = test.specimen
    parts = (specimen.id and f"Specimen {specimen.id}", test.material.name, specimen.geometry)
    cracks = specimen.geometry != "plain"
    return Heading(
        name=test.name,
        specimen="  ·  ".join(part for part in parts if part),
        simulated=run.simulated,
        notch_depth_mm=specimen.notch_depth_mm,
        start_length_mm=specimen.start_length_mm,
        size=specimen.size,
        cracks=cracks,
        precracked=specimen.precracked,
        has_k=specimen.crack_geometry(test.material.poisson_ratio) is not None,
        camera=run.length("images") > 0 or "camera" in json.loads(str(run.setup.get("rig", "{}"))),
        notch_gauge=cracks and not specimen.precracked and "strain" in run.channels,
        displacement="displacement_mm" in run.channels,
    )

"""A simulated rig and specimen. Its physics is its own, so that it is a second opinion on the analysis."""

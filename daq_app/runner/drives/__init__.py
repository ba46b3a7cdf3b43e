"""The three ways of loading a specimen: our own command, the generator of the frame, or listening only."""

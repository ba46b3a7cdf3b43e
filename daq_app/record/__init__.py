"""The record of a run: a journal, sealed into HDF5 segments, merged into run.h5; and one reader for all three."""

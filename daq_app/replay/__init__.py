"""Logs of other programs, and runs of our own, through the live analysis into a new run."""

"""The parts of a report. One with nothing to show says why."""

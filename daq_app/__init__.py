"""Runs and watches fatigue tests."""

"""Samples to reversals to loops, volts to crack length, and all of it to remaining life."""

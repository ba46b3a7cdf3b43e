"""Potential-drop gauges: a nanovoltmeter with a reversing source, or an amplified signal on a DAQ channel."""

"""An NI DAQ through `nidaqmx`, and the load frames and strobe that are wired to it."""

"""The simulated rig, served on loopback in the wire protocols of real devices."""

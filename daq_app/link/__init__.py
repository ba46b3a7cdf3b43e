"""The messages between a running test and whoever watches it: ZeroMQ on loopback."""

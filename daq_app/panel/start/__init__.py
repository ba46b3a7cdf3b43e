"""Setting a test up in a window, checking the rig, and starting it."""

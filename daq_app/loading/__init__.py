"""A test's steps, turned into the force command."""

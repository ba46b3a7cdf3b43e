"""The window that watches a run. Importing this package does not load Qt."""

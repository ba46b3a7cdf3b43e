"""One widget for each plot."""

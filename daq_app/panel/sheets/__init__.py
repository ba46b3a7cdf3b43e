"""Dialogs. Each lies over the plots, inside the window, so none can cover or block Stop."""

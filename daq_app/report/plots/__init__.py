"""Figures in one style, for the report and for the `--plot` of each command."""

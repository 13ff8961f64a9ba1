"""Checks of what was measured: curves, blanks, recoveries and internal standards."""

"""Checks of what was run, when, and how it was prepared."""

"""Tune criteria as data, and the verdict on a run."""

"""Chromatograms exported as text."""

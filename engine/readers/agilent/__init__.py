"""Agilent's own files."""

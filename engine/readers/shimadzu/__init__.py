"""Shimadzu's own files."""

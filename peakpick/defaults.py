"""Defaults that a method file can change, kept apart so that reading one does not import numba."""

TAIL_END = 0.002  # a tail has ended when it falls by less than this share of the peak's height in one peak width

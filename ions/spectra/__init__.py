"""Cleaned spectra: deconvolution, similarity and search."""

"""Synthetic batches with known truth. The spectra are approximations, and no peak here is as ugly as a real one."""

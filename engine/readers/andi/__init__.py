"""ANDI (AIA) netCDF."""

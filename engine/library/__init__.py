"""A user's spectral libraries: reading, indexing and naming what matches."""

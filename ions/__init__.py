"""A run in memory: ion chromatograms, spectra, and finding and confirming compounds. Knows no files or amounts."""

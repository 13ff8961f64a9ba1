"""Peak integration on two arrays. Knows nothing of masses, files or methods."""

"""Whether each result accounts for the signal around it, and by how much it could be wrong if not."""

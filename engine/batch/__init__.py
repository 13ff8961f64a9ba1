"""A batch: what goes in, the order of the steps, and what comes out."""

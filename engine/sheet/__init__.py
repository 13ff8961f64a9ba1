"""The sample sheet: from a file as people keep it to checked rows."""

"""Raw files to runs, a module for each format. The format is chosen by content, never by name."""

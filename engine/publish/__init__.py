"""The output folder, written as one set."""

"""What outlasts one batch: detection limits and the watched folder."""

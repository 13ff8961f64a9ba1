"""What outlasts one batch: the history, control charts, detection limits and the watched folder."""

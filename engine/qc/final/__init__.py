"""From runs to what is reported for each sample, and what is left to do."""

"""From the standards to a plan: where each compound elutes, and what it looks like there."""

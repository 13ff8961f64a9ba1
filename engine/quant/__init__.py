"""From peaks to reported text: curves, calibrating, the formula to the sample, rounding."""

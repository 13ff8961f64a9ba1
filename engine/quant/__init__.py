"""From responses to reported text: curves, the formula to the sample, rounding."""

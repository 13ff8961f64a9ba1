"""How far two readings of one thing lie apart."""


def relative_deviation_pct(a: float, b: float) -> float:
    """Half the difference over the mean, as the standards define it (DZ/T 12.4.3)."""
    return 100 * abs(a - b) / (a + b)

"""How likely a candidate is to be its compound, as rough log-odds against the compound being absent."""

import math

from ions.finding import Finding
from ions.plan import Reference
from peakpick.peaks import Peak

CLOSE_MIN, UNSEEN_MIN = 0.03, 0.07  # the scatter of a compound's time; more if no standard has shown it
PEAK = 3.0  # for a clear peak at the expected time, of which nothing else is known
EVEN_MATCH, BEST_MATCH, WORST_MATCH = 0.62, 3.0, -5.0  # the match that says nothing, and the most that one can count
FENCED = 4.0  # against a peak that is nearer to another substance of the standards
BUMP = 0.1  # a bump in the noise is kept only where there is nothing better


def scatter_min(reference: Reference) -> float:
    """How far from its expected time a compound's peak commonly lies."""
    return max(CLOSE_MIN if reference.in_standards else UNSEEN_MIN, 0.5 * reference.width_min)


def scatters_away(peak: Peak, reference: Reference, expected_min: float, doubt_min: float = 0.0) -> float:
    """A peak may be later in the measure that the standards' peaks of its size were. `doubt_min` is the drift's."""
    away = peak.rt_min - expected_min
    scale = max(scatter_min(reference), 0.4 * peak.width_min) + doubt_min
    if reference.lags_min:
        scale += 0.4 * reference.lag_min(peak.height) if away > 0 else 0.05 * reference.lags_min[0][1]
    return abs(away) / scale


def for_spectrum(finding: Finding) -> float:
    """The more ions, the more they count."""
    ions = finding.matched_ions
    return ions / (ions + 1) * min(max(14 * (finding.match - EVEN_MATCH), WORST_MATCH), BEST_MATCH)


def is_fenced(peak: Peak, reference: Reference, drift_min: float) -> bool:
    """Whether the standards show another substance of this ion nearer to the peak than the compound is."""
    before, after = reference.fences_min
    return not before <= peak.rt_min - drift_min <= after + reference.lag_min(peak.height)


def odds(finding: Finding, reference: Reference, expected_min: float, doubt_min: float = 0.0) -> float:
    """Time, spectrum and clearness together. The time's law has long tails, as real columns do."""
    peak = finding.peak
    if peak is None or not finding.detected:
        return BUMP
    away = scatters_away(peak, reference, expected_min, doubt_min)
    clear = 0.7 * math.log(min(max(peak.snr, 2.0), 100.0) / 10)
    fenced = FENCED * is_fenced(peak, reference, expected_min - reference.rt_min)
    return PEAK + clear - 2.5 * math.log1p(away * away / 3) + for_spectrum(finding) - fenced

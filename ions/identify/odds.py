"""How likely a candidate is to be its compound, as rough log-odds against the compound being absent."""

import math
from collections.abc import Sequence

from ions.finding import Finding
from ions.plan import NO_ION, OVERLOADED_TAILING, Reference
from peakpick.peaks import Peak

SCATTER_MIN = 0.03  # of a compound's time about the expected one
UNSEEN_SCATTER_MIN = 0.07  # if no standard has shown it
SCATTER_PER_WIDTH = 0.4  # a broad peak's apex scatters by this share of its width
SCATTER_PER_LAG = 0.4  # and one that is late, by this share of how late the standards' peaks of its size were
EARLY_SCATTER_PER_LAG = 0.05
TIME_FREEDOM = 4  # the error in time follows Student's t with so many degrees of freedom, as real columns do

CLEAR_PEAK = 3.0  # for a peak at the expected time, with a signal-to-noise of 10, of which nothing else is known
PER_LOG_SNR = 0.7
WEAK_PEAK = 0.1  # a bump in the noise is kept only where there is nothing better
EVEN_MATCH = 0.62  # the match of the spectrum that says nothing
PER_MATCH = 14.0
BEST_MATCH, WORST_MATCH = 3.0, -5.0  # the most that a spectrum can count
NEARER_INTERFERENT_PENALTY = 5.0  # more than time and clearness alone can make up for
NEARER_RIVAL_PENALTY = 3.5  # for a peak that is nearer to the time of another compound with this ion

IS_SCATTER_MIN = 0.2  # an internal standard's time counts for less, as it is the peak that shows the drift
IS_FAR = 2.5  # in those scatters
IS_LEAST_SIZE = 0.001  # a peak under this share of its usual area is not the internal standard
IS_LEAST_SIZE_IF_FAR = 0.03
IS_FLAME_RANGE = 5.0  # without ions, size is all that tells an internal standard from its neighbours


def scatter_min(reference: Reference) -> float:
    """How far from its expected time a compound's peak commonly lies."""
    return max(SCATTER_MIN if reference.in_standards else UNSEEN_SCATTER_MIN, 0.5 * reference.width_min)


def scatters_away(
    late_min: float, height: float, reference: Reference, width_min: float = 0.0, doubt_min: float = 0.0
) -> float:
    """How unusual it is for a peak to be this late, or early. `doubt_min` is the uncertainty of the run's drift."""
    scale = max(scatter_min(reference), SCATTER_PER_WIDTH * width_min) + doubt_min
    if reference.lags_min and late_min > 0:
        scale += SCATTER_PER_LAG * reference.lag_min(height)
    elif reference.lags_min:
        scale += EARLY_SCATTER_PER_LAG * reference.lag_min(0.0)
    return abs(late_min) / scale


def peak_away(peak: Peak, reference: Reference, expected_min: float, doubt_min: float = 0.0) -> float:
    """`scatters_away` for a peak."""
    return scatters_away(peak.rt_min - expected_min, peak.height, reference, peak.width_min, doubt_min)


def for_spectrum(finding: Finding) -> float:
    """What the spectrum says. The more ions it rests on, the more it counts."""
    weight = finding.matched_ions / (finding.matched_ions + 1)
    return weight * min(max(PER_MATCH * (finding.match - EVEN_MATCH), WORST_MATCH), BEST_MATCH)


def is_nearer_an_interferent(peak: Peak, reference: Reference, drift_min: float) -> bool:
    """Whether the standards show another substance of this ion nearer to the peak than the compound is.

    An overloaded peak that starts at the compound's time is not that substance's, wherever its apex has got to.
    """
    before, after = reference.fences_min
    if peak.tailing < OVERLOADED_TAILING and peak.start_min < reference.rt_min + drift_min < peak.rt_min:
        return False
    return not before <= peak.rt_min - drift_min <= after + reference.lag_min(peak.height)


def odds(finding: Finding, reference: Reference, expected_min: float, doubt_min: float = 0.0) -> float:
    """Time, spectrum and clearness together."""
    peak = finding.peak
    if peak is None or not finding.detected:
        return WEAK_PEAK
    away = peak_away(peak, reference, expected_min, doubt_min)
    for_time = -(TIME_FREEDOM + 1) / 2 * math.log1p(away * away / (TIME_FREEDOM - 1))
    for_clearness = PER_LOG_SNR * math.log(min(max(peak.snr, finding.snr, 2.0), 100.0) / 10)
    total = CLEAR_PEAK + for_clearness + for_time + for_spectrum(finding)
    rt_min = peak.rt_min - expected_min + reference.rt_min  # as it would be in the standards
    if is_nearer_an_interferent(peak, reference, expected_min - reference.rt_min):
        total -= NEARER_INTERFERENT_PENALTY
    elif not reference.earliest_min <= rt_min <= reference.latest_min + reference.lag_min(peak.height):
        total -= NEARER_RIVAL_PENALTY
    return total


def is_surely_the_internal_standard(candidate: Finding, reference: Reference) -> bool:
    """Whether a peak has the right time, size and spectrum, so that no other need be looked at."""
    peak = candidate.peak
    if peak is None or abs(peak.rt_min - candidate.expected_min) > IS_SCATTER_MIN:
        return False
    is_usual_size = reference.area / IS_FLAME_RANGE < peak.area < reference.area * IS_FLAME_RANGE
    return is_usual_size and for_spectrum(candidate) > BEST_MATCH / 2


def likeliest_internal_standard(candidates: Sequence[Finding], reference: Reference) -> Finding | None:
    """The one that has the right ions and size. It is settled in its own run, as it says where to look for the rest."""
    if not reference.in_standards:
        best = max(candidates, key=lambda one: odds(one, reference, one.expected_min), default=None)
        return best if best and odds(best, reference, best.expected_min) > 0 else None
    best = next((candidate for candidate in candidates if not candidate.detected), None)
    lowest_cost = math.inf
    for candidate in candidates:
        if candidate.peak is None or not candidate.detected or candidate.peak.area <= 0:
            continue
        size = candidate.peak.area / reference.area
        away = abs(candidate.peak.rt_min - candidate.expected_min) / IS_SCATTER_MIN
        if size < IS_LEAST_SIZE or (away > IS_FAR and (size < IS_LEAST_SIZE_IF_FAR or for_spectrum(candidate) < 0)):
            continue
        if candidate.ion == NO_ION and away > 0.5 and not 1 / IS_FLAME_RANGE < size < IS_FLAME_RANGE:
            continue
        cost = 2 * math.log1p(away**2 / 2) - for_spectrum(candidate) + abs(math.log(size))
        if cost < lowest_cost:
            best, lowest_cost = candidate, cost
    return best

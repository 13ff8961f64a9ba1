"""An internal standard is settled in its own run, as it says where to look for the rest."""

import math
from collections.abc import Sequence

from ions.finding import Finding
from ions.identify.odds import for_spectrum, odds
from ions.plan import NO_ION, Reference

SCATTER_MIN, FAR = 0.2, 2.5
LEAST, LEAST_IF_FAR = 0.001, 0.03  # shares of its usual area under which a peak is not the internal standard
FLAME_RANGE = 5.0  # without ions, size is all that tells an internal standard from its neighbours


def likeliest_internal_standard(candidates: Sequence[Finding], reference: Reference) -> Finding | None:
    """The one that has the right ions and size. Time counts for less: this is the peak that shows the drift."""
    if not reference.in_standards:
        return max(
            (one for one in candidates if odds(one, reference, one.expected_min) > 0),
            key=lambda one: odds(one, reference, one.expected_min),
            default=None,
        )
    best, lowest = next((one for one in candidates if not one.detected), None), math.inf
    for one in candidates:
        if one.peak is None or not one.detected or one.peak.area <= 0:
            continue
        size, away = one.peak.area / reference.area, abs(one.peak.rt_min - one.expected_min) / SCATTER_MIN
        if size < (LEAST if away < FAR else LEAST_IF_FAR) or (away > FAR and for_spectrum(one) < 0):
            continue
        if one.ion == NO_ION and away > 0.5 and not 1 / FLAME_RANGE < size < FLAME_RANGE:
            continue
        cost = 2 * math.log1p(away**2 / 2) - for_spectrum(one) + abs(math.log(size))
        best, lowest = (one, cost) if cost < lowest else (best, lowest)
    return best

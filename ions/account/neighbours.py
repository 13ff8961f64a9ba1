"""Like peaks that the batch shows to be other substances.

The parts of a split peak keep their proportion. A neighbour that has one place in several samples, and a size of its
own in each, is no part of the compound.
"""

import statistics
from collections.abc import Mapping, Sequence

from ions.finding import Finding
from ions.identify.align import FEWEST_RUNS
from ions.plan import Plan

SAME_PLACE_WIDTHS = 0.5
OWN_SIZE = 1.5  # its share of the compound's area differs this many times among the samples

Neighbour = tuple[int, str, float]  # a run, a compound, and the time of a like peak beside it


def other_substances(plan: Plan, runs: Sequence[Mapping[str, Finding]]) -> set[Neighbour]:
    """Of the peaks that lie beside a detected compound."""
    seen: dict[str, list[tuple[float, float, Neighbour]]] = {}
    for number, run in enumerate(runs):
        for id_, finding in run.items():
            for like in finding.beside:
                if finding.peak and finding.detected and like.peak:
                    offset_min, share = like.peak.rt_min - finding.peak.rt_min, like.peak.area / finding.peak.area
                    seen.setdefault(id_, []).append((offset_min, share, (number, id_, like.peak.rt_min)))
    found: set[Neighbour] = set()
    for id_, neighbours in seen.items():
        near_min = SAME_PLACE_WIDTHS * plan.references[id_].width_min
        for is_later in (False, True):
            side = [neighbour for neighbour in neighbours if (neighbour[0] > 0) == is_later]
            place_min = statistics.median_low([offset_min for offset_min, _, _ in side] or [0.0])
            there = [(share, key) for offset_min, share, key in side if abs(offset_min - place_min) <= near_min]
            if len(there) >= FEWEST_RUNS and max(there)[0] > OWN_SIZE * min(there)[0]:
                found.update(key for _, key in there)
    return found

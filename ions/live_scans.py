"""The scans in which a mass spectrometer's source gave no ions, as after its filament has failed or been switched off.

An empty scan proves nothing by itself, since a threshold empties the scans of a clean run too. But a threshold is
crossed gradually and raggedly, and a source dies at once, from a steady background. The rule is our own.
"""

import numpy as np
from numpy.typing import NDArray

from peakpick.arrays import Ints

DEAD_SCANS = 3  # fewer in a row lose no peak
DEAD_SHARE = 0.05  # of the ions in the scans beside them; a dark multiplier still gives a count now and then
FLANK_SCANS, FEWEST_FLANK_SCANS = 60, 30  # beside them: more than a peak lasts
STEADY_SHARE = 0.3  # no scan of a steady background has fewer than this share of its usual number of ions


def live_scans(counts: Ints) -> NDArray[np.bool_]:
    """For each scan, whether the source was live, from the number of ions that each holds."""
    is_live = np.ones(len(counts), np.bool_)
    if not counts.any():
        return ~is_live
    usual = np.median(counts[counts > DEAD_SHARE * np.median(counts[counts > 0])])
    is_empty = counts <= DEAD_SHARE * max(usual, np.quantile(counts, 0.9))
    stretches = np.flatnonzero(np.diff(is_empty, prepend=False, append=False)).reshape(-1, 2)
    for first, end in stretches[np.diff(stretches).ravel() >= DEAD_SCANS].tolist():
        level = counts[first:end].mean()
        for flank in (counts[max(first - FLANK_SCANS, 0) : first], counts[end : end + FLANK_SCANS]):
            if len(flank) >= FEWEST_FLANK_SCANS and flank.min() > max(
                STEADY_SHARE * np.median(flank), level / DEAD_SHARE
            ):
                is_live[first:end] = False
    return is_live

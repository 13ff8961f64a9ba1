"""From a peak's row to a finding: what is unusual about it, its share of each ion, and its cleaned spectrum."""

import statistics
from dataclasses import dataclass, replace

import numpy as np

from ions.deconvolve import FIT, RATIO, SCATTER
from ions.finding import Finding
from ions.flags import IdentityFlag
from ions.measure.combine import correlation
from ions.measure.search import Search
from ions.plan import NO_ION
from ions.spectra.agreement import BELONGS, agreement, tallest_ions
from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.flags import PeakFlag
from peakpick.peaks import Peak, peak_from_row
from peakpick.shape import area_between

LOW_SNR = 20.0  # under this, where the baseline is drawn in the noise moves the area by a tenth
BROAD = 2.0  # a peak gets a flag if it is this many times wider than in the standards
NOTABLE_CORRECTION = 0.01  # of the height; a smaller share of a neighbour is subtracted without a flag

# For a compound that no standard has shown, all that can be asked is that a qualifier rises with the peak.
QUALIFIER_FIT = 0.8
QUALIFIER_SNR = 30.0  # on a weaker peak, a qualifier that does not may be lost in the noise
UNCALIBRATED_MATCH = 0.85  # the most that this can count for

# A related substance may match on other ions. It is told apart by plainly lacking a qualifier that the lab chose.
LACKING_RATIO = 0.1  # a qualifier of at least this ratio,
LACKING_SNR = 10.0  # which should stand this far above its scatter,
LACKING_SHARE = 0.15  # and has less than this share of its size,
LACKING_MATCH = 0.5  # multiplies the match by this

CLEAN_FIT = 0.9  # the correlation with the compound's profile from which an ion is clean
CLEAN_SNR = 8.0  # if it also stands this far above its noise
INTERFERED_FIT = 0.8  # an ion that follows the profile less well than this is interfered
INTERFERED_EXCESS = 1.5  # and so is one that is this many times too large for the compound's other ions
SURE_MATCH = 0.63  # the other ions must match this well to show the compound without its quantitation ion
AREA_ERROR = 0.15  # the integrated ion is also interfered if its area is this far from that of all the ions,
AREA_NOISE = 15.0  # plus this over the signal-to-noise: the baselines of weak peaks in matrix differ as much


@dataclass(frozen=True)
class _Cleaned:
    """A peak's cleaned spectrum. `shares`, from `own_shares`, are of a profile of this height."""

    shares: Floats
    height: float
    match: float
    matched_ions: int
    clean_ion: int | None = None


def describe(
    search: Search, row: Floats, seen: Floats | None = None, flags: tuple[str, ...] = (), fitted: Peak | None = None
) -> Finding:
    """`row` is the peak on the integrated ion, and `seen` the same on the combined trace, if it shows there.

    `fitted` stands in for the row's own figures, where the peak is a fitted share of them.
    """
    window, ion = search.window, search.ion
    peak = fitted or peak_from_row(window.time_min, row)
    if PeakFlag.WEAK in peak.flags:
        return Finding(peak=peak, ion=ion, expected_min=search.expected_min)
    at_start = window.intensity.item(int(row[col.START])) - peak.baseline_start
    at_end = window.intensity.item(int(row[col.END])) - peak.baseline_end
    valley = max(at_start, at_end) / peak.height if peak.height > 0 and not fitted else 0.0
    if ion == NO_ION:
        peak = _flagged(search, row, peak, flags)
        return Finding(peak=peak, ion=ion, expected_min=search.expected_min, valley=valley, snr=peak.snr)

    cleaned = None
    if seen is not None and search.combined is not window:
        cleaned = _on_other_ions(search, row, seen, peak.height)
    cleaned = cleaned or _on_integrated_ion(search, row, peak)
    others = window.ions[1:]
    scale = cleaned.height / peak.height if peak.height > 0 else 1.0
    return Finding(
        peak=_flagged(search, row, peak, (*flags, IdentityFlag.INTERFERED) if cleaned.clean_ion else flags),
        ion=ion,
        expected_min=search.expected_min,
        ions=others,
        ratios=tuple([scale * cleaned.shares.item(RATIO, other) for other in others]),
        noises=tuple(search.noises[1:].tolist()),
        match=cleaned.match,
        matched_ions=cleaned.matched_ions,
        spectrum=tallest_ions(cleaned.shares).tobytes(),
        valley=valley,
        snr=max(peak.snr, 0.0 if seen is None else seen.item(col.SNR)),
        clean_ion=cleaned.clean_ion,
    )


def _on_integrated_ion(search: Search, row: Floats, peak: Peak) -> _Cleaned:
    """The spectrum that rises and falls with the integrated ion, as it was taken in the standards."""
    reference, run = search.reference, search.run
    if not reference.in_standards:
        shares = run.shares(search.window, row, run.listed)
        fits = [fit for fit in shares[FIT, search.window.ions[1:]].tolist() if not np.isnan(fit)]
        if fits and (max(fits) > QUALIFIER_FIT or peak.snr > QUALIFIER_SNR):
            return _Cleaned(shares=shares, height=peak.height, match=UNCALIBRATED_MATCH * max(*fits, 0), matched_ions=1)
        return _Cleaned(shares=shares, height=peak.height, match=0.0, matched_ions=0)
    shares = run.shares(search.window, row, reference.own_ions)
    match, matched_ions = agreement(shares, reference.by_mass, search.ion, peak.height, run.hidden_noise)
    for ion in search.target.qualifiers if search.ion == search.target.quant_ion else ():
        expected = 0.0 if ion in reference.shared else reference.ratios.get(ion, 0.0)
        should_show = expected * peak.height > LACKING_SNR * max(shares.item(SCATTER, ion), run.hidden_noise)
        if should_show and expected > LACKING_RATIO and shares.item(RATIO, ion) < LACKING_SHARE * expected:
            match *= LACKING_MATCH
            break
    return _Cleaned(shares=shares, height=peak.height, match=match, matched_ions=matched_ions)


def _on_other_ions(search: Search, row: Floats, seen: Floats, height: float) -> _Cleaned | None:
    """The spectrum on the profile of the combined trace, where the integrated ion is unlike that in shape or size.

    None where the two are alike, or where the other ions do not show the compound by themselves.
    """
    window, reference, seen_height = search.window, search.reference, seen.item(col.HEIGHT)
    inside = slice(int(row[col.START]), int(row[col.END]) + 1)
    likeness = correlation(window.intensity[inside], search.combined.intensity[inside])
    is_area_off = _is_area_off(search, row, seen, 1.0)
    if (likeness >= CLEAN_FIT and height < INTERFERED_EXCESS * seen_height and not is_area_off) or seen_height <= 0:
        return None
    shares = search.run.shares(search.combined, seen, reference.own_ions)
    sizes = {}  # of the compound, by each ion that follows it; the combined trace is on a scale that makes them 1
    clean = []
    for ion, noise in zip(window.ions, search.noises.tolist(), strict=True):
        if ion in reference.ratios and ion not in reference.doubtful_ions and shares.item(FIT, ion) > BELONGS:
            share = shares.item(RATIO, ion)
            sizes[ion] = share * reference.ratios[search.ion] / reference.ratios[ion]
            is_listed = ion != search.ion and ion in search.target.ions
            is_clean = shares.item(FIT, ion) > CLEAN_FIT and share * seen_height > CLEAN_SNR * noise
            if is_listed and is_clean and sizes[ion] < INTERFERED_EXCESS:
                clean.append(ion)
    # No ion is lacking, or the combined trace would have no peak. So only those that follow it are compared. The one
    # that agrees best says nothing, as it may have made that peak alone.
    agreeing = sorted(size if size < 1 else size**-0.5 for size in sizes.values())[:-1]
    match = sum(agreeing) / len(agreeing) if agreeing else 0.0
    if match < SURE_MATCH or sizes.keys().isdisjoint(search.target.ions):
        return None
    matched_ions = len(agreeing)
    clean_ion = max(clean, key=lambda ion: shares.item(FIT, ion), default=None)
    # A qualifier that is low, though within its limits, lowers the whole combined trace.
    is_area_off = is_area_off and _is_area_off(search, row, seen, max(shares.item(RATIO, search.ion), 1.0))
    is_like = likeness >= INTERFERED_FIT and not is_area_off
    others = [size for ion, size in sizes.items() if ion != search.ion]
    if clean_ion and is_like and height < INTERFERED_EXCESS * statistics.median_low(others) * seen_height:
        clean_ion = None
    return _Cleaned(shares=shares, height=seen_height, match=match, matched_ions=matched_ions, clean_ion=clean_ion)


def _is_area_off(search: Search, row: Floats, seen: Floats, share: float) -> bool:
    """Whether the area is unlike `share` times the combined trace's, within either trace's bounds.

    The ion ratios come from the middle of the peak, so they do not show what the bounds or the baseline have taken in.
    """
    allowed = 1 + AREA_ERROR + AREA_NOISE / max(seen.item(col.SNR), 1.0)
    area, seen_area = row.item(col.AREA), share * seen.item(col.AREA)
    is_broad = seen.item(col.WIDTH) > BROAD * search.reference.width_min  # its tail is then taken for background
    if is_broad or seen_area / allowed <= area <= seen_area * allowed:
        return False
    over_zero = row.copy()
    over_zero[[col.BASE_START, col.BASE_END]] = 0.0  # the combined trace has no background
    areas = seen_area, share * area_between(search.window.time_min, search.combined.intensity, over_zero)
    return not min(areas) / allowed <= area <= max(areas) * allowed


def _flagged(search: Search, row: Floats, peak: Peak, more: tuple[str, ...]) -> Peak:
    """The peak, with what is unusual about it beside the standards."""
    reference, window, run = search.reference, search.window, search.run
    flags = [*peak.flags, *more]
    if PeakFlag.SHOULDER in flags and PeakFlag.SHOULDER in reference.usual_flags:
        flags.remove(PeakFlag.SHOULDER)
    if window.neighbours or peak.height > run.ceiling / 2:
        start, end = window.first + int(row[col.START]), window.first + int(row[col.END])
        if run.matrix[run.rows[search.ion], start : end + 1].max() >= run.ceiling:
            flags.append(PeakFlag.SATURATED)
    if window.correction(row) > NOTABLE_CORRECTION:
        flags.append(IdentityFlag.CORRECTED)
    if reference.in_standards and peak.width_min > BROAD * reference.width_min + reference.lag_min(peak.height):
        flags.append(IdentityFlag.BROAD)
    if peak.snr < LOW_SNR:
        flags.append(IdentityFlag.LOW_SIGNAL)
    return peak if tuple(flags) == peak.flags else replace(peak, flags=tuple(dict.fromkeys(flags)))

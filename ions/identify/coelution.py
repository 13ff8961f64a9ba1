"""What a peak that could not be wholly subtracted may have done to a compound: changed its response, or hidden it."""

from collections.abc import Mapping
from dataclasses import replace

from ions.finding import Candidates, Finding
from ions.flags import IdentityFlag
from ions.identify.odds import for_spectrum
from ions.plan import Plan, Reference, Target
from peakpick.peaks import Peak

NOTABLE_ERROR = 0.07  # of the response; with the ordinary scatter on top, the result can then be a tenth off
PRECISE_SNR = 50.0  # from here on, an ion's size is good enough to compare
CLEANER = 0.06  # a listed ion that lies this far from the integrated one, away from the other compound, is cleaner
UNLIKE = 0.15  # one that lies this far to either side shows that the other compound matters
DRAWN_WIDTHS = 0.15  # and so does an apex that is this much nearer to the other's than in the standards

HIDING_WIDTHS = 2.0  # a peak hides others that are nearer than this,
HIDDEN_SHARE = 0.04  # up to this share of its size
SHOULDER_WIDTHS = 1.5  # Nearer than this, unless the pair is fitted,
SHOULDER_SHARE = 0.25  # a peak of up to this share shows no apex of its own


def with_coelution(plan: Plan, target: Target, findings: Mapping[str, Finding]) -> Finding:
    """A compound's finding, flagged if a co-eluting compound may have changed it by a tenth.

    The curve allows for the other compound's part only as long as the two are in the proportion of the standards.
    """
    finding, reference = findings[target.id], plan.references[target.id]
    own_size = _size(finding, reference)
    if finding.peak is None or own_size <= 0 or IdentityFlag.INTERFERED in finding.peak.flags:
        return finding
    for other in (other for other in reference.coeluting if other.id in findings):
        error = other.share * (_size(findings[other.id], plan.references[other.id]) / own_size - 1)
        if abs(error) < NOTABLE_ERROR:
            continue
        excesses = _excesses(finding, target, reference)
        direction = -1 if error > 0 else 1
        cleaner = {ion: direction * excess for ion, excess in excesses.items() if direction * excess > CLEANER}
        is_shared = other.is_measured and finding.ion == target.quant_ion
        is_unlike = any(abs(excess) > UNLIKE for excess in excesses.values())
        their_peak, is_drawn = findings[other.id].peak, False
        if their_peak and error > 0:
            usual_gap_min = abs(plan.references[other.id].rt_min - reference.rt_min)
            is_drawn = abs(their_peak.rt_min - finding.peak.rt_min) < usual_gap_min - DRAWN_WIDTHS * reference.width_min
        if is_shared or cleaner or is_unlike or is_drawn:
            clean_ion = max(cleaner, key=lambda ion: cleaner[ion], default=None)
            peak = replace(finding.peak, flags=(*finding.peak.flags, IdentityFlag.INTERFERED))
            return replace(finding, peak=peak, clean_ion=clean_ion, coeluting=other.id)
    return finding


def hidden_by(candidates: Candidates, reference: Reference, expected_min: float) -> Peak | None:
    """For a compound that was not found: the most that a peak with the same ions could hide on its flank."""
    if candidates.remainder:
        return candidates.remainder
    hidden = []
    for candidate in candidates.peaks:
        peak = candidate.peak
        if peak and candidate.detected and for_spectrum(candidate) >= 0:
            widths = abs(peak.rt_min - expected_min) / max(peak.width_min, reference.width_min)
            if widths < HIDING_WIDTHS:
                share = SHOULDER_SHARE if widths < SHOULDER_WIDTHS and not reference.partner else HIDDEN_SHARE
                hidden.append(replace(peak, area=share * peak.area, height=share * peak.height))
    return max(hidden, key=lambda peak: peak.area, default=None)


def _size(finding: Finding, reference: Reference) -> float:
    """As a multiple of the compound's size in the standards; 0 if it is not there."""
    usual_area = reference.area * reference.ratios.get(finding.ion, 0.0)
    return finding.peak.area / usual_area if finding.peak and finding.detected and usual_area > 0 else 0.0


def _excesses(finding: Finding, target: Target, reference: Reference) -> dict[int, float]:
    """By what share each listed ion is larger than the integrated one would have it."""
    assert finding.peak is not None
    excesses = {}
    for ion, ratio, noise in zip(finding.ions, finding.ratios, finding.noises, strict=True):
        usual = reference.ratios.get(ion, 0.0) / reference.ratios[finding.ion]
        if ion in target.ions and usual * finding.peak.height > PRECISE_SNR * noise:
            excesses[ion] = ratio / usual - 1
    return excesses

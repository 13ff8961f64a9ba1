"""Whether another method compound, which could not be wholly subtracted, has changed a compound's response.

The curve allows for the other compound's part as long as the two are in the proportion of the standards.
"""

from collections.abc import Mapping
from dataclasses import replace

from ions.finding import Finding
from ions.flags import IdentityFlag
from ions.plan import Plan, Reference, Target

NOTABLE_ERROR = 0.07  # of the response; with the ordinary scatter on top, the result can then be a tenth off
PRECISE_SNR = 50.0  # from here on, an ion's size is good enough to compare
CLEANER = 0.06  # a listed ion that lies this far from the integrated one, away from the other compound, is cleaner
UNLIKE = 0.15  # one that lies this far to either side shows that the other compound matters


def with_coelution(plan: Plan, target: Target, findings: Mapping[str, Finding]) -> Finding:
    """A compound's finding, flagged if a co-eluting compound may have changed it by a tenth."""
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
        if is_shared or cleaner or any(abs(excess) > UNLIKE for excess in excesses.values()):
            clean_ion = max(cleaner, key=lambda ion: cleaner[ion], default=None)
            peak = replace(finding.peak, flags=(*finding.peak.flags, IdentityFlag.INTERFERED))
            return replace(finding, peak=peak, clean_ion=clean_ion, coeluting=other.id)
    return finding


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

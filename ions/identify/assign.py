"""One run's candidates to one peak for each compound. Compounds that share an ion take theirs jointly, and in order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ions.finding import Candidates, Finding
from ions.flags import IdentityFlag
from ions.identify.coelution import hidden_by, with_coelution
from ions.identify.odds import for_spectrum, is_nearer_an_interferent, odds, peak_away
from ions.plan import OVERLOADED_TAILING, Plan, Reference
from peakpick.peaks import Peak

STRONG_SNR = 15.0
AT_ITS_TIME = 1.5  # scatters; a strong peak this near is shown whatever its spectrum, for the windows to judge
JUST_OUTSIDE_MIN = 0.1  # and so is one this near to the window, unless its ions are wrong
NEAR_MIN = 0.16  # a strong peak this near is never passed over in silence, nor a further one whose ions may be right
CLOSE_LOG_ODDS = 1.5  # log-odds; a rival within this of the choice leaves it in doubt
SHIFTED_MIN, SHIFTED_SCATTERS = 0.1, 3.0  # a peak gets a flag if it is further from its place than both
WRONG_SPECTRUM_LOG_ODDS = -1.5  # log-odds of a spectrum that is not the compound's
EXPLAINED_SHARE = 0.5  # another compound explains a peak if it gives this much of its height
MINOR_ION_PCT = 3.0  # any compound may give this much of an ion, unseen in the standards
Expected = Mapping[str, tuple[float, float]]  # by compound, its time and the doubt about it
Chosen = Mapping[str, tuple[Finding, float]]  # by compound, its finding and the log-odds of that


def assign_run(plan: Plan, run: Mapping[str, Candidates], expected: Expected) -> dict[str, tuple[Finding, float]]:
    """Each compound's finding, and its log-odds."""
    scores = {
        id_: [odds(candidate, plan.references[id_], *expected[id_]) for candidate in own.peaks]
        for id_, own in run.items()
    }
    chosen = _best_choices(plan, run, scores)
    explained = [
        id_ for id_, (finding, score) in chosen.items() if score and _is_a_fragment(plan, id_, chosen, expected)
    ]
    for id_ in explained:
        scores[id_][run[id_].peaks.index(chosen[id_][0])] = 0.0
    if explained:
        chosen = _best_choices(plan, run, scores)
    has_internal_standard = any(own.settled and own.otherwise.detected for own in run.values())
    for id_, (finding, score) in chosen.items():
        if run[id_].peaks:
            ranked = sorted(zip(scores[id_], run[id_].peaks, strict=True), key=lambda pair: -pair[0])
            others = [
                pair for pair in ranked if pair[1] is not finding and _is_free(plan, id_, pair[1], chosen, expected)
            ]
            chosen[id_] = _with_doubts(plan, id_, chosen[id_], others, expected[id_], has_internal_standard), score
    for id_, (finding, score) in chosen.items():
        seen = finding if finding.detected else run[id_].otherwise
        if seen.beside or not seen.monitored:
            free = tuple(like for like in seen.beside if _is_unclaimed(plan, id_, like, chosen, expected))
            chosen[id_] = replace(finding, beside=free, monitored=seen.monitored), score
    findings = {id_: finding for id_, (finding, _) in chosen.items()}
    for id_, finding in findings.items():
        if not finding.detected and (hidden := hidden_by(run[id_], plan.references[id_], expected[id_][0])):
            findings[id_] = replace(finding, hidden=hidden)
            chosen[id_] = findings[id_], chosen[id_][1]
    for target in plan.overlapped:
        chosen[target.id] = with_coelution(plan, target, findings), chosen[target.id][1]
    return chosen


def _best_choices(
    plan: Plan, run: Mapping[str, Candidates], scores: Mapping[str, Sequence[float]]
) -> dict[str, tuple[Finding, float]]:
    return {
        id_: (run[id_].otherwise, 0.0) if pick is None else (run[id_].peaks[pick], scores[id_][pick])
        for rivals in plan.rivals
        for id_, pick in _in_order(rivals, run, scores).items()
    }


def _in_order(
    rivals: Sequence[str], run: Mapping[str, Candidates], scores: Mapping[str, Sequence[float]]
) -> dict[str, int | None]:
    """The best total in which no peak is used twice and none is out of order, by dynamic programming."""
    states: dict[float, tuple[float, tuple[int | None, ...]]] = {-math.inf: (0.0, ())}  # by the last time taken
    settled = {peak.rt_min for id_ in rivals if run[id_].settled and (peak := run[id_].otherwise.peak)}
    for id_ in rivals:
        following = {last: (total, (*picks, None)) for last, (total, picks) in states.items()}
        for k, (candidate, score) in enumerate(zip(run[id_].peaks, scores[id_], strict=True)):
            if score > 0 and (peak := candidate.peak) and peak.rt_min not in settled:
                # Two compounds' windows give one peak slightly different apexes.
                before_min = peak.rt_min - peak.width_min / 10
                earlier = (state for last, state in states.items() if last < before_min)
                total, picks = max(earlier, key=lambda state: state[0])
                if peak.rt_min not in following or following[peak.rt_min][0] < total + score:
                    following[peak.rt_min] = total + score, (*picks, k)
        states = following
    return dict(zip(rivals, max(states.values(), key=lambda state: state[0])[1], strict=True))


def _explained_at(
    plan: Plan, reference: Reference, candidate: Finding, drift_min: float, chosen: Chosen
) -> list[float]:
    """The apexes of the compounds found under a candidate, whose spectra account for it."""
    peak, apexes_min = candidate.peak, []
    for id_ in plan.eluting_near(peak.rt_min - drift_min) if peak else ():
        finding = chosen[id_][0]
        if peak and finding.peak and finding is not candidate and _coincide(peak, finding.peak) and finding.detected:
            bars = dict(plan.references[id_].spectrum)
            share = max(bars.get(candidate.ion, 0.0), MINOR_ION_PCT) / bars.get(finding.ion, 100.0)
            for other in reference.coeluting:  # whose spectrum lacks the ion, if that was taken for this one's alone
                if other.id == id_ and other.is_measured and plan.references[id_].in_standards:
                    share = max(share, other.share * reference.area / plan.references[id_].area)
            if finding.ion == candidate.ion or share * finding.peak.height > EXPLAINED_SHARE * peak.height:
                apexes_min.append(finding.peak.rt_min)
    return apexes_min


def _is_a_fragment(plan: Plan, id_: str, chosen: Chosen, expected: Expected) -> bool:
    """Whether a compound's choice is off its own time, and at the apex of a larger compound that accounts for it."""
    finding, reference, expected_min = chosen[id_][0], plan.references[id_], expected[id_][0]
    if finding.peak is None or (off_min := abs(finding.peak.rt_min - expected_min)) < reference.width_min / 2:
        return False
    apexes_min = _explained_at(plan, reference, finding, expected_min - reference.rt_min, chosen)
    return any(abs(finding.peak.rt_min - apex_min) < off_min / 4 for apex_min in apexes_min)


def _is_free(plan: Plan, id_: str, candidate: Finding, chosen: Chosen, expected: Expected) -> bool:
    """Whether a candidate is a strong peak that nothing in the standards, and no compound found here, explains."""
    peak, reference = candidate.peak, plan.references[id_]
    if peak is None or not candidate.detected or max(peak.snr, candidate.snr) < STRONG_SNR:
        return False
    drift_min = expected[id_][0] - reference.rt_min
    return not (
        is_nearer_an_interferent(peak, reference, drift_min)
        or _explained_at(plan, reference, candidate, drift_min, chosen)
    )


def _is_unclaimed(plan: Plan, id_: str, like: Finding, chosen: Chosen, expected: Expected) -> bool:
    """As `_is_free`, for a like peak however weak. One that is far too broad is not the standards' interferent.

    If it also fronts, it is overloaded, and a later compound that has taken its apex does not explain its start.
    """
    assert like.peak is not None
    if IdentityFlag.BROAD in like.peak.flags and like.peak.tailing < OVERLOADED_TAILING:
        return True
    reference = plan.references[id_]
    drift_min = expected[id_][0] - reference.rt_min
    is_known = IdentityFlag.BROAD not in like.peak.flags and is_nearer_an_interferent(like.peak, reference, drift_min)
    return not (is_known or _explained_at(plan, reference, like, drift_min, chosen))


def _coincide(peak: Peak, other: Peak) -> bool:
    is_inside = IdentityFlag.SPLIT in other.flags and other.start_min < peak.rt_min < other.end_min
    return is_inside or abs(peak.rt_min - other.rt_min) < other.width_min / 2


def _with_doubts(
    plan: Plan,
    id_: str,
    choice: tuple[Finding, float],
    others: Sequence[tuple[float, Finding]],
    expected: tuple[float, float],
    has_internal_standard: bool,
) -> Finding:
    """The choice, with what speaks against it. `others` are the strong peaks that were passed over, the best first."""
    finding, score = choice
    reference, expected_min = plan.references[id_], expected[0]
    passed_over = [(other, other.peak) for _, other in others if other.peak]
    if finding.peak and finding.detected:
        peak = finding.peak
        nearby = others[0][1].peak if others and others[0][0] > score - CLOSE_LOG_ODDS else None
    else:
        shown_min = plan.windows_min[id_] + JUST_OUTSIDE_MIN if reference.in_standards else 0.0
        for other, peak in passed_over:
            is_just_outside = for_spectrum(other) >= 0 and abs(peak.rt_min - expected_min) <= shown_min
            if is_just_outside or peak_away(peak, reference, *expected) <= AT_ITS_TIME:
                finding, nearby = other, None
                break
        else:
            for other, peak in passed_over:
                ions_may_be_right = for_spectrum(other) > WRONG_SPECTRUM_LOG_ODDS and (
                    other.matched_ions or not has_internal_standard
                )
                if ions_may_be_right or abs(peak.rt_min - expected_min) <= NEAR_MIN:
                    return replace(finding, nearby=peak)
            return finding
    flags = []
    if abs(peak.rt_min - expected_min) > SHIFTED_MIN and peak_away(peak, reference, *expected) > SHIFTED_SCATTERS:
        flags.append(IdentityFlag.SHIFTED)
    if for_spectrum(finding) < WRONG_SPECTRUM_LOG_ODDS and reference.in_standards:
        flags.append(IdentityFlag.SPECTRUM)
    if flags or nearby:
        return replace(finding, peak=replace(peak, flags=(*peak.flags, *flags)), nearby=nearby)
    return finding

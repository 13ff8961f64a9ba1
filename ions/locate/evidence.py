"""How well a peak of the standards fits a compound, taken alone. Scores are rough log-odds; 0 is "not there"."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ions.deconvolve import FIT, RATIO
from ions.locate.survey import Survey, Track
from ions.plan import NO_ION, Target

PRESENT = 8.0  # a peak with nothing against it
WRONG_GROWTH_PENALTY = 12.0
GROWING_SLOPE = 0.6  # of log area on log level, from which a peak surely grows
LEVEL_SLOPE = 0.3  # and up to which it does not
MISSING_QUALIFIERS_PENALTY = 4.0  # in proportion to how many are missing: the standards' tables hold misprints
NO_QUALIFIER_PENALTY = 5.0
QUALIFIER_FIT, QUALIFIER_RATIO = 0.7, 0.003
MINOR_ION = 0.12  # no quantitation ion is a smaller share than this of its spectrum's base peak
TRACE_LEVEL = 0.02  # a peak under this share of the usual response is an impurity of the mix
SMALL_RESPONSE = 0.1  # under this share of it, a peak loses odds
FLAME_SPREAD = 1.7  # an FID answers to carbon, so equal amounts give areas within this factor
HUMP_PENALTY = 1.5  # for a peak that hardly dips before a taller one
MOST_CANDIDATES = 60


@dataclass(frozen=True, eq=False)
class Candidate:
    """A track as a possible place of one compound."""

    track: Track
    score: float


def _ramp(value: float, good: float, bad: float) -> float:
    return min(max((value - good) / (bad - good), 0.0), 1.0)


def _growth_against(target: Target, track: Track) -> float:
    if track.growth is None:
        return 0.0
    if math.isnan(track.growth):
        return WRONG_GROWTH_PENALTY
    if target.constant is not None:
        return WRONG_GROWTH_PENALTY * _ramp(abs(track.growth), LEVEL_SLOPE + 0.15, GROWING_SLOPE + 0.2)
    return WRONG_GROWTH_PENALTY * _ramp(track.growth, GROWING_SLOPE, LEVEL_SLOPE - 0.1)


def _ions_against(target: Target, track: Track) -> float:
    if target.quant_ion == NO_ION:
        return 0.0
    # A level compound is seen best where the growing ones around it are smallest.
    views = [track.best] if target.constant is None else [track.best, next(reversed(track.sightings.values()))]
    scores = []
    for view in views:
        fitted = view.shares[:, target.qualifiers]
        monitored = np.isfinite(fitted[RATIO])
        shown = ((fitted[FIT] > QUALIFIER_FIT) & (fitted[RATIO] > QUALIFIER_RATIO))[monitored]
        against = MISSING_QUALIFIERS_PENALTY * (1 - shown.mean()) if len(shown) else 0.0
        if len(shown) and not shown.any():
            against += NO_QUALIFIER_PENALTY
        base = max(float(view.spectrum.max()), 1.0)
        scores.append(against + 0.7 * math.log(base) + 4 * max(0.0, math.log(MINOR_ION * base)))
    return float(min(scores))


def weigh(survey: Survey, targets: Sequence[Target]) -> list[list[Candidate]]:
    """Each target's candidates, scored on growth with the level, qualifiers, spectrum and size."""
    level = survey.levels[survey.strongest]
    found: list[list[Candidate]] = []
    for target in targets:
        found.append([])
        for whole in survey.tracks[target.quant_ion]:
            track = whole.above_contaminant if whole.above_contaminant and target.constant is None else whole
            against = _growth_against(target, track)
            if against < WRONG_GROWTH_PENALTY:
                against += _ions_against(target, track) + (HUMP_PENALTY if track.hump else 0.0)
                found[-1].append(Candidate(track=track, score=PRESENT - against))
    amounts = [target.constant or level * target.factor for target in targets]
    usual = _usual_response(targets, found, amounts)
    return [
        _by_size(target, candidates, usual * amount)
        for target, candidates, amount in zip(targets, found, amounts, strict=True)
    ]


def _usual_response(targets: Sequence[Target], found: list[list[Candidate]], amounts: list[float]) -> float:
    """Area per amount. The n compounds that share an ion are given its n largest likely peaks."""
    responses, ranks = [], dict[tuple[int, bool], int]()
    for target, candidates, amount in zip(targets, found, amounts, strict=True):
        areas = sorted((c.track.area for c in candidates if c.score > PRESENT / 2), reverse=True)
        key = (target.quant_ion, target.constant is None)
        rank = ranks[key] = ranks.get(key, -1) + 1
        # Under an FID the largest may be the solvent, which is no measure of the rest.
        if rank < len(areas) and (target.quant_ion == NO_ION or areas[rank] > TRACE_LEVEL * areas[0]):
            responses.append((target.constant is None, areas[rank] / amount))
    growing = [response for grows, response in responses if grows]
    return float(np.median(growing or [response for _, response in responses] or [1.0]))


def _by_size(target: Target, candidates: list[Candidate], usual_area: float) -> list[Candidate]:
    largest = max((c.track.area for c in candidates if c.score > PRESENT / 2), default=0.0)
    sized = []
    for candidate in candidates:
        area = candidate.track.area
        if target.quant_ion == NO_ION:
            against = min(3 * max(0.0, abs(math.log(area / usual_area)) - math.log(FLAME_SPREAD)), PRESENT + 1)
        elif area < TRACE_LEVEL * min(usual_area, largest):
            continue
        else:
            against = 2 * max(0.0, math.log(SMALL_RESPONSE * usual_area / area))
            against += max(0.0, math.log(min(largest, 1.5 * usual_area) / area)) if largest else 0.0
        sized.append(replace(candidate, score=candidate.score - against))
    return sorted(sized, key=lambda candidate: -candidate.score)[:MOST_CANDIDATES]

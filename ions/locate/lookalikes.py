"""Isomers that a method names but does not measure. They take peaks too, so that all the like peaks are explained."""

from collections.abc import Sequence
from dataclasses import replace

from ions.locate.assign import Choice, assign
from ions.locate.evidence import Candidate
from ions.locate.priors import with_relative_retention
from ions.plan import Target

MAY_BE_ABSENT_PENALTY = 3.0  # a mix may well lack a lookalike, so a lone peak is the method's own compound


def assign_by_retention(
    targets: Sequence[Target], candidates: Sequence[list[Candidate]], first: Sequence[Choice]
) -> tuple[list[Choice], dict[str, float]]:
    """Each target's choice once relative retentions count, and the times that those predict for isomers.

    `first` are the choices without them, of which the clear ones are the anchors.
    """
    entries = list(zip(targets, candidates, first, strict=True))
    for target, own in zip(targets, candidates, strict=True):
        if target.rt_min is not None or target.relative_retention is None:
            continue
        for index in target.lookalikes:
            lookalike = replace(target, id=f"{target.id} {index}", relative_retention=index, lookalikes=())
            its_own = [replace(candidate, score=candidate.score - MAY_BE_ABSENT_PENALTY) for candidate in own]
            place = _place_of(index, target, [other for other, _, _ in entries])
            entries.insert(place, (lookalike, its_own, Choice(candidate=None, rival=None, margin=0.0)))
    everything = [target for target, _, _ in entries]
    scored, predicted_min = with_relative_retention(
        everything, [own for _, own, _ in entries], [choice for _, _, choice in entries]
    )
    choices = dict(zip(everything, assign(everything, scored, predicted_min), strict=True))
    return [choices[target] for target in targets], predicted_min


def _place_of(index: float, target: Target, listed: Sequence[Target]) -> int:
    """Where a lookalike belongs in the order of elution, counted from the compound that names it."""
    place = listed.index(target)
    while place > 0 and (listed[place - 1].relative_retention or 0.0) > index:
        place -= 1
    while place < len(listed) and (listed[place].relative_retention or index) < index:
        place += 1
    return place

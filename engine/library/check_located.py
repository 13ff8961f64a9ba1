"""Hold the located compounds against the library's entries for their CAS numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from engine.library.library import Library, match_with
from engine.methods.schema import Method
from ions.locate.locate import Located, Remark
from ions.spectra.components import Component, component_at

GOOD, BETTER_BY = 700, 100  # a match that settles a doubt, if every other peak's is this much lower
POOR, FAR_BETTER_BY = 400, 200  # a match that contradicts; or one that another peak of the ion beats by this much
NEAR_MIN = 0.05
LEAST_RIVAL = 0.05  # of the tallest peak of the ion


def checked_by_library(
    locate_with: Callable[[Mapping[str, float]], Located],
    method: Method,
    components: Sequence[Component],
    libraries: Sequence[Library],
) -> Located:
    """`locate_with` takes the places to pin, and `components` are the top standard's. A person's pin stands."""
    located = locate_with({})
    targets, pins, doubts = {target.id: target for target in located.plan.targets}, {}, {}
    for compound in (one for one in method.compounds if one.cas and not targets[one.id].pinned):
        numbers, ion = (compound.cas or "", *compound.cas_aliases), targets[compound.id].quant_ion
        entries = [library.entries_of(numbers) for library in libraries]
        if not any(map(len, entries)):
            continue
        least = LEAST_RIVAL * max((one.area_of(ion) for one in components), default=0.0)
        peaks = [one for one in components if one.area_of(ion) > least]
        scores = {one.rt_min: match_with(libraries, entries, one.spectrum) for one in peaks}
        remark, reference = located.remarks.get(compound.id), located.plan.references.get(compound.id)
        if remark and remark.kind in ("two_peaks", "doubtful"):
            found = {at: component_at(peaks, at, NEAR_MIN, ion) for at in remark.times_min}
            for at, own in found.items():
                if own and all(found.values()) and _stands_out(own, scores):
                    pins[compound.id] = at
        elif reference and reference.in_standards and not remark:
            own = component_at(peaks, reference.rt_min, max(NEAR_MIN, reference.width_min), ion)
            if own and (times := _against(own, scores)):
                doubts[compound.id] = Remark("contradicted", times)
    located = locate_with(pins) if pins else located
    settled = {id_: Remark("by_library", (at,)) for id_, at in pins.items()}
    plan = replace(located.plan, contradicted=tuple(doubts))
    return replace(located, plan=plan, remarks={**settled, **located.remarks, **doubts})


def _stands_out(own: Component, scores: Mapping[float, tuple[float, float]]) -> bool:
    others = [forward for at, (forward, _) in scores.items() if abs(at - own.rt_min) > 2 * own.width_min]
    return scores[own.rt_min][0] >= max(GOOD, max(others, default=0.0) + BETTER_BY)


def _against(own: Component, scores: Mapping[float, tuple[float, float]]) -> tuple[float, ...]:
    """Its time and a better peak's, or its time alone, or nothing if it passes. A neighbour's ions are forgiven."""
    best, reverse = max(scores, key=lambda at: scores[at][0]), scores[own.rt_min][1]
    if scores[best][0] >= max(GOOD, reverse + FAR_BETTER_BY):
        return own.rt_min, best
    return (own.rt_min,) * (reverse < POOR)

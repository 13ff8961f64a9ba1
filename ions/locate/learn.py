"""Reference retention, spectra and ion ratios, from the peaks that were located in the standards."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ions.deconvolve import FIT, RATIO
from ions.locate.evidence import QUALIFIER_FIT, QUALIFIER_RATIO
from ions.locate.overlaps import coeluting, separate
from ions.locate.survey import Sighting, Survey, Track
from ions.measure.refine import share_pair
from ions.plan import NO_ION, OVERLOADED_TAILING, Reference, Target
from peakpick import table as col
from peakpick.arrays import Floats

DEFAULT_WIDTH_MIN = 0.05
LEAST_LAG_MIN = 0.03  # a smaller dependence of retention on size is lost in the scatter
SPOILT_WEIGHT = 1e-4  # a clipped or overloaded peak counts only if all are so
USUAL_FLAG = 0.3  # of the standards' weight
IMPURITY_RATIO = 1.8  # an ion whose ratio is this many times off in most standards is an impurity's
IMPURITY_VOTE = 0.6  # "most" is this share of their weight
VISIBLE_SNR = 15.0  # if those standards should show it this clearly
LARGE_ION = 0.2  # unlisted ions above this share of the base peak are measured too; the standards' rules start at 0.3
MOST_IONS = 12
SPECTRUM_FLOOR = 0.01  # of the base peak
INTERFERENT_SIZE = 0.03  # a peak of this share of a compound's, on its ion, is something else's place
SHARED = 0.05  # a qualifier is shared if a neighbour gives this share of it in any standard


def _halfway_to(rt_min: float, others_min: Sequence[float], shift_min: float = 0.0) -> tuple[float, float]:
    """Halfway to the nearest other place on either side, moved by `shift_min`."""
    before = [(rt_min + other) / 2 + shift_min for other in others_min if other < rt_min]
    after = [(rt_min + other) / 2 + shift_min for other in others_min if other > rt_min]
    return max(before, default=0.0), min(after, default=1e9)


def _same_ion_min(target: Target, targets: Sequence[Target], places: Mapping[str, float]) -> list[float]:
    others = (other for other in targets if other is not target and other.quant_ion == target.quant_ion)
    return [places[other.id] for other in others if other.id in places]


def placed_reference(
    target: Target,
    targets: Sequence[Target],
    places: Mapping[str, float],
    like: Collection[Reference],
    interferents_min: Sequence[float] = (),
) -> Reference:
    """For a compound that the standards do not hold, at the method's time, and shaped like those that they do."""
    shapes = [(reference.width_min, reference.tailing) for reference in like] or [(DEFAULT_WIDTH_MIN, 1.0)]
    width_min, tailing = np.median(shapes, axis=0).tolist()
    earliest_min, latest_min = _halfway_to(places[target.id], _same_ion_min(target, targets, places))
    return Reference(
        rt_min=places[target.id],
        width_min=width_min,
        in_standards=False,
        earliest_min=earliest_min,
        latest_min=latest_min,
        tailing=tailing,
        fences_min=_halfway_to(places[target.id], interferents_min),
    )


def learn_references(
    survey: Survey, targets: Sequence[Target], found: Mapping[str, Track], places: Mapping[str, float]
) -> tuple[dict[str, Reference], dict[str, Track]]:
    """A reference for each compound that has a track, and its track once its neighbours are subtracted."""
    located = [target for target in targets if target.id in found]
    separated = separate(survey, located, found)
    tracks = {id_: one.track for id_, one in separated.items()}
    places = {**places, **{id_: track.rt_min for id_, track in tracks.items()}}
    taken = {track.best for track in found.values()}
    references = {}
    for target in located:
        own = separated[target.id]
        track = own.track
        peaks = np.array([sighting.peak for sighting in track.sightings.values()])
        weights = _weights(peaks)
        rt_min, width_min, tailing = _weighted_median(peaks[:, [col.RT, col.WIDTH, col.TAILING]], weights).tolist()
        has_flag = {flag: peaks[:, col.FLAGS].astype(int) & bit > 0 for bit, flag in col.FLAG_OF_BIT.items()}

        # The other peaks on its ion, apart from those that the subtraction has removed.
        removed_min = [places[other.id] for other in own.subtracted]
        rivals_min = [time for time in _same_ion_min(target, targets, places) if time not in removed_min]
        interferents_min = [
            other.rt_min
            for other in survey.tracks[target.quant_ion]
            if other.apart and other.area > INTERFERENT_SIZE * track.area and other.best not in taken
            if all(abs(other.rt_min - time) > width_min / 2 for time in removed_min)
        ]
        if (contaminant_min := found[target.id].contaminant_min) is not None:
            interferents_min.append(contaminant_min - (rt_min - track.rt_min))
        earliest_min, latest_min = _halfway_to(track.rt_min, interferents_min + rivals_min, rt_min - track.rt_min)

        # Of the compounds that still overlap it, an isomer has a peak of its own on the same ion.
        left = sorted(own.left, key=lambda other: abs(places[other.id] - track.rt_min))
        foreign = [o for o in left if o.quant_ion != target.quant_ion or found[o.id] is found[target.id]]
        isomer = next((other for other in left if other.lead_ion == target.lead_ion and other not in foreign), None)
        # The standards cannot show the share of a compound that grows as this one does.
        alike = [o for o in foreign + own.subtracted if (o.constant is None) == (target.constant is None)]
        reference = Reference(
            rt_min=rt_min,
            width_min=width_min,
            rt_sd_min=float(peaks[:, col.RT].std(ddof=1)) if len(peaks) > 1 else 0.0,
            area=float(np.median(peaks[:, col.AREA])),
            earliest_min=earliest_min,
            latest_min=latest_min,
            partner=isomer.id if isomer and _can_be_fitted(track, tracks[isomer.id]) else None,
            neighbours=own.neighbours,
            lags_min=_lags_min(peaks[~_are_overloaded(peaks)], rt_min),
            tailing=tailing,
            usual_flags=tuple(flag for flag, has in has_flag.items() if weights[has].sum() > USUAL_FLAG),
            fences_min=_halfway_to(track.rt_min, interferents_min, rt_min - track.rt_min),
        )
        if target.quant_ion != NO_ION:
            others = foreign + [o for o in own.subtracted if any(o.id == one.id for one in own.neighbours)]
            reference = replace(
                reference,
                coeluting=coeluting(track, {other.id: tracks[other.id] for other in alike}),
                is_blend=any(o in foreign and abs(places[o.id] - track.rt_min) < width_min for o in alike),
            )
            reference = _with_spectrum(reference, target, list(track.sightings.values()), others, weights)
        references[target.id] = reference
    return references, tracks


def _can_be_fitted(track: Track, isomer: Track) -> bool:
    """Where the standards' shape does not allow a pair to be fitted, samples get a drop line as the standards do."""
    if not int(track.best.peak[col.FLAGS]) & col.OVERLAP and not int(isomer.best.peak[col.FLAGS]) & col.OVERLAP:
        return True
    early_min, late_min = sorted((track.rt_min, isomer.rt_min))
    return early_min < late_min and len(share_pair(track.best.window, (early_min, late_min), track.width_min)) == 2


def _weights(peaks: Floats) -> Floats:
    """How well each standard shows a peak: the taller and sharper the better, unless clipped or overloaded."""
    clipped = (peaks[:, col.FLAGS].astype(int) & col.SATURATED > 0) | _are_overloaded(peaks)
    weights = peaks[:, col.HEIGHT] / peaks[:, col.WIDTH].clip(1e-6) * np.where(clipped, SPOILT_WEIGHT, 1.0)
    return np.asarray(weights / weights.sum())


def _are_overloaded(peaks: Floats) -> NDArray[np.bool_]:
    """Those that front, and come later than the tallest that does not."""
    fronts = peaks[:, col.TAILING] < OVERLOADED_TAILING
    if fronts.all():
        return ~fronts
    sound = peaks[~fronts][peaks[~fronts, col.HEIGHT].argmax()]
    return np.asarray(fronts & (peaks[:, col.HEIGHT] > sound[col.HEIGHT]) & (peaks[:, col.RT] > sound[col.RT]))


def _weighted_median(values: Floats, weights: Floats) -> Floats:
    """Along the first axis."""
    order = np.argsort(values, axis=0)
    middle = (np.cumsum(weights[order], axis=0) >= weights.sum() / 2).argmax(axis=0)
    return np.take_along_axis(np.take_along_axis(values, order, 0), np.asarray(middle)[None], 0)[0]


def _lags_min(peaks: Floats, rt_min: float) -> tuple[tuple[float, float], ...]:
    """The dependence of retention on size, made to fall steadily; none if it is lost in the scatter."""
    heights, first = np.unique(peaks[:, col.HEIGHT], return_index=True)
    lags = np.maximum.accumulate((peaks[first, col.RT] - rt_min).clip(0)[::-1])[::-1]
    return tuple(zip(heights.tolist(), lags.tolist(), strict=True)) if lags[0] > LEAST_LAG_MIN else ()


def _with_spectrum(
    reference: Reference, target: Target, sightings: Sequence[Sighting], others: list[Target], weights: Floats
) -> Reference:
    """Add the spectrum and the ion ratios. `others` overlap it; those that are not subtracted come first."""
    foreign = [other for other in others if all(other.id != neighbour.id for neighbour in reference.neighbours)]
    size = max(max(len(sighting.spectrum) for sighting in sightings), max(target.ions) + 1)
    spectra = np.array([np.pad(sighting.spectrum, (0, size - len(sighting.spectrum))) for sighting in sightings])
    spectrum = _weighted_median(spectra, weights)
    spectrum[_impurities(sightings, weights, spectrum)] = 0.0
    spectrum[[ion for other in foreign for ion in other.ions if ion < size and ion not in target.ions]] = 0.0

    ratios = {target.quant_ion: 1.0}
    absent, unmonitored = [], []
    shared = {ion: other.id for other in reversed(others) for ion in target.qualifiers if ion in other.ions}
    for ion in target.qualifiers:
        fitted = np.array([sighting.shares[:, ion] for sighting in sightings])
        monitored = np.isfinite(fitted[:, RATIO])
        if not monitored.any():
            unmonitored.append(ion)
            continue
        usual = float(_weighted_median(fitted[monitored, RATIO], weights[monitored]))
        for neighbour in reference.neighbours:
            theirs = max(one.height_of(neighbour) for one in sightings) * neighbour.shares.get(ion, 0.0)
            if theirs > SHARED * usual and theirs > 0:
                shared.setdefault(ion, neighbour.id)
        if ion not in shared and (fitted[monitored, FIT].max() < QUALIFIER_FIT or usual < QUALIFIER_RATIO):
            absent.append(ion)
        else:
            ratios[ion] = max(usual, QUALIFIER_RATIO)
    spectrum[list(ratios)] = list(ratios.values())

    base = max(float(ratio) for ion, ratio in enumerate(spectrum) if ion not in shared)
    measured = [int(ion) for ion in np.argsort(-spectrum)[:MOST_IONS] if spectrum[ion] > LARGE_ION * base]
    if target.molecular_ion and target.molecular_ion < size and spectrum[target.molecular_ion] > 0:
        measured.append(target.molecular_ion)
    for ion in (ion for ion in measured if ion not in target.ions):
        ratios[ion] = float(spectrum[ion])
        if others:  # under another compound's peak, an ion that the method does not list cannot reject this one
            shared[ion] = others[0].id
    percent = 100 * spectrum / spectrum.max()
    return replace(
        reference,
        ratios=ratios,
        base_ratio=max(ratio for ion, ratio in ratios.items() if ion not in shared),
        shared=shared,
        absent=tuple(absent),
        unmonitored=tuple(unmonitored),
        spectrum=tuple((ion, percent.item(ion)) for ion in np.flatnonzero(percent > 100 * SPECTRUM_FLOOR).tolist()),
    )


def _impurities(sightings: Sequence[Sighting], weights: Floats, spectrum: Floats) -> NDArray[np.bool_]:
    """Ions that do not keep their ratio from level to level: an impurity's, under the best standard's peak."""
    against, judged = np.zeros(len(spectrum)), np.zeros(len(spectrum))
    for k in np.argsort(-weights)[1:].tolist():
        ratios = np.nan_to_num(np.pad(sightings[k].shares[RATIO], (0, len(spectrum)))[: len(spectrum)])
        visible = spectrum * sightings[k].peak[col.SNR] > VISIBLE_SNR
        judged += weights[k] * visible
        against += weights[k] * visible * ((ratios < spectrum / IMPURITY_RATIO) | (ratios > spectrum * IMPURITY_RATIO))
    return np.asarray(against > IMPURITY_VOTE * judged)

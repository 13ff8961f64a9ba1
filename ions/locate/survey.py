"""Every peak in the standards that could be a compound of the method, followed from level to level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ions.deconvolve import FIT, RATIO
from ions.masses import Edges, bins_of
from ions.plan import NO_ION, OVERLOADED_TAILING, Integration, Neighbour, Target
from ions.signals import Signal, with_bins
from ions.spectra.agreement import agreement, by_mass
from ions.traces import Traces, TraceWindow
from peakpick import table as col
from peakpick.arrays import Floats

LEAST_SNR = 8.0  # in the strongest standard
MOST_TRACKS = 80  # the tallest peaks of an ion that are followed, beyond one for each compound that has it
PARTED_VALLEY = 0.5
FOLLOW_MIN, FOLLOW_WIDTHS = 0.15, 3.0  # how far a peak may move between one standard and the next
SHIFT_DOUBT = 0.2  # against the furthest such move, since evenly spaced peaks fit as well one place along
LAG_MIN, LAG_BROADER = 0.6, 1.3  # ... or later by this much, if it is so much broader and has the same spectrum
SAME_SPECTRUM, OTHER_SPECTRUM = 0.75, 0.4
WITH_SPECTRA = 10  # the tallest tracks of an ion, whose spectra are compared from standard to standard
RIVAL_SIZE, RIVAL_NEARER = 0.3, 4.0  # a peak of this share of another's size takes one that is this many times nearer
EXCESS = 2.0  # a standard with this many times a higher one's response for its level holds something more
ELSEWHERE_WIDTHS = 0.5  # and if its apex is this far off, that is another substance
LEAST_RANGE = 1.8  # levels closer than this ratio say nothing about growth
SAME_SHAPE = 0.9  # the correlation at which an ion counts as part of a peak's spectrum


@dataclass(frozen=True)
class Standard:
    """A calibration run."""

    signal: Signal
    level: float


@dataclass(frozen=True, eq=False)
class Sighting:
    """A peak in one standard. `own` marks the ions of the compounds that it could be."""

    traces: Traces
    window: TraceWindow
    row: int
    own: Floats

    @property
    def peak(self) -> Floats:
        """Its row of the peak table."""
        return self.window.table[self.row]

    @cached_property
    def whole_area(self) -> float:
        """With the humps of a split top, which a worn column parts in one standard and not in the next."""
        humps = [row for row in (self.row - 1, self.row + 1) if 0 <= row < len(self.window.rows)]
        rows = [self.row, *(row for row in humps if self.window.is_hump(row, self.row))]
        return sum(self.window.rows[row][col.AREA] for row in rows)

    @cached_property
    def shares(self) -> Floats:
        """See `Traces.shares`."""
        return self.traces.shares(self.window, self.peak, self.own)

    def height_of(self, neighbour: Neighbour) -> float:
        """The height of a neighbour's own ion within this peak's bounds, over this peak's height."""
        start, end = self.window.first + self.peak[[col.START, col.END]].astype(int)
        trace = self.traces.matrix[self.traces.rows[neighbour.ion], start : end + 1]
        return float(np.ptp(np.nan_to_num(trace)) / self.peak[col.HEIGHT])

    @cached_property
    def spectrum(self) -> Floats:
        """By nominal mass, the ratio of each ion that rises and falls with the peak, and 0 for the rest."""
        return np.where(self.shares[FIT] > SAME_SHAPE, self.shares[RATIO], 0.0)

    def likeness(self, leader: Sighting) -> float:
        """How well it bears out another sighting's spectrum; NaN if that cannot be told."""
        if self.window.ions[0] == NO_ION:
            return np.nan
        reference = np.ascontiguousarray(leader.spectrum[: self.shares.shape[1]])
        ion, height = self.window.ions[0], self.peak[col.HEIGHT]
        match, ions = agreement(self.shares, reference, ion, height, self.traces.hidden_noise)
        return match if ions else np.nan


@dataclass(frozen=True, eq=False)
class Track:
    """One peak through the standards, with the figures of the strongest."""

    sightings: dict[int, Sighting]  # by standard, the strongest first
    rt_min: float
    width_min: float
    area: float
    growth: float | None  # slope of log area on log level: 1 for a target, 0 for an internal standard
    hump: bool  # it hardly dips before a taller neighbour
    apart: bool  # it is well parted from any such
    above_contaminant: Track | None = None  # the same without the low standards, if they show a steady peak beside it
    contaminant_min: float | None = None  # in that one, the time of that peak

    @property
    def best(self) -> Sighting:
        """The sighting in the strongest standard."""
        return next(iter(self.sightings.values()))


class Survey:
    """The standards' traces and tracks, by quantitation ion."""

    def __init__(self, standards: Sequence[Standard], targets: Sequence[Target], edges: Edges) -> None:
        self.levels = [standard.level for standard in standards]
        ions = {ion for target in targets for ion in target.ions}
        bins = bins_of(edges)
        self.traces = [Traces(with_bins(standard.signal, bins), ions) for standard in standards]
        quant_ions = sorted({target.quant_ion for target in targets})
        own = {ion: by_mass((mz, 1.0) for t in targets if t.quant_ion == ion for mz in t.ions) for ion in quant_ions}
        seen = {ion: [_sightings(traces, ion, own[ion]) for traces in self.traces] for ion in quant_ions}
        growing = {target.quant_ion for target in targets if target.constant is None} or set(quant_ions)
        # The top level leads, unless its injection failed and a lower one is far stronger.
        strengths = np.median([_largest(seen[ion]) for ion in growing], axis=0).tolist()
        sound = [k for k, strength in enumerate(strengths) if strength >= 0.5 * max(strengths)]
        self.strongest = max(sound, key=lambda k: (self.levels[k], -k))
        self.tracks = {
            ion: self._follow(seen[ion], MOST_TRACKS + sum(target.quant_ion == ion for target in targets))
            for ion in quant_ions
        }

    def monitored(self, ion: int) -> bool:
        """Whether the strongest standard has the ion at all."""
        return bool(self.traces[self.strongest].extents(ion))

    def _follow(self, seen: list[list[Sighting]], most: int) -> list[Track]:
        leaders = [sighting for sighting in seen[self.strongest] if sighting.peak[col.SNR] >= LEAST_SNR]
        leaders = sorted(leaders, key=lambda sighting: -sighting.peak[col.HEIGHT])[:most]
        chains = [{self.strongest: leader} for leader in leaders]
        others = sorted(set(range(len(seen))) - {self.strongest}, key=lambda k: (-self.levels[k], k))
        for k in others:
            if seen[k]:
                self._extend(chains, k, seen[k])
        return sorted((self._with_contaminant_told(chain) for chain in chains), key=lambda track: track.rt_min)

    def _extend(self, chains: list[dict[int, Sighting]], k: int, seen: list[Sighting]) -> None:
        """Give each chain, the tallest first, its peak in standard k; chains never cross."""
        peaks = np.array([sighting.peak for sighting in seen])
        shift = self._shift(chains, peaks)
        taken: list[tuple[float, float]] = []
        for rank, chain in enumerate(chains):
            previous, sighting = next(reversed(chain.items()))
            rt, width, area = sighting.peak[[col.RT, col.WIDTH, col.AREA]]
            distance = np.abs(peaks[:, col.RT] - rt - shift) / max(FOLLOW_MIN, FOLLOW_WIDTHS * width)
            size, step = np.log(peaks[:, col.AREA] / area), np.log(self.levels[k] / self.levels[previous])
            odd_size = np.maximum(np.maximum(min(step, 0) - 0.7 - size, size - max(step, 0) - 0.7), 0)
            cost = np.where((distance <= 1) & (odd_size < 2.5), 2 * distance + odd_size, np.inf)
            leader, own = chain[self.strongest], chain[self.strongest].peak.item(col.RT)
            late = peaks[:, col.RT] - rt  # on an active column a smaller peak comes later, and broader
            lags = (
                (step < 0)
                & (late > 0)
                & (late < LAG_MIN)
                & (odd_size < 2.5)
                & (peaks[:, col.WIDTH] > LAG_BROADER * leader.peak[col.WIDTH])
            )
            for other in np.flatnonzero(np.isfinite(cost) | lags).tolist() if rank < WITH_SPECTRA else ():
                like = seen[other].likeness(leader)
                if lags[other] and like > SAME_SPECTRUM:
                    cost[other] = min(cost[other], 2 * late[other] / LAG_MIN + odd_size[other] + 0.3)
                cost[other] += np.inf if like < OTHER_SPECTRUM else 1.5 if np.isnan(like) else 6 * (1 - like)
            for rival in chains[rank + 1 : WITH_SPECTRA]:  # a like peak beside it keeps what is plainly its own
                theirs = next(reversed(rival.values())).peak
                if theirs[col.AREA] > RIVAL_SIZE * area:
                    is_nearer = RIVAL_NEARER * np.abs(peaks[:, col.RT] - theirs[col.RT] - shift) < np.abs(late - shift)
                    cost[is_nearer & ~lags] = np.inf
            after = max((rt_here for leader_rt, rt_here in taken if leader_rt < own), default=-np.inf)
            before = min((rt_here for leader_rt, rt_here in taken if leader_rt >= own), default=np.inf)
            cost[(peaks[:, col.RT] <= after) | (peaks[:, col.RT] >= before)] = np.inf
            if np.isfinite(cost.min()):
                chain[k] = seen[int(cost.argmin())]
                taken.append((own, chain[k].peak.item(col.RT)))

    @staticmethod
    def _shift(chains: list[dict[int, Sighting]], peaks: Floats) -> float:
        """How far an ion's large peaks have moved together, so that close isomers are not mistaken for each other."""
        large = [next(reversed(chain.values())).peak for chain in chains[:6]]
        shifts = np.linspace(-FOLLOW_MIN, FOLLOW_MIN, 31)
        fit = np.full(len(shifts), 1e-3)
        for peak in large:
            gap = (peaks[:, col.RT, None] - peak[col.RT] - shifts) / peak[col.WIDTH]
            fit += (np.exp(-(gap**2)) * np.minimum(peaks[:, col.AREA, None] / large[0][col.AREA], 1)).max(axis=0)
        return float(shifts[(fit * (1 - SHIFT_DOUBT * np.abs(shifts) / FOLLOW_MIN)).argmax()])

    def _excess(self, chain: Mapping[int, Sighting], k: int, higher: int) -> float:
        """A standard's response for its level, as a multiple of a higher one's."""
        return chain[k].whole_area / chain[higher].whole_area * self.levels[higher] / self.levels[k]

    def is_unsteady(self, track: Track) -> bool:
        """Whether the strongest standard is overloaded, and every other is too large to be the same substance alone."""
        chain = track.sightings
        lower = [k for k in chain if self.levels[k] < self.levels[self.strongest]]
        is_too_large = all(self._excess(chain, k, self.strongest) > EXCESS for k in lower)
        return bool(lower) and is_too_large and track.best.peak.item(col.TAILING) < OVERLOADED_TAILING

    def _with_contaminant_told(self, chain: dict[int, Sighting]) -> Track:
        """Where a growing peak has become too small to show beside a steady one, its chain has strayed onto that."""
        track, order = self._track(chain), list(chain)
        for count, (higher, k) in enumerate(pairwise(order), 1):
            peak, above = chain[k].peak, chain[higher].peak
            has_grown = chain[self.strongest].whole_area > EXCESS * chain[k].whole_area
            is_elsewhere = abs(peak[col.RT] - above[col.RT]) > ELSEWHERE_WIDTHS * peak[col.WIDTH]
            is_sound = above[col.TAILING] >= OVERLOADED_TAILING
            if (
                has_grown
                and is_elsewhere
                and is_sound
                and all(self._excess(chain, j, higher) > EXCESS for j in order[count:])
            ):
                kept = self._track({j: chain[j] for j in order[:count]})
                growth = kept.growth if count > 1 else 1.0
                return replace(track, above_contaminant=replace(kept, growth=growth, contaminant_min=peak.item(col.RT)))
        return track

    def _track(self, chain: dict[int, Sighting]) -> Track:
        best = chain[self.strongest]
        rt, width, area, snr = best.peak[[col.RT, col.WIDTH, col.AREA, col.SNR]].tolist()
        levels = np.log([self.levels[k] for k in chain])
        areas = np.log([sighting.whole_area for sighting in chain.values()])
        growth: float | None = None
        if np.ptp(levels) >= np.log(LEAST_RANGE):
            first, second = np.triu_indices(len(levels), 1)
            apart = np.abs(levels[first] - levels[second]) > 0.1
            growth = float(np.median((areas[first] - areas[second])[apart] / (levels[first] - levels[second])[apart]))
        elif lower := [level for level in self.levels if level * LEAST_RANGE <= self.levels[self.strongest]]:
            faded = snr * max(lower) / self.levels[self.strongest] < 3 * LEAST_SNR
            growth = 1.0 if faded else np.nan  # a strong peak in one standard alone is a contaminant
        table, row = best.window.table, best.row
        hump = any(best.window.is_hump(row, neighbour) for neighbour in (row - 1, row + 1))
        fused = any(best.window.is_hump(row, neighbour, PARTED_VALLEY) for neighbour in (row - 1, row + 1))
        rider = bool((table[:row, col.END] > table[row, col.START]).any())
        return Track(
            sightings=chain,
            rt_min=rt,
            width_min=width,
            area=area,
            growth=growth,
            hump=hump or rider,
            apart=not (fused or rider),
        )


def _sightings(traces: Traces, ion: int, own: Floats) -> list[Sighting]:
    windows = [traces.window([ion], first, end, Integration()) for first, end in traces.extents(ion)]
    return [Sighting(traces=traces, window=one, row=row, own=own) for one in windows for row in range(len(one.table))]


def _largest(seen: list[list[Sighting]]) -> list[float]:
    """Each standard's third largest area, as the largest may be the solvent's. With fewer, the last that all have."""
    areas = [
        sorted((float(one.peak[col.AREA]) for one in sightings if one.peak[col.SNR] > 100), reverse=True)[:3]
        for sightings in seen
    ]
    rank = min((len(own) for own in areas if own), default=1)
    return [own[rank - 1] if own else 0.0 for own in areas]

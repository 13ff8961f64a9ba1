"""What to look for, and what the standards showed about it."""

import math
from bisect import bisect
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from ions.masses import Bins, Edges, bins_of
from peakpick.arrays import Floats
from peakpick.table import TAIL_END

NO_ION = 0  # stands for the one trace of a detector without masses
OVERLOADED_TAILING = 0.85  # a peak with a lower tailing factor fronts, and its apex is later than a small one's
FUSED_WIDTHS = 3.5  # between peaks that are nearer than this, the trace may not come down to the baseline
NEAREST = 4  # compounds to either side of a time that could have a peak there


@dataclass(frozen=True)
class Integration:
    """The choices that a method can make about a compound's peak."""

    tail_end: float = TAIL_END
    skim: bool = True
    weak_baseline: Literal["auto", "valley", "mean"] = "auto"
    overlap: Literal["fit", "drop"] = "fit"
    join_split: bool = True


@dataclass(frozen=True)
class Target:
    """One compound, as a method describes it."""

    id: str
    quant_ion: int = NO_ION
    qualifiers: tuple[int, ...] = ()
    lead_ion: int = NO_ION  # the one that is integrated: the quantitation ion, or a qualifier in its place
    molecular_ion: int | None = None
    is_internal_standard: bool = False
    internal_standard: str | None = None
    constant: float | None = None  # its amount, if that is the same in every standard
    factor: float = 1.0  # otherwise its amount is the level times this
    rt_min: float | None = None
    pinned: bool = False  # a person has pointed at rt_min, so no more evidence is asked for
    relative_retention: float | None = None
    lookalikes: tuple[float, ...] = ()  # relative retentions of isomers that are not in the method
    integration: Integration = Integration()
    masses: tuple[float, ...] = ()  # those of its ions that the method gives with decimals

    @property
    def ions(self) -> tuple[int, ...]:
        """The ions that the method lists."""
        return (self.quant_ion, *self.qualifiers)


@dataclass(frozen=True)
class Neighbour:
    """Another compound of the method that overlaps one, and whose signal can be subtracted from it."""

    id: str
    ion: int  # an ion that only the neighbour gives
    shares: Mapping[int, float]  # what it gives on each other ion, as a multiple of that one
    skew_scans: float = 0.0  # how much later a scan reads each higher unit of mass

    @cached_property
    def by_mass(self) -> Floats:
        """The shares as an array whose index is the mass."""
        return np.bincount([*self.shares, 0], [*self.shares.values(), 0.0]).astype(np.float64)


@dataclass(frozen=True)
class Coeluting:
    """Another compound of the method that overlaps one, and may give some of its quantitation ion unsubtracted."""

    id: str
    share: float  # of this compound's height in the standards
    is_measured: bool  # otherwise the two are so close that the share is only the most that it could be


@dataclass(frozen=True)
class Reference:
    """Where a compound elutes and what it looks like there."""

    rt_min: float
    width_min: float
    in_standards: bool = True  # otherwise rt_min is the method's word, and nothing more is known
    elsewhere_min: float | None = None  # in that case, where they have a peak that fits it and that nothing claims
    rt_sd_min: float = 0.0
    area: float = 0.0  # the median in the standards
    earliest_min: float = 0.0  # beyond these two, a peak is nearer to another compound that has this ion
    latest_min: float = 1e9
    ratios: Mapping[int, float] = field(default_factory=dict)  # to the quantitation ion; listed and large ions
    base_ratio: float = 1.0  # of the spectrum's largest ion
    shared: Mapping[int, str] = field(default_factory=dict)  # ion → the overlapping compound that also gives it
    absent: tuple[int, ...] = ()  # listed qualifiers that the standards do not show
    unmonitored: tuple[int, ...] = ()
    spectrum: tuple[tuple[int, float], ...] = ()  # mass, per cent of the base peak
    partner: str | None = None  # an isomer that overlaps it
    neighbours: tuple[Neighbour, ...] = ()
    coeluting: tuple[Coeluting, ...] = ()
    is_blend: bool = False  # one of those lies under it, so the standards' spectrum is that of a mixture
    lags_min: tuple[tuple[float, float], ...] = ()  # by rising height: how much later the standards' smaller peaks came
    usual_flags: tuple[str, ...] = ()  # of its shape in the standards, which are no news in a sample
    tailing: float = 1.0
    carries: str | None = None  # a later isomer that the standards show as one peak with it
    fences_min: tuple[float, float] = (0.0, 1e9)  # beyond these, a peak is nearer to one that is in no method

    @cached_property
    def doubtful_ions(self) -> frozenset[int]:
        """The shared ions from which the other compound's share is not subtracted."""
        subtracted = {neighbour.id for neighbour in self.neighbours}
        return frozenset(ion for ion, other in self.shared.items() if other not in subtracted)

    @cached_property
    def by_mass(self) -> Floats:
        """The spectrum as an array whose index is the mass, without the ions that may be another compound's."""
        pairs = {mz: share for mz, share in self.spectrum if mz not in self.doubtful_ions}
        if self.is_blend:
            pairs = {mz: share for mz, share in pairs.items() if mz in self.ratios}
        return np.bincount(
            np.array(list(pairs), np.int64), list(pairs.values()), max(self.ratios, default=0) + 1
        ).astype(np.float64)

    @cached_property
    def own_ions(self) -> Floats:
        """Above zero at each mass that the compound is known to give."""
        return np.bincount([*self.ratios, *(mz for mz, _ in self.spectrum), 0]).astype(np.float64)

    def moved_by(self, shift_min: float) -> Reference:
        """The same on a column that has changed."""
        return replace(
            self,
            rt_min=self.rt_min + shift_min,
            earliest_min=self.earliest_min + shift_min,
            latest_min=self.latest_min + shift_min,
            fences_min=(self.fences_min[0] + shift_min, self.fences_min[1] + shift_min),
        )

    def lag_min(self, height: float) -> float:
        """How much later than `rt_min` a peak of this height came in the standards."""
        before = None
        for point in self.lags_min:
            if height <= point[0]:
                share = math.log(point[0] / height) / math.log(point[0] / before[0]) if before else 0.0
                return point[1] + share * ((before or point)[1] - point[1])
            before = point
        return 0.0


@dataclass(frozen=True)
class RetentionRule:
    """A standard's retention window. `limit` is in standard deviations, per cent, relative retention or minutes."""

    kind: Literal["sd", "percent", "relative", "absolute"]
    limit: float
    floor_min: float = 0.0

    def half_width_min(self, rt_min: float, sd_min: float, is_rt_min: float | None) -> float:
        """Half the window, for a compound at rt_min whose internal standard is at is_rt_min."""
        unit = {"sd": sd_min, "percent": rt_min / 100, "relative": is_rt_min or rt_min, "absolute": 1.0}[self.kind]
        return max(self.limit * unit, self.floor_min)


@dataclass(frozen=True)
class Range:
    """The times between which everything is one compound."""

    span_min: tuple[float, float]
    level_baseline: bool = False
    peaks_alike: bool = False  # in the standards all its peaks have the same ion ratios, so a foreign peak can be told


@dataclass(frozen=True)
class Plan:
    """All that is needed to measure a run."""

    targets: tuple[Target, ...]
    retention: RetentionRule
    references: Mapping[str, Reference]
    notes: Mapping[str, str]  # the caller's wording of what locating left in doubt
    unmonitored: frozenset[str] = frozenset()  # not located because SIM left out the quantitation ion
    contradicted: tuple[str, ...] = ()  # located at a peak that a library says is something else
    ranges: Mapping[str, Range] = field(default_factory=dict)
    on_total: tuple[str, ...] = ()  # single peaks that are measured on an MS's total signal
    added: tuple[str, ...] = ()  # internal standards and surrogates, whose peaks are no part of a range
    mass_edges: Edges = field(default_factory=dict)

    @cached_property
    def bins(self) -> Bins:
        """The nominal mass of each measured one, as the standards showed them."""
        return bins_of(self.mass_edges)

    @cached_property
    def _in_order(self) -> list[tuple[float, str]]:
        return sorted((reference.rt_min, id_) for id_, reference in self.references.items())

    def eluting_near(self, rt_min: float) -> list[str]:
        """The located compounds that come just before and after a time in the standards."""
        at = bisect(self._in_order, (rt_min, ""))
        return [id_ for _, id_ in self._in_order[max(at - NEAREST, 0) : at + NEAREST]]

    @cached_property
    def overlapped(self) -> list[Target]:
        """The compounds, other than internal standards, with which another co-elutes."""
        located = (target for target in self.targets if target.id in self.references)
        return [
            target for target in located if self.references[target.id].coeluting and not target.is_internal_standard
        ]

    @cached_property
    def rivals(self) -> list[list[str]]:
        """The groups of compounds that compete for the peaks of one trace, each in order of elution."""
        targets = {target.id: target for target in self.targets}
        groups: dict[object, list[str]] = {}
        for _, id_ in self._in_order:
            ion, reference = targets[id_].lead_ion, self.references[id_]
            beside = [other.id for other in reference.neighbours] + [other.id for other in reference.coeluting]
            has_own_trace = any(targets[other].lead_ion == ion for other in beside if other in targets)
            groups.setdefault(frozenset(targets[id_].ions) if has_own_trace else ion, []).append(id_)
        return list(groups.values())

    @cached_property
    def fused_min(self) -> dict[str, tuple[float, float]]:
        """For each compound, the first and last time of the row of rivals that run into each other and into it."""
        rows: list[list[str]] = []
        for rivals in self.rivals:
            rows.append(rivals[:1])
            for before, after in pairwise(rivals):
                early, late = self.references[before], self.references[after]
                if late.rt_min - early.rt_min > FUSED_WIDTHS * late.width_min:
                    rows.append([])
                rows[-1].append(after)
        return {id_: (self.references[row[0]].rt_min, self.references[row[-1]].rt_min) for row in rows for id_ in row}

    @cached_property
    def windows_min(self) -> dict[str, float]:
        """Half of each located compound's retention window."""
        windows = {}
        for target in (target for target in self.targets if target.id in self.references):
            own, standard = self.references[target.id], self.references.get(target.internal_standard or "")
            windows[target.id] = self.retention.half_width_min(
                own.rt_min, own.rt_sd_min, standard.rt_min if standard else None
            )
        return windows

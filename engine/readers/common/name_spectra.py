"""Scan and SIM as separate signals. Files often mark SIM as a scan, or interleave the two unmarked."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.readers.common.contents import offsets_of, stretches, take_scans
from engine.readers.common.run import SCAN, SIM
from ions.extract import BIN_SHIFT, mass_keys
from ions.signals import Signal, Spectra
from peakpick.arrays import Ints

SIM_IONS = 60  # the most that a SIM group holds
GROUP_SCANS = 10  # the fewest for which a group lasts
SIGNAL_SHARE = 0.95
LOST_SCANS = 3  # so many odd scans within one group are lost readings
LONGEST_TURN, REGULAR = 6, 0.85  # groups take turns if they recur this regularly, at most this many scans apart
SCAN_IONS, SCAN_TIMES = 20, 4  # a recurring set with this many ions, and this many times another's, is a scan
Keys = NDArray[np.uint64]


def name_spectra(spectra: Spectra, marked_sim: NDArray[np.bool_] | bool = False) -> dict[str, Signal]:
    """`marked_sim` are the scans that the file calls SIM."""
    marks = np.broadcast_to(marked_sim, spectra.time_min.shape)
    inferred = not marks.any()
    if inferred and np.count_nonzero(np.diff(spectra.offsets) <= SIM_IONS) >= GROUP_SCANS:
        marks = _unmarked_sim(spectra)
    if not marks.any():
        return {SCAN: spectra}
    if marks.all():
        return {SIM: replace(_in_cycles(spectra), selected=True, inferred=inferred)}
    selected = replace(_in_cycles(take_scans(spectra, np.flatnonzero(marks))), selected=True)
    return {SCAN: take_scans(spectra, np.flatnonzero(~marks)), SIM: selected}


def _looks_selected(spectra: Spectra, keys: Keys) -> bool:
    """Whether nearly all of the signal lies in long stretches of scans that repeat a few masses."""
    counts = np.diff(spectra.offsets)
    if len(keys) < GROUP_SCANS or counts.max() > SIM_IONS:
        return False
    groups: list[list[int]] = []  # first and last scan
    for start, end in zip(
        *(edges.tolist() for edges in stretches((keys[1:] == keys[:-1]) & (counts[1:] > 0))), strict=True
    ):
        before = groups[-1][1] if groups else -1
        if (
            groups
            and keys[before] == keys[start]
            and start - before <= LOST_SCANS + 1
            and counts[before:start].max() == counts[start]
        ):
            groups[-1][1] = end
        elif end > start + 1 or not groups or groups[-1][1] < start - LOST_SCANS:
            groups.append([start, end])
    groups = [group for group in groups if group[1] - group[0] + 1 >= GROUP_SCANS]
    sums = np.concatenate(([0.0], np.cumsum(np.abs(spectra.intensity), dtype=np.float64)))[spectra.offsets]
    masses = [set(spectra.mz[spectra.offsets[a] : spectra.offsets[a + 1]].round().tolist()) for a, _ in groups]
    nested = sum(a < b or b < a for a, b in pairwise(masses))  # in a sparse scan, ions join the background under a peak
    return bool(sum(sums[b + 1] - sums[a] for a, b in groups) > SIGNAL_SHARE * sums[-1]) and 2 * nested < max(
        len(groups), 1
    )


def _turns(spectra: Spectra, keys: Keys) -> Ints:
    """For each scan whose few masses recur every so many scans, that number; 0 for the rest."""
    turns, counts = np.zeros(len(keys), np.int64), np.diff(spectra.offsets)
    order = np.argsort(keys, kind="stable")
    starts, ends = stretches(keys[order][1:] == keys[order][:-1])
    for start, end in zip(starts[ends - starts >= GROUP_SCANS], ends[ends - starts >= GROUP_SCANS], strict=True):
        scans = order[start : end + 1]
        gaps = np.diff(scans)
        turn = int(np.bincount(gaps.clip(0, LONGEST_TURN + 1), minlength=3)[2:].argmax()) + 2
        own = stretches(gaps == turn)
        regular = (own[1] - own[0])[own[1] - own[0] >= GROUP_SCANS].sum()
        if (
            0 < counts[scans[0]] <= SIM_IONS
            and turn <= LONGEST_TURN
            and regular >= max(REGULAR * np.count_nonzero(gaps > 1), 1)
        ):
            turns[scans] = turn
    return turns


def _unmarked_sim(spectra: Spectra) -> NDArray[np.bool_]:
    keys, counts = mass_keys(spectra.offsets, spectra.mz), np.diff(spectra.offsets)
    if _looks_selected(spectra, keys):
        return np.ones(len(keys), np.bool_)
    turns = _turns(spectra, keys)
    if not turns.any():
        return turns > 0
    small = counts < max(SCAN_IONS, SCAN_TIMES * counts[turns > 0].min())
    marks, turn = (turns > 0) & small, int(np.median(turns[turns > 0]))
    # A scan in a group's turn that lacks one of its readings is still that group's.
    marks[turn:-turn] |= (
        marks[: -2 * turn] & marks[2 * turn :] & (counts[turn:-turn] < counts[2 * turn :]) & (turns[turn:-turn] == 0)
    )
    rest = np.flatnonzero(~marks)
    if small.all() and (len(rest) < GROUP_SCANS or _looks_selected(take_scans(spectra, rest), keys[rest])):
        marks[:] = True
    return np.asarray(marks)


def _in_cycles(spectra: Spectra) -> Spectra:
    """Groups that take turns as one scan for each cycle, in which an ion that two of them record counts once."""
    keys, counts = mass_keys(spectra.offsets, spectra.mz), np.diff(spectra.offsets)
    turns, starts = _turns(spectra, keys), np.ones(len(keys), np.bool_)
    if turns.any():
        seen: set[int] = set()
        for k, (key, turn) in enumerate(zip(keys.tolist(), turns.tolist(), strict=True)):
            turn = turn or int(turns[max(k - 1, 0)])
            starts[k] = not seen or key in seen or len(seen) >= turn
            seen = {key} if starts[k] else seen | {key}
    if starts.all():
        return spectra
    scans = np.repeat(np.arange(len(keys)), counts)
    cycles = (np.cumsum(starts) - 1)[scans]
    nominal = (spectra.mz + BIN_SHIFT).astype(np.int64)
    order = np.lexsort((spectra.mz, scans, nominal, cycles))
    same_ion = np.r_[False, (np.diff(cycles[order]) == 0) & (np.diff(nominal[order]) == 0)]
    first_scan = scans[order][~same_ion][np.cumsum(~same_ion) - 1]
    kept = order[scans[order] == first_scan]
    offsets = offsets_of(np.bincount(cycles[kept], minlength=int(starts.sum())))
    return replace(
        spectra,
        time_min=spectra.time_min[starts],
        offsets=offsets,
        mz=spectra.mz[kept],
        intensity=spectra.intensity[kept],
    )

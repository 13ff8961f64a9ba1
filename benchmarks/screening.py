"""Library search: how often it is right, and its speed beside matchms and pyOpenMS."""

import logging
import os
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.made_runs import SCAN_MIN, SIGMA_SCANS, made_run
from benchmarks.naming import named
from benchmarks.speed import GCQUANT, command, timed
from benchmarks.workload import REAL_SAMPLE, Workload
from engine.api.screen import screen
from engine.library.library import Library, best_matches
from engine.library.open_library import open_library
from ions.spectra.components import find_components
from ions.spectra.search import Query, matches
from peakpick.arrays import Floats

LIBRARY = Path("library", "massbank-ei.msp")
RESOLUTIONS = (1.0, 0.5, 0.25, 0.125)  # the gap between apexes over four standard deviations


def naming_figures(data: Path) -> Iterator[tuple[str, str]]:
    """On the real runs."""
    rows = list(named(data / "lab-sequence", open_library(data / LIBRARY)))
    parts = {group: [row for row in rows if row[0].group == group] for group in ("standards", "samples")}
    parts |= {id_: [row for row in rows if row[0].compound == id_] for id_ in ("benz-a-anthracene", "phthalic")}
    for name, own in (parts | {"all": rows}).items():
        ours, plain = (100 * statistics.fmean(map(bool, column)) for column in list(zip(*own, strict=True))[1:])
        yield f"formula in the first three, {name}", f"{ours:.1f} % of {len(own)}; apex less background {plain:.1f} %"


def replicates(path: Path, every: int) -> tuple[str, str]:
    """Each spectrum of a structure that another contributor also gave, searched without its own contributor's."""
    library, sources = open_library(path), re.findall(r"Comments: ([^;\n]*)", path.read_text("utf-8"))
    skipped = {number - 1 for number, _, _ in library.faults}
    source = np.array([one for k, one in enumerate(sources) if k not in skipped])
    keys, by_key = [library.fields(k)[3][:14] for k in range(len(source))], defaultdict(set)
    for key, one in zip(keys, source, strict=True):
        by_key[key].add(one)
    ranks = []
    for k in [k for k, key in enumerate(keys) if key and len(by_key[key]) > 1][::every]:
        bars = library.index.bars(k)
        entries, scores = matches(library.index, Query(tuple(bars), (min(bars[0][0], 50), 2000)))
        ranked = [keys[e] for e in entries[np.argsort(-scores[0])[:200]] if source[e] != source[k]]
        ranks.append([*dict.fromkeys(ranked), keys[k]].index(keys[k]) if ranked else 200)
    first, three = (100 * statistics.fmean(rank < most for rank in ranks) for most in (1, 3))
    return "replicates", f"{first:.1f} % first, {three:.1f} % in the first three, of {len(ranks)}"


def pairs(library: Library, count: int) -> Iterator[tuple[str, str]]:
    """Two random entries, the second a third as tall, at falling resolution."""
    usable = [k for k in range(len(library.ri)) if 50 <= max(library.index.bars(k), key=lambda bar: bar[1])[0] <= 500]
    for resolution in RESOLUTIONS:
        random, first, missed, false = np.random.default_rng(1), 0, 0, 0
        for seed in range(count):
            entries, apexes = random.choice(usable, 2).tolist(), (200.3, 200.3 + 4 * SIGMA_SCANS * resolution)
            peaks = list(zip(map(library.index.bars, entries), apexes, (300_000, 100_000), strict=True))
            left = find_components(made_run(peaks, seed))
            for entry, apex in zip(entries, apexes, strict=True):
                near = [one for one in left if abs((one.rt_min - 5) / SCAN_MIN - apex) < SIGMA_SCANS / 3]
                if own := max(near, key=lambda one: one.area, default=None):
                    left.remove(own)
                    name, _, formula, _ = library.fields(entry)
                    hits = best_matches([library], own.spectrum, 1)
                    first += any((hit.name, hit.formula) == (name, formula) for hit in hits)
                missed += own is None
            false += len(left)
        yield (
            f"pairs at resolution {resolution:g}",
            f"{50 * first / count:.0f} % first, {50 * missed / count:.0f} % missed, {false / count:.2f} false "
            "in a pair",
        )


def matchms_scores(library: Library, entries: range, queries: list[Query]) -> tuple[Floats, float]:
    """Its cosines as matches, shape (queries, entries), and the seconds that scoring alone took."""
    from matchms import Spectrum
    from matchms.similarity import CosineGreedy

    logging.getLogger("matchms").setLevel(logging.ERROR)
    theirs, asked = (
        [Spectrum(*np.array(bars, float).T.copy(), metadata_harmonization=False) for bars in spectra]
        for spectra in (map(library.index.bars, entries), (query.bars for query in queries))
    )
    cosine = CosineGreedy(tolerance=0.1, mz_power=0.5, intensity_power=0.5, noise_cutoff=0.0, remove_precursor=False)
    found = []
    cosine.pair(theirs[0], asked[0])  # compiles
    seconds = timed(lambda: found.append(cosine.matrix(theirs, asked, progress_bar=False)))
    return 1000 * found[0].to_array("score").T ** 2, seconds


def whole(bars: list[tuple[int, float]]) -> Query:
    """From m/z 50, where every entry counts alike, so that the match is the plain cosine."""
    return Query(tuple(bar for bar in bars if bar[0] >= 50))


def beside_matchms(library: Library, count: int) -> tuple[str, str]:
    """The same cosine on every entry, with no pre-search."""
    size = len(library.ri)
    queries = [query for k in range(7, size, size // count) if (query := whole(library.index.bars(k))).bars]
    theirs, seconds = matchms_scores(library, range(size), queries)
    ours, quick = list[Floats](), [matches(library.index, query) for query in queries]
    took = timed(lambda: ours.extend(matches(library.index, query, np.arange(size))[1][0] for query in queries))
    best = [np.sort(scores)[-10:] for scores in theirs]
    same = sum(np.allclose(a[np.argsort(b)[-10:]], ten) for a, b, ten in zip(theirs, ours, best, strict=True))
    kept = sum(np.allclose(np.sort(scores[0])[-3:], ten[-3:]) for (_, scores), ten in zip(quick, best, strict=True))
    return (
        "search beside matchms",
        f"{seconds / took:.0f} times its rate; the same first ten in {same} of {len(queries)}, and with the pre-search "
        f"the same first three in {kept}",
    )


def large_library(library: Library, load: Workload, data: Path, spectra: int) -> tuple[str, str]:
    """The real sample against the test library, multiplied and perturbed."""
    import pyopenms

    path, random, run = load.folder / "large.msp", np.random.default_rng(0), data / "lab-sequence" / REAL_SAMPLE
    with path.open("w") as file:
        for k in range(spectra):
            mz, shares = np.array(library.index.bars(k % len(library.ri))).T
            ions = zip((mz + 14 * (mz > 90) * random.integers(3)).astype(int).tolist(), shares.tolist(), strict=True)
            noise = random.lognormal(2.3, 0.3, len(mz)).tolist()
            lines = "".join(f"{m} {s * n:.1f}\n" for (m, s), n in zip(ions, noise, strict=True))
            file.write(f"Name: entry {k}\nNum Peaks: {len(mz)}\n{lines}\n")
    os.environ["GCQUANT_CACHE"] = str(load.folder / "cache")
    first, later = (command(*GCQUANT, "screen", run, "--library", path, watch_memory=True) for _ in range(2))
    screen(run, data / LIBRARY)
    ours = [timed(lambda: screen(run, path)) for _ in range(3)]  # the first of them also opens the index
    mzml = str(load.samples["mzML"])
    read = statistics.median(timed(lambda: pyopenms.MzMLFile().load(mzml, pyopenms.MSExperiment())) for _ in range(5))
    return (
        f"a run against {spectra:,} spectra",
        f"{min(ours) / read:.1f} times pyOpenMS's reading, {ours[0] / read:.1f} with opening the index; "
        f"{later[1]:.0f} MB. Indexing: {first[0] / read:.0f} times, {first[1]:.0f} MB",
    )


def screening_figures(data: Path, load: Workload, small: bool) -> Iterator[tuple[str, str]]:
    """All of the above."""
    library = open_library(data / LIBRARY)
    yield from () if small else naming_figures(data)
    yield replicates(data / LIBRARY, 100 if small else 1)
    yield from pairs(library, 2 if small else 150)
    yield beside_matchms(library, 1 if small else 20)
    yield large_library(library, load, data, 1000 if small else 350_000)

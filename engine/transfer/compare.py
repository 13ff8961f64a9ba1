"""A batch's results, peak by peak, beside another program's."""

import hashlib
import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from pathlib import Path

from engine import units
from engine.errors import GcquantError
from engine.message import concat, say
from engine.methods.schema import Method
from engine.records.curve import EXACT
from engine.sheet.compound_names import id_named, ids_by_name
from engine.sheet.row import Row
from engine.store.atomic import newest
from engine.store.edit_log import read_log
from engine.store.results_json import NAME, Stored, load_results, raw_folder
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from engine.terms.statuses import WITH_A_NUMBER, Status
from engine.text import fold_unit
from engine.transfer.comparison import Agreement, Basis, Comparison, Criteria, Pair
from engine.transfer.gather_compounds import gather_compounds, keyed_entries
from engine.transfer.match_names import further_lines, match_compounds, match_runs
from engine.transfer.reported_results import StoredResult, reported_results
from engine.vendor.listing import Entry, Listing
from engine.vendor.read_source import read_file, read_folder

OTHER_SCALE = 3.0  # no way of integrating changes the usual area this many times, so the unit must differ
FEWEST_FOR_SCALE = 3
MOST_NAMED = 12  # lines in one message
_PARTS_IN_SOLUTION = {"ppm": "ug/ml", "ppb": "ng/ml", "ppt": "ng/l"}


def compare_batch(out: Path, table: Path | None, criteria: Criteria) -> Comparison:
    """`out` is a batch's output, and `table` their results if they are not in the raw folders. Raises GcquantError."""
    if not all(math.isfinite(value) for value in astuple(criteria) if value is not None):
        raise GcquantError(say("Each criterion must be a number.", "各项判定标准均应为数字。"))
    stored = load_results(out)
    if len(read_log(out)) != stored.edit_count:
        raise GcquantError(
            say(
                f"{out}: its results lack the latest changes of the review. Run `gcquant review` on it first.",
                f"{out}：结果尚未包含最新的复核修改。请先对其运行 `gcquant review`。",
            )
        )
    folder = raw_folder(stored, out)
    listings, notices = _their_results(table, folder, stored)
    targets = [compound.id for compound in stored.method.compounds if compound.role == Role.TARGET]
    if len(targets) == 1 and _names_samples(listings, stored.method):
        listings = [replace(listing, entries=(replace(listing.entries[0], name=targets[0]),)) for listing in listings]
        notices.append(
            say(
                f"Their table has one row for each run and names no compound, so it is taken for {targets[0]}.",
                f"对方的表每针只有一行且未注明化合物，已视为 {targets[0]}。",
            )
        )
    matched = match_runs(listings, stored.rows)
    if not matched:
        theirs = ", ".join(listing.run[:60] for listing in listings[:3])
        ours = ", ".join(row.file for row in stored.rows[:3])
        raise GcquantError(
            say(
                f"None of their runs ({theirs}) is one of the batch ({ours}). Their results need a column named file.",
                f"对方的各针（{theirs}）均不在本批（{ours}）中。对方的结果需要有“文件名”一列。",
            )
        )
    pairs, paired_by_time = pair_results(
        stored.method, stored.rows, results=stored.results, listings=listings, criteria=criteria, final=stored.final
    )
    return Comparison(
        stored=stored,
        results_sha256=hashlib.sha256(newest(out / NAME).read_bytes()).hexdigest(),
        raw_folder=folder,
        listings=tuple(listings[position] for position in matched.values()),
        criteria=criteria,
        pairs=tuple(pairs),
        paired_by_time=paired_by_time,
        notices=(*notices, *_remarks_on_lines(pairs, listings), *_doubts(pairs, listings, stored.method)),
    )


def _names_samples(listings: Sequence[Listing], method: Method) -> bool:
    """Whether a column headed Name holds the samples' names: each run has one row, and none names a compound."""
    names = {entry.name for listing in listings for entry in listing.entries}
    spellings = ids_by_name(method)
    return (
        len(names) > 1
        and not any(id_named(name, spellings) for name in names)
        and all(len(listing.entries) == 1 for listing in listings)
    )


def _their_results(table: Path | None, folder: Path | None, stored: Stored) -> tuple[list[Listing], list[str]]:
    place = table or folder
    if place is None:
        raise GcquantError(
            say(
                f"{stored.inputs['folder']}: the raw files are no longer there. Name their results with --with.",
                f"{stored.inputs['folder']}：原始文件已不在该处。请用 --with 指定对方的结果。",
            )
        )
    if place.is_dir():
        listings, faults = read_folder(place, [row.file for row in stored.rows])
    else:
        listings, faults = read_file(place, of_results=True), []
    if not listings:
        none = say(
            f"{place}: no run has ChemStation's results (QUANTTAB.CSV, epatemp.txt) or a LabSolutions export. Export "
            "the other program's results, and name them with --with.",
            f"{place}：各针均没有 ChemStation 的结果（QUANTTAB.CSV、epatemp.txt）或 LabSolutions 导出文件。"
            "请导出对方软件的结果，并用 --with 指定。",
        )
        raise GcquantError(concat(*faults, none, between="\n"))
    return listings, [*faults, *dict.fromkeys(notice for listing in listings for notice in listing.notices)]


def pair_results(
    method: Method,
    rows: Sequence[Row],
    results: Sequence[StoredResult],
    listings: Sequence[Listing],
    criteria: Criteria,
    final: Sequence[StoredResult] = (),
) -> tuple[list[Pair], dict[str, str]]:
    """The rows of compare.csv, the unmatched last; and by our id, their name where only ion and time paired them."""
    positions = match_runs(listings, rows)
    theirs = gather_compounds(listings)
    entries = keyed_entries(listings)
    keys, by_time = match_compounds(theirs, method, _usual_times_min(method, results))
    sums = [total.id for total in method.sums]
    by_file = {file: listings[position] for file, position in positions.items()}
    reported = reported_results(rows, results, final, by_file, sums)
    ids = {key: id_ for id_, key in keys.items()} | further_lines(theirs, keys, method)
    if reported:
        spellings = ids_by_name(method)
        for key, gathered in theirs.items():
            if (id_ := id_named(gathered.entry.name, spellings)) and id_ in sums:
                ids.setdefault(key, id_)
    keys_by_id: dict[str, list[tuple[str, int]]] = {}
    for key, id_ in ids.items():
        keys_by_id.setdefault(id_, []).append(key)
    our_side: dict[str, dict[str, StoredResult]] = {}
    for ours in results:
        our_side.setdefault(ours["file"], {})[ours["compound"]] = ours
    for file, of_sample in reported.items():
        our_side.setdefault(file, {}).update(of_sample)
    dilutions = {row.file: row.dilution or 1.0 for row in rows}
    pairs = []
    compared_runs = set()
    for file, of_file in our_side.items():
        for id_, ours in of_file.items():
            if file not in positions or id_ not in keys_by_id:
                continue
            compared_runs.add(positions[file])
            lines: list[Entry | None] = [entries[positions[file]].get(key) for key in keys_by_id[id_]]
            lines = [entry for entry in lines if entry] or [None]
            dilution = dilutions.get(ours["file"], 1.0)
            sample = ours["sample"] if id_ in reported.get(file, ()) else ""
            # A line that is repeated exactly counts once.
            for pair in dict.fromkeys(_pair(ours, entry, method, dilution, criteria) for entry in lines):
                pairs.append(replace(pair, their_source=by_file[file].source, sample=sample))
    # A table of samples' results is not expected to list standards, controls or repeats.
    is_of_samples = bool(reported) and reported.keys() == positions.keys()
    not_expected = {
        row.file for row in rows if row.origin in reported or (is_of_samples and row.type != RunType.SAMPLE)
    }
    for file in our_side:
        if file not in positions and file not in not_expected:
            pairs.append(Pair(file=file, compound="", verdict=Agreement.NOT_IN_THEIRS))
    for compound in method.compounds:
        if compound.id not in keys:
            pairs.append(Pair(file="", compound=compound.id, verdict=Agreement.NOT_IN_THEIRS))
    for position, listing in enumerate(listings):
        if position not in compared_runs and (keys or position not in positions.values()):
            pairs.append(
                Pair(file=listing.run, compound="", verdict=Agreement.NOT_IN_BATCH, their_source=listing.source)
            )
    for key, gathered in theirs.items():
        if key not in ids:
            name = gathered.entry.name
            pairs.append(Pair(file="", compound=name, verdict=Agreement.NOT_IN_BATCH, their_name=name))
    return pairs, {id_: theirs[key].entry.name for id_, key in keys.items() if id_ in by_time}


def _usual_times_min(method: Method, results: Sequence[StoredResult]) -> dict[str, float]:
    times_min: dict[str, list[float]] = {}
    for ours in results:
        if _has_peak(ours):
            times_min.setdefault(ours["compound"], []).append(ours["rt_min"])
    stated = {compound.id: compound.rt_min for compound in method.compounds if compound.rt_min}
    return stated | {id_: statistics.median(times) for id_, times in times_min.items()}


def _has_peak(ours: StoredResult) -> bool:
    return bool(ours["area"]) and ours["status"] not in (Status.NOT_DETECTED, Status.NOT_LOCATED)


def _conversion(their_unit: str, our_unit: str) -> float | None:
    """A number without a unit, on either side, is taken to be in the other's."""
    theirs, ours = fold_unit(their_unit), fold_unit(our_unit)
    if not theirs or not ours:
        return 1.0
    return units.conversion(_PARTS_IN_SOLUTION.get(theirs, theirs), _PARTS_IN_SOLUTION.get(ours, ours))


def _concentrations(
    ours: StoredResult, entry: Entry, method: Method, dilution: float
) -> tuple[Basis, float | None, float, str] | None:
    """What their number stands for, ours and theirs of that kind, and the unit; None if they have no such number."""
    if ours["role"] == Role.INTERNAL_STANDARD:  # its amount is given, not measured
        return None
    result_unit, amount_unit = entry.result_unit or entry.unit, entry.amount_unit or entry.unit
    if entry.result and (factor := _conversion(result_unit, ours["unit"])):
        return Basis.RESULT, ours["result"], entry.result * factor, ours["unit"]
    if entry.amount and (factor := _conversion(amount_unit, method.amount_unit)):
        return Basis.AMOUNT, ours["amount"], entry.amount * factor, method.amount_unit
    if entry.result and (factor := _conversion(result_unit, method.amount_unit)):  # of the extract before its dilution
        return Basis.AMOUNT, ours["amount"], entry.result * factor / dilution, method.amount_unit
    if entry.amount and (factor := _conversion(amount_unit, ours["unit"])):  # their curve is in the sample's unit
        return Basis.RESULT, ours["result"], entry.amount * factor, ours["unit"]
    return None


def _pair(ours: StoredResult, entry: Entry | None, method: Method, dilution: float, criteria: Criteria) -> Pair:
    pair = Pair(
        file=ours["file"],
        compound=ours["compound"],
        rt_min=ours["rt_min"],
        area=ours["area"],
        result=ours["result"] if ours["status"] in WITH_A_NUMBER else None,
        verdict=Agreement.NOT_IN_THEIRS,
        unit=ours["unit"],
        status=ours["status"],
    )
    if entry is None:
        return pair
    pair = replace(pair, their_name=entry.name)
    if entry.found:
        their_area = entry.area / criteria.area_factor if entry.area else None
        pair = replace(pair, their_rt_min=entry.rt_min, their_area=their_area)
    concentrations = _concentrations(ours, entry, method, dilution) if entry.found else None
    if concentrations:
        basis, our_value, their_value, unit = concentrations
        pair = replace(pair, result=our_value, their_result=their_value, unit=unit)
        if our_value is not None and their_value > 0:
            difference_pct = 100 * (our_value / their_value - 1)
            if not entry.is_lower_bound:
                pair = replace(pair, compared=basis, difference_pct=difference_pct)
            elif difference_pct < -criteria.tolerance_pct:  # it differs at least this much, which gives no bias
                pair = replace(pair, difference_pct=difference_pct)
    if pair.difference_pct is None and pair.area and pair.their_area:
        pair = replace(pair, compared=Basis.AREA, difference_pct=100 * (pair.area / pair.their_area - 1))
    if any(compound.between for compound in method.compounds if compound.id == pair.compound):
        criteria = replace(criteria, rt_tolerance_min=math.inf)  # a range has no one time
    return replace(pair, verdict=_verdict(pair, ours, entry, criteria))


def _verdict(pair: Pair, ours: StoredResult, entry: Entry, criteria: Criteria) -> Agreement:
    if entry.unread and not entry.found:
        return Agreement.NOT_COMPARABLE
    we_report = _has_peak(ours) or ours["status"] in WITH_A_NUMBER  # a sum has a number and no peak
    if ours["status"] == Status.NOT_CONFIRMED and (pair.their_result is not None or not entry.found):
        we_report = False  # the peak is there, but the certificate would say ND
    if not we_report and (not entry.found or (not entry.is_lower_bound and _is_under_our_mdl(pair, ours))):
        return Agreement.NEITHER
    has_area_of_theirs = pair.their_area is not None or not entry.found
    if has_area_of_theirs and max(pair.area or 0.0, pair.their_area or 0.0) < criteria.min_area:
        return Agreement.TOO_SMALL
    if not we_report:
        return Agreement.ONLY_THEIRS
    if not entry.found:
        is_listed_without_number = ours["role"] == Role.INTERNAL_STANDARD and entry.rt_min is None and not entry.role
        return Agreement.NOT_COMPARABLE if is_listed_without_number else Agreement.ONLY_OURS
    if pair.rt_min and pair.their_rt_min and abs(pair.rt_min - pair.their_rt_min) > criteria.rt_tolerance_min + EXACT:
        return Agreement.OTHER_PEAK
    if pair.difference_pct is None:
        return Agreement.NOT_COMPARABLE
    return Agreement.AGREE if abs(pair.difference_pct) <= criteria.tolerance_pct + EXACT else Agreement.DIFFERS


def _is_under_our_mdl(pair: Pair, ours: StoredResult) -> bool:
    """Instrument software prints every number, and the lab then reports those under the MDL as not detected."""
    if ours["mdl"] is None or pair.their_result is None or ours["status"] == Status.NOT_LOCATED:
        return False
    if pair.unit == ours["unit"] and pair.compared is not Basis.AMOUNT:
        return bool(pair.their_result < ours["mdl"])
    if not ours["amount"] or not ours["result"]:
        return False
    return bool(pair.their_result * ours["result"] / ours["amount"] < ours["mdl"])


def _remarks_on_lines(pairs: Sequence[Pair], listings: Sequence[Listing]) -> Iterator[str]:
    """How their lines were taken, where that is not plain."""
    if any(pair.sample for pair in pairs):
        yield say(
            "Results that they give by a sample's name are set against the final results (final.csv).",
            "对方按样品名称给出的结果，已与最终结果（final.csv）比对。",
        )
    counts = Counter((pair.sample or pair.file, pair.compound) for pair in pairs if pair.file and pair.compound)
    repeated = ", ".join([f"{run} {id_}" for (run, id_), count in counts.items() if count > 1][:MOST_NAMED])
    if repeated:
        yield say(
            f"Their results have more than one line for these, and each line is judged: {repeated}",
            f"以下各项在对方结果中不止一行，已逐行判定：{repeated}",
        )
    lines = [(f"{listing.run[:60]} {entry.name[:60]}", entry) for listing in listings for entry in listing.entries]
    bounds = ", ".join([line for line, entry in lines if entry.is_lower_bound][:MOST_NAMED])
    if bounds:
        yield say(
            f"They give only a lower bound (>) for these, which is judged only if ours is under it: {bounds}",
            f"以下各项对方只给出下限（>），仅当本软件的结果低于该值时才作判定：{bounds}",
        )
    unread = ", ".join([f"{line} ({entry.unread})" for line, entry in lines if entry.unread][:MOST_NAMED])
    if unread:
        yield say(f"These cells are not numbers, and are not used: {unread}", f"以下单元格不是数字，未被使用：{unread}")


def _doubts(pairs: Sequence[Pair], listings: Sequence[Listing], method: Method) -> Iterator[str]:
    """Signs that the two programs' numbers are not of the same kind."""
    same_peaks = [pair for pair in pairs if pair.verdict in (Agreement.AGREE, Agreement.DIFFERS)]
    area_ratios = [pair.their_area / pair.area for pair in same_peaks if pair.their_area and pair.area]
    if _is_on_another_scale(area_ratios):
        ratio = f"{statistics.median(area_ratios):.3g}"
        yield say(
            f"Their areas are about {ratio} times ours. If their unit differs, give --area-factor: 10 for a table "
            "from MSD ChemStation.",
            f"对方的峰面积约为本软件的 {ratio} 倍。如单位不同，请给出 --area-factor（MSD ChemStation 的表格为 10）。",
        )
    ratios = [pair.their_result / pair.result for pair in same_peaks if pair.their_result and pair.result]
    if _is_on_another_scale(ratios):
        ratio = f"{statistics.median(ratios):.3g}"
        yield say(
            f"Their results are about {ratio} times ours. Head their column amount if it is of the vial, or area, "
            "and give its unit.",
            f"对方的结果约为本软件的 {ratio} 倍。如为上机浓度或峰面积，请如此命名该列，并注明单位。",
        )
    entries = [entry for listing in listings for entry in listing.entries]
    for unit in dict.fromkeys(unit for entry in entries for unit in (entry.unit, entry.amount_unit, entry.result_unit)):
        if not (_conversion(unit, method.amount_unit) or _conversion(unit, method.result.unit or method.amount_unit)):
            yield say(
                f"Their unit {unit} cannot be converted to the method's, so only areas are compared.",
                f"对方的单位 {unit} 无法换算为本方法的单位，故只比较峰面积。",
            )


def _is_on_another_scale(ratios: Sequence[float]) -> bool:
    return len(ratios) >= FEWEST_FOR_SCALE and not 1 / OTHER_SCALE < statistics.median(ratios) < OTHER_SCALE

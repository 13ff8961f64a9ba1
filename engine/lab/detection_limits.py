"""A lab's own detection limits from replicate spikes: t × s at 99 %, as HJ 168-2020 A.1.1."""

import json
import statistics
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from pathlib import Path
from typing import Any

from engine.errors import GcquantError
from engine.methods.load import BUILT_IN
from engine.quant.preparation import default_factor, preparation
from engine.sheet.row import Row
from engine.store.results_json import load_results

FEWEST = 7
CONFIDENCE = 0.99  # one-sided
SPIKE_RANGE = (1.0, 10.0)  # the mean should be this many times the limit; 3 to 5 is best
FIGURES = 2


@dataclass(frozen=True)
class DetectionLimit:
    """For the method's default preparation. `mdl` is None where the replicates do not give one, and `note` says why."""

    compound: str
    mdl: Decimal | None
    note: str


def _replicates(rows: tuple[Row, ...], where: Path) -> list[Row]:
    """The blank spikes, or else the matrix spikes or the samples, if there are enough of them at one level."""
    for types in (("lcs",), ("ms", "msd"), ("sample",)):
        by_spike: dict[float | None, list[Row]] = {}
        for row in rows:
            if row.type in types:
                by_spike.setdefault(row.spike_ug, []).append(row)
        enough = sorted(
            ((spike or 0.0, group) for spike, group in by_spike.items() if len(group) >= FEWEST), key=lambda g: g[0]
        )
        if enough:
            return enough[0][1]
    raise GcquantError(f"{where}: a detection limit needs {FEWEST} or more lcs rows with the same spike_ug.")


def _limit(compound: str, values: list[float], lost: int, unit: str) -> DetectionLimit:
    from scipy.special import stdtrit

    if lost or len(values) < FEWEST:
        return DetectionLimit(
            compound, None, f"no limit: only {len(values)} replicates have a confirmed peak; spike higher"
        )
    mean, sd, t = statistics.fmean(values), statistics.stdev(values), float(stdtrit(len(values) - 1, CONFIDENCE))
    if sd == 0:
        return DetectionLimit(compound, None, "no limit: the replicates are identical")
    exact = Decimal(f"{t * sd:.12g}")
    mdl = exact.quantize(Decimal(1).scaleb(exact.adjusted() - FIGURES + 1), ROUND_CEILING)
    note = f"n = {len(values)}, mean = {mean:.4g} {unit}, s = {sd:.4g}, t = {t:.3f}, t × s = {t * sd:.4g}"
    if not SPIKE_RANGE[0] <= mean / (t * sd) <= SPIKE_RANGE[1]:
        note += (
            f". CHECK: the mean is {mean / (t * sd):.1f} times the limit; HJ 168 asks for a spike nearer 3 to 5 times"
        )
    return DetectionLimit(compound, mdl, note)


def detection_limits(out: Path) -> tuple[list[DetectionLimit], str]:
    """The limits from a processed batch, rounded up to two figures, and a method file that holds them."""
    stored = load_results(out)
    method, replicates = stored.method, {row.file: row for row in _replicates(stored.rows, out)}
    found: dict[str, list[dict[str, Any]]] = {}
    for result in stored.results:
        if result["file"] in replicates and result["role"] == "target":
            found.setdefault(result["compound"], []).append(result)
    limits = []
    for compound, results in found.items():
        sound = [
            r
            for r in results
            if r["result"] is not None and not {"weak", "retention", "ion_ratio"} & set(r["flags"].split(";"))
        ]
        scale = {
            r["file"]: default_factor(method) / preparation(method, replicates[r["file"]]).wet_factor for r in sound
        }
        values = [r["result"] * scale[r["file"]] for r in sound]
        limits.append(_limit(compound, values, len(results) - len(sound), method.result.unit or method.amount_unit))
    lines = [
        f"# Detection limits from {len(replicates)} runs of type {next(iter(replicates.values())).type}.",
        "format = 1",
    ]
    lines.append(
        f'extends = "{method.id}"'
        if method.id in BUILT_IN
        else '# extends = "your-method.toml"  # fill in, and remove the first #'
    )
    for limit in limits:
        id_ = json.dumps(limit.compound, ensure_ascii=False)
        lines += ["", f"# {id_}: {limit.note}"]
        lines += [] if limit.mdl is None else ["[[compound]]", f"id = {id_}", f"mdl = {limit.mdl:f}"]
    return limits, "\n".join(lines) + "\n"

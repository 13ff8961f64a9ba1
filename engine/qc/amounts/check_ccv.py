"""Check standards: continuing calibration."""

import statistics
from collections.abc import Iterator

from engine.message import join, say
from engine.qc.common.verdicts import NO_LIMIT, cannot_tell, lost_run, within
from engine.records.checks import FAIL, NOT_EVALUATED, PASS, WARN, Check, Verdict
from engine.records.evidence import Evidence
from engine.records.injection import Injection


def governed_by(batch: Evidence, check: Injection) -> frozenset[str]:
    """The runs up to the next check or calibration standard, and back to the previous one if checks bracket samples."""
    at, files = batch.position[check], {check.row.file}
    following_only = batch.method.qc.ccv is not None and batch.method.qc.ccv.governs == "following"
    for step in (1,) if following_only else (1, -1):
        k = at + step
        while 0 <= k < len(batch.runs) and batch.runs[k].row.type not in ("ccv", "cal"):
            files.add(batch.runs[k].row.file)
            k += step
    return frozenset(files)


def check_ccv(batch: Evidence) -> Iterator[Verdict]:
    """Found over expected, in per cent, for each compound that grows with the level."""
    rule = batch.method.qc.ccv
    clause, (low, high) = (rule.clause, rule.recovery_pct) if rule else ("", (None, None))
    for run in batch.of_type("ccv"):
        files = governed_by(batch, run)
        if not run.readable:
            yield lost_run("ccv", run, clause, files)
            continue
        for compound, quantity in (*batch.results(run), *batch.results(run, "surrogate")):
            if compound.amount is not None:
                continue
            value, expected, note = None, (run.row.level or 0.0) * compound.factor, ""
            if unknown := cannot_tell(quantity, rule is not None):
                verdict, note = unknown
            else:
                assert quantity.curve is not None
                if rule and rule.against == "curve":  # HJ 1184 12.2
                    same = [
                        p.ratio
                        for p in quantity.curve.points
                        if p.ratio and p.used and abs(p.amount / expected - 1) < 1e-6
                    ]
                    expected = quantity.curve.amount(statistics.fmean(same)) if same else expected
                    note = (
                        ""
                        if same
                        else say(
                            "The curve lacks this level; judged against the nominal.", "曲线无此浓度点，按标称值判定。"
                        )
                    )
                value = 100 * (quantity.amount or 0.0) / expected if quantity.has_peak and expected > 0 else 0.0
                verdict = NOT_EVALUATED if rule is None else PASS if within(value, rule.recovery_pct) else FAIL
                verdict = WARN if verdict == PASS and quantity.status == "not_confirmed" else verdict
                note = join(
                    (note if rule else NO_LIMIT, quantity.message if quantity.status == "not_confirmed" else "")
                )
            yield Verdict(
                Check("ccv", run.row.file, compound.id, value, low, high, verdict, clause, note), files, (compound.id,)
            )

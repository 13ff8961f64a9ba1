"""An FID's hits, after a confirming run or a person's decision."""

from collections.abc import Sequence
from dataclasses import replace

from engine.message import join, say
from engine.quant.relative_deviation import relative_deviation_pct
from engine.records.evidence import Evidence
from engine.records.injection import Injection
from engine.terms.flags import ResultFlag
from engine.terms.run_types import OF_A_SAMPLE
from engine.terms.statuses import Status


def with_hits_settled(batch: Evidence) -> Evidence:
    """`confirm_identity` becomes `confirmed` or `not_seen_again`. It is both where a person overrules the run."""
    own_data = {(run.measured.sha256, run.measured.signal) for run in batch.runs}
    confirming: dict[str, list[Injection]] = {}
    for run in batch.confirmations:
        parent = batch.by_file.get(run.row.parent or "")
        is_copy = (run.measured.sha256, run.measured.signal) in own_data
        if parent and run.readable and not is_copy and not run.measured.confirms_nothing:
            confirming.setdefault(parent.row.origin, []).append(run)

    quantities = dict(batch.quantities)
    for run in batch.of_kind(*OF_A_SAMPLE):
        file, others = run.row.file, confirming.get(run.row.origin, [])
        if not run.readable:
            continue
        quantities[file] = settled = dict(quantities[file])
        for id_, quantity in batch.quantities[file].items():
            if ResultFlag.CONFIRM_IDENTITY not in quantity.flags:
                continue
            family = batch.family(run)
            shown = any(_shows_a_like_amount(batch, other, family, id_) for other in others)
            flags, message = [], quantity.message
            if shown or (file, id_) in batch.changes.confirmed:
                flags.append(ResultFlag.CONFIRMED)
            if others and not shown:
                flags.append(ResultFlag.NOT_SEEN_AGAIN)
                message = join((message, _amounts_in_words(batch, others, id_)))
            if flags:
                kept = [flag for flag in quantity.flags if flag != ResultFlag.CONFIRM_IDENTITY]
                settled[id_] = replace(quantity, flags=(*kept, *flags), message=message)
    return replace(batch, quantities=quantities)


def _shows_a_like_amount(batch: Evidence, confirming: Injection, family: Sequence[Injection], id_: str) -> bool:
    """Within the reruns' tolerance of some injection of the sample. With no standard there, the peak alone will do."""
    if id_ not in confirming.measured.confirms:
        return False
    amount = confirming.measured.confirms[id_]
    if amount is None:
        return True
    readings = [(run, batch.quantities[run.row.file][id_]) for run in family]
    in_range = [(run, quantity) for run, quantity in readings if quantity.status != Status.OVER_RANGE]
    if any(quantity.detected for _, quantity in in_range):
        readings = in_range
    for run, quantity in readings:
        if not quantity.detected or not quantity.amount:
            continue
        here = quantity.amount * (run.row.dilution or 1.0)
        # A confirming run that gives no dilution is of the undiluted extract, or of this very vial.
        dilutions = [confirming.row.dilution] if confirming.row.dilution else [1.0, run.row.dilution or 1.0]
        for there in (amount * dilution for dilution in dilutions):
            if quantity.status == Status.OVER_RANGE and there >= here:
                return True
            if relative_deviation_pct(here, there) <= batch.method.release.rerun_deviation_pct:
                return True
    return False


def _amounts_in_words(batch: Evidence, confirming: Sequence[Injection], id_: str) -> str:
    sentences = []
    for run in confirming:
        amount = run.measured.confirms.get(id_)
        if amount is not None:
            found = f"{amount:.3g} {batch.method.amount_unit}".strip()
            sentences.append(
                say(f"{run.row.file} shows an unlike amount, {found}.", f"{run.row.file} 中的量为 {found}，与此不符。")
            )
    return join(sentences)

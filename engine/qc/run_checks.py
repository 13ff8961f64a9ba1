"""Run every check, in the one order in which none needs a later one.

the sequence and each injection → each portion, and its value for each compound → each batch
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from engine.qc.batches.check_blanks import check_blanks
from engine.qc.batches.check_duplicates import check_duplicate_places, check_duplicates
from engine.qc.batches.check_frequency import check_frequency, with_lost_controls_missed
from engine.qc.batches.check_recoveries import check_recoveries
from engine.qc.common.by_solution import for_each_mix, with_estimates
from engine.qc.injections.check_carryover import check_carryover
from engine.qc.injections.check_dilutions import check_dilutions
from engine.qc.injections.check_files import check_files
from engine.qc.injections.check_injection_dates import check_injection_dates
from engine.qc.injections.check_instrument_blanks import check_instrument_blanks, count_instrument_blanks
from engine.qc.injections.check_internal_standards import check_internal_standards
from engine.qc.injections.check_range import check_range
from engine.qc.injections.check_recording import check_recording
from engine.qc.portions.check_holding_times import check_holding_times
from engine.qc.portions.check_preparation import check_preparation
from engine.qc.portions.check_surrogates import check_surrogates
from engine.qc.portions.values import Values
from engine.qc.sequence.check_calibration import check_calibration
from engine.qc.sequence.check_ccv import check_ccv
from engine.qc.sequence.check_method import check_method
from engine.qc.sequence.check_order import check_order
from engine.qc.sequence.check_skipped import check_skipped
from engine.qc.sequence.check_tunes import check_tunes
from engine.records.checks import Judgement
from engine.records.evidence import Evidence
from engine.records.support import Support
from engine.terms.verdicts import CheckName, Subject

Checker = Callable[[Evidence], Iterable[Judgement]]

OF_THE_SEQUENCE: tuple[Checker, ...] = (
    check_skipped,
    check_method,
    check_tunes,
    check_calibration,
    partial(for_each_mix, check=check_ccv),
    check_order,
    count_instrument_blanks,
)
OF_INJECTIONS: tuple[Checker, ...] = (
    check_files,
    check_recording,
    check_instrument_blanks,
    check_internal_standards,
    check_carryover,
    check_dilutions,
    check_range,
    check_injection_dates,
)
OF_PORTIONS: tuple[Checker, ...] = (check_preparation, check_holding_times)
OF_CONTROLS = (check_blanks, check_duplicates, check_recoveries)
ORDER_IN_QC_CSV = (
    *(CheckName.FILE, CheckName.SKIPPED, CheckName.METHOD, CheckName.TUNE, CheckName.CALIBRATION, CheckName.CCV),
    *(CheckName.BLANK, CheckName.DUPLICATE, CheckName.MATRIX_SPIKE, CheckName.BLANK_SPIKE),
    *(CheckName.REFERENCE_MATERIAL, CheckName.SURROGATE, CheckName.IS_AREA, CheckName.IS_RT, CheckName.CARRYOVER),
    *(CheckName.PREPARATION, CheckName.RANGE, CheckName.HOLDING_TIME, CheckName.FREQUENCY, CheckName.RECORDING),
)


def portion_values(batch: Evidence) -> Values:
    """Each portion's values, after the checks of the sequence, the injections and the portions themselves."""
    judgements = with_estimates((judgement for check in OF_THE_SEQUENCE for judgement in check(batch)), batch.method)
    for check in OF_INJECTIONS:
        judgements += _about(Subject.INJECTION, check(batch))
    surrogates = list(check_surrogates(Values(batch, Support(judgements))))
    for check in OF_PORTIONS:
        judgements += _about(Subject.PORTION, check(batch))
    return Values(batch, Support(judgements + surrogates))


def run_checks(batch: Evidence) -> Support:
    """Every row of qc.csv, with the results that rest on it."""
    values = portion_values(batch)
    of_controls = with_estimates((judgement for check in OF_CONTROLS for judgement in check(values)), batch.method)
    counts = list(check_frequency(values, of_controls))
    of_batches = [*with_lost_controls_missed(batch.lab, of_controls, counts), *counts, *check_duplicate_places(values)]
    judgements = [*values.support.judgements, *_about(Subject.BATCH, of_batches)]
    judgements.sort(key=partial(_place_in_qc_csv, batch))
    return Support([_with_batch_name(batch, judgement) for judgement in judgements])


def _about(subject: Subject, judgements: Iterable[Judgement]) -> list[Judgement]:
    return [replace(judgement, subject=subject) for judgement in judgements]


def _place_in_qc_csv(batch: Evidence, judgement: Judgement) -> tuple[int, int, bool]:
    """Blanks and holding times come from several checkers, and are put back into run order."""
    check = judgement.check
    kind = ORDER_IN_QC_CSV.index(check.check)
    if check.check in (CheckName.BLANK, CheckName.HOLDING_TIME):
        return kind, batch.position[batch.by_file[check.file]], judgement.subject == Subject.INJECTION
    return kind, 0, False


def _with_batch_name(batch: Evidence, judgement: Judgement) -> Judgement:
    name = batch.lab.batch_name_of(judgement.check.file)
    return replace(judgement, check=replace(judgement.check, prep_batch=name)) if name else judgement
